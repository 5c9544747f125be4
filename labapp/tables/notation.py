"""What a header says beside a name and a unit: a power of ten, "− 1", "± U" and typesetting."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_LONGEST = 1000  # characters; no header or caption is longer, and searching more would be slow
_COMMANDS = {
    "epsilon": "ε",
    "varepsilon": "ε",
    "rho": "ρ",
    "eta": "η",
    "nu": "ν",
    "sigma": "σ",
    "mu": "μ",
    "times": "×",
    "cdot": "·",
    "pm": "±",
    "circ": "°",
    "prime": "′",
    **dict.fromkeys(("text", "textrm", "mathrm", "mathit", "rm", "textbf"), ""),
}
_TYPESETTING = (
    (r"(?<![ᵃ-ᶻʰ-ˣ])[ᵃᵇᶜᵈᵉᶠᵍʰ](?:,[ᵃᵇᶜᵈᵉᶠᵍʰ])*(?![ᵃ-ᶻʰ-ˣ])|[†‡§¶${}]|</?(?:sub|i|b)>|</sup>", ""),
    (r"(?<=10)(?=[⁺⁰¹²³⁴-⁹])|(?=⁻)|<sup>", "^"),
    (r"\\[,;! ]|~", " "),
    (r"[º˚]|\^°", "°"),
    (r" +(?=[_^])", ""),
)
_POWER = re.compile(
    r"(?P<times>(?:[×*·⋅∙]|(?<![a-wyz])x) ?)?(?<![\d.])"
    r"(?:(?:10 ?(?:\^|\*\*)\(?|1(?:\.0)?e|10 ?(?=-))(?P<exponent>[-+]?\d\d?)"
    r"|10(?P<flattened>[1-9]\d?)|1(?P<zeros>0{1,9}))(?![\d.])",
    re.I,
)
_LESS_ONE = re.compile(
    r"\(? ?((?:ε|eps|e_?r|rel|perm|diel)[^()^]*?)[ _]*(?:-|minus)[ _]*(?:1|one)[ )/(\[\]-]*", re.I
)
_SUSCEPTIBILITY = re.compile(r"χ_?e?|(?:(?:di)?electric )?susceptibility", re.I)
_ARGUMENTS = re.compile(r" ?\((?:T|[Tt] ?[,;] ?[pPρ]|[pP](?: ?[,;] ?[Tt])?)\)")
_PLUS_MINUS = re.compile(r"(?<=\S) ?(?:±|\+/?-) ?(2?[^\W\d]+)(?:\([^()]*\))?")
COVERAGE_FACTOR = re.compile(r"\bk(?:_?p)? ?[=≈] ?([1-9](?:\.\d+)?)(?![.,]?\d)")
_COVERAGE = re.compile(rf",? ?(\()?(?:{COVERAGE_FACTOR.pattern})(?(1)\))")
SHARES = {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6}
_IN_SHARES = re.compile(rf"(.+?)(?:[ /,_(\[]| in )*({'|'.join(SHARES)})[)\]]?")
_OF_EPSILON = re.compile(
    r"([uU])_?c?,?(_?r(?:el)?)? ?\((?:ε|eps(?:ilon)?)_?r?\)( ?/ ?(?:ε|eps(?:ilon)?)_?r?)?"
)
_STANDARD = ("u", "uc", "u_c", "s", "σ", "SD", "sd")


class Notation(NamedTuple):
    """A header's name and unit. The quantity is a cell's number times `factor`, plus `offset`."""

    text: str
    factor: float = 1.0
    offset: float = 0.0
    scales_unit: bool = False  # the factor belongs to the unit, as in "p / 10⁵ Pa"
    k: float | None = None  # of the uncertainties in the cells, where the header says
    relative: bool = False  # the cells are uncertainties, as fractions of their values


def plain_text(text: str) -> str:
    """Without LaTeX, raised footnote letters and typographic forms of signs."""
    text = re.sub(r"\\([a-z]+)", lambda found: _COMMANDS.get(found[1], found[0]), text[:_LONGEST])
    for pattern, replacement in _TYPESETTING:
        text = re.sub(pattern, replacement, text)
    return " ".join(re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", text)).split())


@lru_cache(maxsize=4096)
def notation(header: str, is_unit: bool = False) -> Notation:
    """Powers are read as algebra: "10³ U", "U × 10³" and "U / 10⁻³" all head thousandths."""
    text, k = plain_text(header), None
    if coverage := _COVERAGE.search(text):
        text, k = text.replace(coverage[0], ""), float(coverage[2])
    if spread := _PLUS_MINUS.search(text):
        k = k or (1 if spread[1] in _STANDARD else 2 if spread[1] == "U" else None)
        text = (text[: spread.start()] + text[spread.end() :]).lstrip("(")
    text, factor, scales_unit = _without_power(text, is_unit)
    if not re.match(r"[uUsσδΔ]_?[cr]? ?\(", text):
        text = _ARGUMENTS.sub(" ", text).strip()
    shares = _IN_SHARES.fullmatch(text)
    name, scaled = (shares[1], factor * SHARES[shares[2]]) if shares else (text, factor)
    if less_one := _LESS_ONE.fullmatch(name):
        return Notation(less_one[1], scaled, 1.0, scales_unit, k)
    if _SUSCEPTIBILITY.fullmatch(name):
        return Notation("ε", scaled, 1.0, scales_unit, k)
    if (u := _OF_EPSILON.fullmatch(name)) and (shares or u[2] or u[3]):
        return Notation(f"{u[1]}(ε)", scaled, 0.0, scales_unit, k, relative=True)
    return Notation(text, factor, 0.0, scales_unit, k)


def _without_power(text: str, is_unit: bool) -> tuple[str, float, bool]:
    for power in _POWER.finditer(text):
        before, after = text[: power.start()].rstrip(), text[power.end() :]
        leads = not before.strip("([")
        # "103" for 10³ is what a copy from a PDF leaves, but "T 103" is a thermometer's name.
        if not (power["exponent"] or power["times"] or leads or before.rstrip("( ").endswith("/")):
            continue
        exponent = int(power["exponent"] or power["flattened"] or len(power["zeros"]))
        if leads and not is_unit:
            scales_unit = False
            after = re.sub(r"^[ )×*·⋅∙]*(?:x )?", "", after)
        elif power["times"] and not (leads or before.endswith(("(", "["))):
            scales_unit = False
        else:
            # "U (×10³)" heads a multiple of U, and "ρ (×10³ kg/m³)" names a unit.
            scales_unit = exponent < 0 or "/" in before or bool(after.strip(")] "))
        rest = f"{before} {after}".strip().lstrip("([ ")
        return rest, 10.0 ** (exponent if scales_unit else -exponent), scales_unit
    return text, 1.0, False
