"""The table of samples that a journal of thermophysical data asks for."""

import re
from collections.abc import Iterable, Mapping

from labapp.fluids import Fluid
from labapp.fluids.compounds import known_fluid
from labapp.fluids.identifiers import Identifiers, identifiers
from labapp.publish.latex import escaped
from labapp.publish.latex_table import TO_FILL_IN, JournalTable
from labapp.storage.sample_facts import FACTS

_FACTS_ASKED_FOR = ("cas", "supplier", "purity", "purification", "water")
_NAME = "Chemical name"
_ASKED_FOR = (_NAME, *(FACTS[key] for key in _FACTS_ASKED_FOR))


def series_numbers(series: Iterable[str]) -> dict[str, str]:
    """The number by which a paper's tables know each series. Empty if there is only one."""
    names = dict.fromkeys(series)
    return {name: str(n) for n, name in enumerate(names, 1)} if len(names) > 1 else {}


def series_in_words(series: Iterable[str]) -> list[str]:
    """A footnote's sentence in LaTeX, if there are several."""
    names = [f"{number}, {escaped(name)}" for name, number in series_numbers(series).items()]
    return [f"Series: {'; '.join(names)}."] if names else []


def sample_table(
    fluid: str | None, facts: Mapping[str, Mapping[str, str]], own: Fluid | None = None
) -> tuple[JournalTable, list[str]]:
    """The table, and sentences on what it leaves to be filled in.

    Args:
        fluid: Its name.
        facts: Each series' `FACTS`, under its name.
        own: The user's own blend or liquid, whose name stands for no known compound.
    """
    known = Identifiers(fluid or "") if own or not fluid else identifiers(fluid)
    found = own or (known_fluid(fluid) if fluid else None)
    components = dict(found.mole_fractions) if found else {}
    asked = [head for head in _ASKED_FOR if not (components and head == FACTS["cas"])]
    numbers = series_numbers(facts)
    rows = [_row(numbers.get(name, ""), known, each) for name, each in facts.items()]
    header = [head for head in rows[0] if head in asked or any(row[head] for row in rows)]
    gaps = [head for head in asked if not all(row[head] for row in rows)]
    cells = [[row[head] or TO_FILL_IN * (head in gaps) for head in header] for row in rows]
    caption = f"The sample{'s' * (len(rows) > 1)}" + f" of {escaped(known.name)}" * bool(fluid)
    note = " ".join([*_identity(known, components), *series_in_words(facts)])
    table = JournalTable("sample", f"{caption}.", header, {"": cells}, note)
    return table, [f"Fill in table-sample.tex: {', '.join(gaps)}."] if gaps else []


def _row(number: str, known: Identifiers, facts: Mapping[str, str]) -> dict[str, str]:
    facts = {"cas": known.cas, **facts}
    return {
        "Series": number,
        FACTS["filling"]: facts.get("filling", ""),
        _NAME: known.chemical_name or known.name,
        **{FACTS[key]: facts.get(key, "") for key in _FACTS_ASKED_FOR},
        FACTS["composition"]: facts.get("composition", ""),
    }


def _identity(known: Identifiers, components: Mapping[str, float]) -> list[str]:
    """Sentences in LaTeX on the compound, or on the components of a blend."""
    sentences = []
    if known.formula:
        sentences.append("Formula: " + re.sub(r"\d+", r"$_{\g<0>}$", escaped(known.formula)) + ".")
    if known.inchi_key:
        sentences.append(f"InChIKey: {escaped(known.inchi_key)}.")
    if components:
        parts = (
            f"{name} (CAS {identifiers(name).cas or TO_FILL_IN}), {fraction:.4f}"
            for name, fraction in components.items()
        )
        sentences.append(escaped(f"Nominal mole fractions: {'; '.join(parts)}."))
    return sentences
