"""What a line of words says of the numbers below it, as "T = 302.84 K" and "14 MPa isobar" do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from labapp.tables.headers import Quantity, gauge_unit
from labapp.tables.notation import plain_text
from labapp.tables.printed import is_printed
from labapp.tables.vocabulary import Vocabulary, kind_of

_NUMBER = r"\d+(?:[.,]\d+| \d{3}(?!\d))*(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(
    rf"(?<![^\W_])(?<![.^])(?<![^\W_][-_^](?=\d[^\d.]))(?<![\w^]-)(?P<value>[-+]?{_NUMBER})"
    rf"(?P<spread> ?± ?{_NUMBER}\)?|\(\d+\))?"
    r"(?:[ _]?(?P<unit>(?:° ?|deg ?)?[^\W\d_]+(?: ?\(g\))?|%))?"
)
_SIGN = re.compile(r" ?(?:[=:≈] ?\(?)?$")
# What stands before these is not part of a quantity's name.
_CLAUSE = re.compile(
    r".*(?:[,;@:]|\. |^\(?[a-z]\)|\b(?:at|for|and|with|iso(?:therm|bar)\w*(?: of)?)\b|\((?!.*\)))",
    re.I,
)
_PADDING = re.compile(r"^(?:(?:an?|the|constant|fixed) )+| of$|(?<=^[Tp])_?\d$", re.I)
_OTHER_THAN_STATE = re.compile(
    r"critical|triple|vapou?r|sat|room|ambient|max|min|uncert|accura|calibr|[±<>]|\b[uU]\b"
    r"|\b(?:to|from|above|below|within|by|between)\b",
    re.I,
)
_OF_ANOTHER_STATE = re.compile(
    r"(?:(?:calibrated|degassed|dried|stored|boils|melts)(?: (?:with|against|in) \S+)? at"
    r"|(?:\bcritical|triple|boiling|melting) (?:point|temperature|pressure)(?::| is| of)?)"
    r"(?: \w ?=)? ?$",
    re.I,
)
_ISOLINE = re.compile(r" iso(?:therm|bar)\b", re.I)
_MORE_FOLLOW = re.compile(r" ?(?:to|-|and|or|,|\.\.+) ?-?\d[\d.]* ?(\w*)")
_REFRIGERANT = re.compile(r"(?:R|H?C?FC|HC?F[OE])[- ]?[CE]?\d{2,4}[a-zA-Z]{0,3}(?:\([EZ]\))?")
_PHASE = re.compile(
    r"(?:(?:saturated|sat\.|compressed) )?(?:liquid|vapou?r|gas|solid|supercritical)(?: phase)?",
    re.I,
)
_LABELLED = re.compile(r"(.+?) ?[:=] ?(.+)|(\w+) (\w{1,3})")


@dataclass(frozen=True, eq=False)
class Statement:
    """A state's value, with the header that a column of it would have."""

    quantity: Quantity
    header: str
    value: str
    rest: str  # the caption without it
    lead: str  # its sentence, up to the number


@dataclass(frozen=True, eq=False)
class Caption:
    """What was understood of a line of words."""

    text: str
    states: tuple[Statement, ...]
    facts: tuple[tuple[str, str], ...]  # whatever else it gives a name and a value, such as x₁
    numbers: int  # how many it holds, understood or not


def joined(cells: Sequence[str]) -> str:
    """The words of a row that a separator has parted."""
    text, previous = "", ""
    for cell in filter(None, cells):
        continues = previous.endswith(("=", ":")) or is_printed(previous) or cell[0] in "=:"
        text += (" " if continues or is_printed(cell) or not text else ", ") + cell
        previous = cell
    return text.strip()


def caption(line: str, words: Vocabulary, among_numbers: bool = False) -> Caption:
    """In a line `among_numbers`, a temperature or pressure counts in almost any wording."""
    text = plain_text(line)
    states, facts, count, start = [], [], 0, 0
    for amount in _AMOUNT.finditer(text):
        count += 1
        lead, unit = text[start : amount.start()], amount["unit"] or ""
        start = amount.end()
        name = _SIGN.sub("", lead)
        is_equation = "=" in lead[len(name) :]
        clause = _CLAUSE.match(name)
        before, name = (clause[0], name[clause.end() :].strip()) if clause else ("", name.strip())
        name = name.lstrip("-=*_ ")
        if words.is_measured(name.rstrip("_")) and not is_equation:  # as in "eps_300K"
            before, name = name.rstrip("_"), ""
        name = _PADDING.sub("", name)
        is_unfamiliar = name and not (is_equation or words.quantity(name))
        if among_numbers and is_unfamiliar and not _OTHER_THAN_STATE.search(lead):
            before, name = before + name, ""
        if is_unfamiliar and _ISOLINE.match(text, start):
            before, name = before + name, ""
        sentence = re.split(r"; |\. (?=[A-Z])", text[: amount.start()])[-1]
        if _OF_ANOTHER_STATE.search(sentence):
            continue
        follower = _MORE_FOLLOW.match(text, start)
        if stated := _state(name, unit, is_equation, words):
            quantity, header = stated
            is_listed = follower and (not follower[1] or quantity.unit(follower[1]))
            if not is_listed and not (count > 1 and not name and re.search(r"and$|,$", before)):
                rest = re.sub(r"\bat$|[(@,]$", "", before.strip()) + text[start:].lstrip(")")
                value = amount["value"] + (amount["spread"] or "")
                value = value if "(" in value else value.rstrip(")")
                states.append(Statement(quantity, header, value, rest.strip(" -=*_"), sentence))
        elif is_equation and name:
            facts.append((name, f"{amount['value']} {unit}".strip()))
        elif unit and kind_of(whole := text[amount.start("unit") :]) == "composition":
            facts.append(("composition", f"{amount['value']} {whole}"))
    named = {name for name, _ in facts}
    facts += [fact for fact in _facts_in_words(text) if fact[0] not in named]
    return Caption(text, tuple(states), tuple(facts), count)


def _state(
    name: str, unit: str, is_equation: bool, words: Vocabulary
) -> tuple[Quantity, str] | None:
    for quantity in words.states:
        has_unit = bool(quantity.unit(gauge_unit(unit) or unit))
        if not name and has_unit:
            return quantity, f"{quantity.key} / {unit}"
        if name and quantity.is_named(name):
            if quantity.unit(quantity.after_name(name) or ""):
                return quantity, name
            if has_unit or (is_equation and not unit):
                return quantity, f"{name} / {unit}" if unit else name
    return None


def _facts_in_words(text: str) -> list[tuple[str, str]]:
    facts = []
    whole = re.sub(r"^(\w+), (?=[^ ]+$)", r"\1: ", text) if kind_of(text.split(",")[0]) else text
    for clause in re.split(r"[,;.] | at ", whole):
        labelled = _LABELLED.fullmatch(clause)
        if _REFRIGERANT.fullmatch(clause):
            facts.append(("fluid", clause))
        elif _PHASE.fullmatch(clause.strip("():")):
            facts.append(("phase", clause.strip("():")))
        elif labelled and kind_of(name := labelled[1] or labelled[3]) not in (None, "frequency"):
            value = labelled[2] or labelled[4]
            if labelled[1] or value.isupper() or value.isdigit():
                facts.append((name, clause if kind_of(name) == "series" else value))
    return facts
