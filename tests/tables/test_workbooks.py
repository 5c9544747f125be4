"""Merged cells, further sheets, and small files that would unpack to vast ones."""

import zipfile

import openpyxl
import pytest

from labapp.errors import InputError
from labapp.tables.measurements import read_measurements

HEADER = "".join(
    f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>'
    for name in ("T/K", "p/MPa", "ε")
)


def cell(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods(path, *rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_merged_cells_and_the_empty_edge_of_an_ods(tmp_path):
    merged = cell(300, 'table:number-rows-spanned="3"') + cell(2) + cell(6.5)
    below = [row("<table:covered-table-cell/>" + cell(p) + cell(6.6)) for p in (4, 6)]
    edge = row('<table:table-cell table:number-columns-repeated="1024"/>', 1_048_000)
    table = read_measurements(ods(tmp_path / "a.ods", row(HEADER), row(merged), *below, edge))
    assert (list(table.T), list(table.p)) == ([300] * 3, [2e6, 4e6, 6e6])


@pytest.mark.parametrize(
    "rows",
    [
        row(cell(1, 'table:number-columns-repeated="9000"'), 10_000),
        row(cell(1), "9" * 5000),
        row("<table:table-cell/>", 90_000_000) + row(cell(1)),
        row(HEADER.replace("T/K", '<text:s text:c="2000000000"/>')),
        row(HEADER.replace("T/K", "x" * 30_000), 100_000),
    ],
    ids=["cells", "digits", "gap", "spaces", "text"],
)
def test_a_vast_ods_is_refused(tmp_path, rows):
    with pytest.raises(InputError, match="past the limit"):
        read_measurements(ods(tmp_path / "a.ods", rows))


@pytest.fixture
def xlsx(tmp_path):
    book = openpyxl.Workbook()
    for cells in (["p/MPa", "ε"], [None, "300 K", "280 K"], [2, 6.5, 7.2], [4, 6.6, 7.3]):
        book.active.append(cells)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:C1")
    book.create_sheet("vacuum").append([300, 8.1])
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_merged_headers_and_a_sheet_that_is_not_used(xlsx):
    table = read_measurements(xlsx)
    assert (list(table.T), list(table.epsilon)) == ([300, 300, 280, 280], [6.5, 6.6, 7.2, 7.3])
    assert table.notes[-1].endswith("sheets not used: 'vacuum'.")


def changed(path, old, new):
    copy = path.with_name("b.xlsx")
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as out:
        for name in book.namelist():
            out.writestr(name, book.read(name).replace(old, new))
    return copy


@pytest.mark.parametrize(
    "cells",
    [b"<row r='1000000'><c r='XFD1000000'>", b'<row r="900000000"><c>'],
    ids=["far", "bare"],
)
def test_a_vast_xlsx_is_refused(xlsx, cells):
    with pytest.raises(InputError, match="past the limit"):
        read_measurements(changed(xlsx, b"</sheetData>", cells + b"<v>1</v></c></row></sheetData>"))


def test_a_declared_size_does_not_count(xlsx):
    assert len(read_measurements(changed(xlsx, b'ref="A1:C4"', b'ref="A1:XFD1048576"')).T) == 4
