import math

import openpyxl
import pytest

from labapp.errors import InputError
from labapp.tables.measurements import read_measurements

TABLE = [["T / K", "p / MPa", "ε"], [293.155, 1.5, 6.789], [283.15, 16, "7,1"]]


@pytest.fixture
def read(tmp_path):
    def read(text, **overrides):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_measurements(tmp_path / "table.csv", **overrides)

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_measured_values_stand_beside_adjusted_ones(read):
    table = read(
        "Tn_K,T_K,p_MPa,rho_kg_m3,epsilon,rho_Tn_kg_m3,epsilon_Tn,η (µPa s)\n"
        "300,299.9,16,1370,6.8,1369,6.7,450\n"
    )
    found = (table.T_nominal, table.T, table.density, table.epsilon, table.viscosity)
    assert [column[0] for column in found] == pytest.approx([300, 299.9, 1370, 6.8, 450e-6])
    assert table.notes[0].endswith("columns not used: 'rho_Tn_kg_m3', 'epsilon_Tn'.")


@pytest.mark.parametrize(
    ("header", "expanded"),
    [("U(ε)", 0.01), ("u(ε)", 0.02), ("U_epsilon", 0.01), ("u_c(eps)", 0.02), ("U(εr) k=2", 0.01)],
)
def test_uncertainties(read, header, expanded):
    table = read(f"T/K,ε,{header}\n300,2.4,0.01\n310,2.3,\n")
    assert table.U_epsilon[0] == expanded
    assert math.isnan(table.U_epsilon[1])


@pytest.mark.parametrize("header", ["uncertainty", "viscosity", "rho_sat (kg/m3)", "Tn"])
def test_an_unclear_extra_column_is_named_and_not_used(read, header):
    table = read(f"T/K,ε,{header}\n300,2.4,0.5\n")
    assert (table.U_epsilon, table.viscosity, table.density, table.T_nominal) == (None,) * 4
    assert header in table.notes[0]


def test_a_density_without_its_unit_is_not_guessed(read):
    with pytest.raises(InputError, match=r'units\["density"\]'):
        read("T/K,ε,rho\n300,2.4,0.86\n")
    assert read("T/K,ε,rho\n300,2.4,0.86\n", columns={"density": "none"}).density is None


@pytest.mark.parametrize("header", ["p (barg)", "P_psig", "p/bar (g)", "Gauge pressure (bar)"])
def test_a_gauge_pressure_is_never_taken_as_absolute(read, header):
    text = f"T/K,{header},ε\n300,10,2.4\n"
    for overrides in ({}, {"columns": {"p": header}, "units": {"p": "bar"}}):
        with pytest.raises(InputError, match="gauge pressure"):
            read(text, **overrides)
    assert read(text, units={"p": "barg"}).p[0] == 1_101_325


def test_the_only_sheet_with_a_table_is_read(workbook):
    path = workbook(notes=[["cell", 1, 2]], data=[["R245fa"], [], *TABLE])
    table = read_measurements(path, decimal=",")
    assert (list(table.T), list(table.epsilon)) == ([293.155, 283.15], [6.789, 7.1])
    assert table.row_numbers == (4, 5)


def test_several_tables_need_a_choice(workbook):
    path = workbook(May=TABLE, June=TABLE[:2])
    with pytest.raises(InputError, match="`sheet`, one of: 'May', 'June'"):
        read_measurements(path)
    assert len(read_measurements(path, sheet="june").T) == 1


def test_damaged_and_vast_workbooks_are_refused(workbook):
    path = workbook(data=[*TABLE, *[[]] * 1000, {"XFD": 1}])
    with pytest.raises(InputError, match="past the limit"):
        read_measurements(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_measurements(path)
