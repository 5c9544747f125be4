"""Fluids by the names and identifiers that archives use."""

from pathlib import Path

import pytest
from pytest import approx

import labapp
from labapp.fluids import find_fluid
from labapp.fluids.compounds import known_fluid
from labapp.fluids.coolprop import coolprop
from labapp.fluids.identifiers import Identifiers, identifiers, molar_mass_of


def test_a_table_may_name_its_fluid_as_the_archive_does():
    found = labapp.analyze(Path(__file__).parents[1] / "cases" / "fluid_synonym.csv")
    assert (found.fluid, found.density_source) == ("DimethylEther", "CoolProp")


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("2-methylpropane", "75-28-5"),
        ("2,2-dimethylpropane", "463-82-1"),
        ("1,3-dimethylbenzene", "108-38-3"),
        ("(2E)-but-2-ene", "624-64-6"),
        ("trans-1,3,3,3-tetrafluoroprop-1-ene", "29118-24-9"),
        ("cis-1,3,3,3-tetrafluoro-1-propene", "29118-25-0"),
        ("Dichlorodifluoromethane", "75-71-8"),
        ("perfluorocyclobutane", "115-25-3"),
        ("oxirane", "75-21-8"),
        ("methyl octadecanoate", "112-61-8"),
    ],
)
def test_chemical_names(name, cas):
    assert identifiers(name).cas == cas


def test_every_compound_is_found_by_each_of_its_identifiers():
    fluids = [fluid for name in coolprop().FluidsList() if (fluid := known_fluid(name))]
    found = [(fluid, known) for fluid in fluids if (known := identifiers(fluid.name)).inchi]
    assert len(found) > 100
    for fluid, known in found:
        for name in (known.chemical_name, known.cas, known.inchi, known.inchi_key):
            assert find_fluid(name) == fluid, name
        assert molar_mass_of(known.formula) == approx(fluid.molar_mass, rel=3e-4), known


def test_what_is_not_known_is_not_made_up():
    assert identifiers("R410A") == Identifiers("R410A")
    assert known_fluid("1,1-dichloroethane") is None
    assert [molar_mass_of(text) for text in ("", "(C2H4)n", "Uuo2", "C4H8O3 ?")] == [None] * 4
