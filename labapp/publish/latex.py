"""Plain text as LaTeX that pdfLaTeX prints with any font encoding and no package."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # Bare, these would be read as a part of the command before them, such as a row's end.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "®": r"\textregistered{}",
    "©": r"\copyright{}",
    "‰": r"\textperthousand{}",
}
_GREEK = {
    letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδζηθικλμνξπρστυφχψω"
} | {"ε": r"\varepsilon"}
_GREEK |= {letter: "\\" + _GREEK[letter.lower()][1:].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_OPERATORS = {
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "·": r"\cdot",
    "≈": r"\approx",
    "≤": r"\leq",
    "≥": r"\geq",
    "→": r"\rightarrow",
    "…": r"\ldots",
}
_SIGNS = {"∂": r"\partial", "√": r"\surd", "∞": r"\infty", "°": r"^\circ", "½": r"\frac{1}{2}"}
_MATH = _GREEK | _OPERATORS | _SIGNS | {"′": "'", "″": "''"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁱʲⁿ", "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵥₓ"
_ONLY_IN_T1, _IN_NO_FONT = '"«»ÐðÞþĄąĐđĘęĮįŊŋŲų', "ĦħĸĿŀŉŦŧſ"
LONGEST_WORD = 30  # characters, past which a word may be broken anywhere

_SCRIPT = f"[{_RAISED}]+|[{_LOWERED}]+"
# Letters that belong together. Plain text has no capitals to lower.
_NAMES = {"Tc": r"T_\mathrm{c}", "μL": r"\mu_\mathrm{L}", "gKF": r"g_\mathrm{KF}", "kT": "kT"}
_NAMES |= {name: "\\" + name for name in ("tan", "ln", "exp")}
_NAMES |= {name: rf"\mathrm{{{name}}}" for name in ("K", "MPa")}
_PIECE = re.compile(
    rf"(?P<power>\^(?:\([\d./]+\)|[\d.]*\d))|(?P<index>(?<=[A-Z])_[A-Z]\b)|(?P<script>{_SCRIPT})"
    r"|√(?P<root>\w(?:\(\w+\))?)|(?P<tens>(?<=\d)e[-+]?\d{1,3})|(?P<letters>μL|[A-Za-z]+)|(?P<other>.)"
)
_UNIT = re.compile(rf"[(]?(MPa|[KDsghmSVF])[{_RAISED}]*(/[a-zK][{_RAISED}]*)?[)]?")
# The marks of a file's name, a fluid's, a hyphenated word and a date.
_NOT_IN_FORMULAS = re.compile(r"[^\W\d]\.\w|\w\.[^\W\d]|(?<!\d)[A-Za-z][-\d]|\d-\d")
# A formula ends at a comma, before a remark in brackets, and at a ± that no number follows.
_BETWEEN_FORMULAS = re.compile(r"(?<=[,;:.]) |(?<![-=+−×·±]) (?=\([\d.]+$)| (?=±$)|(?<=^±) ")


def unprintable(latex: str) -> list[str]:
    """The characters that this LaTeX shows by their numbers."""
    return re.findall(r"(?<=\{\[)U\+[0-9A-F]+", latex)


def escaped(text: str) -> str:
    """People's text, letter for letter. One that no font has is shown as [U+4E2D]."""
    return " ".join(map(_word, unicodedata.normalize("NFC", text).split()))


def _word(word: str) -> str:
    pieces = [_character(piece) for piece in re.findall(f"{_SCRIPT}|.", word)]
    latex = (r"\allowbreak{}" if len(word) > LONGEST_WORD else "").join(pieces)
    return latex.replace("--", "-{}-") if "--" in word else latex


def _character(character: str) -> str:
    if character[0] in _RAISED + _LOWERED:
        return f"${_script(character)}$"
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont\relax {character}}}"
    latin = character.isalpha() and "À" <= character < "\u0180" and character not in _IN_NO_FONT
    if latin or " " <= character <= "~":
        return character
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_character, plain))
    return rf"{{[U+{ord(character):04X}]}}\allowbreak{{}}"


def _script(characters: str) -> str:
    plain = unicodedata.normalize("NFKC", characters).replace("−", "-")
    if plain.isalpha() and plain not in "ijp":  # a label is upright, an index or a quantity is not
        plain = rf"\mathrm{{{plain}}}"
    return f"{'^' if characters[0] in _RAISED else '_'}{{{plain}}}"


def formula(text: str) -> str | None:
    """As "a₂ρ/T" in math mode, without the dollars. None if it holds anything but mathematics."""
    latex, scripts = "", ""
    for piece in _PIECE.finditer(text):
        found = piece.group()
        if piece["power"]:
            part = f"^{{{found.strip('^()')}}}"
        elif piece["index"]:
            part = rf"_\mathrm{{{found[1:]}}}"
        elif piece["script"]:
            part = _script(found)
        elif piece["root"] and (root := formula(piece["root"])):
            part = rf"\sqrt{{{root}}}"
        elif piece["tens"]:
            part = rf"\times 10^{{{int(found[1:])}}}"
        elif found == "Σ" and re.match(f" [a-z][{_LOWERED}]", text[piece.end() :]):
            part = r"\sum"
        elif found in _NAMES or found in _MATH:
            part = _NAMES.get(found) or _MATH[found]
        elif re.fullmatch(r"[A-Za-z\d ()\[\]+\-=<>/.,|*]", found, re.ASCII):
            part = {"*": "^{*}", "|": r"\vert"}.get(found, found)
        else:
            return None
        # TeX stops at a second superscript or subscript on one symbol.
        kind = {"'": "^", "^": "^", "_": "_"}.get(part[0], "")
        if kind and kind in scripts:
            latex, scripts = latex + "{}", ""
        scripts = scripts + kind if kind else scripts if found == " " else "_" * ("_" in part)
        latex += " " * bool(part[0].isalpha() and re.search(r"\\[A-Za-z]+$", latex)) + part
    return latex


def prose(text: str) -> str:
    """The program's own sentences: symbols are italic and formulas are set as such."""
    words = unicodedata.normalize("NFC", text).split()
    parts: list[str] = []
    for is_math, group in groupby(_marked(words), key=lambda marked: marked[0]):
        run = " ".join(word for _, word in group)
        parts += map(_math, _BETWEEN_FORMULAS.split(run)) if is_math else [escaped(run)]
    return re.sub(r"(?<=[\d$]) (?=(\\%|K|D|MPa|kHz|ppm)(?![A-Za-z]))", "~", " ".join(parts))


def _math(run: str) -> str:
    body = run.rstrip(",;:.")
    if re.fullmatch(r"[\d.() ]*", body):
        return run
    if body == "±":
        return r"$\pm$" + run[1:]
    return f"${formula(body)}${run[len(body) :]}"


def _marked(words: list[str]) -> Iterator[tuple[bool, str]]:
    """Each word, after whether it belongs to a formula."""
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        body = word.rstrip(",;:.")
        is_math = bool(body) and len(body) <= 2 * LONGEST_WORD and formula(body) is not None
        if word == "/" or _NOT_IN_FORMULAS.search(body):
            is_math = False
        elif word in ("a", "A", "I") and re.match(r"[a-z]{2}|\d", after):
            is_math = after in ("and", "is", "of", "against") and word != "I"
        elif _UNIT.fullmatch(body):
            is_math = not (before in ("in", "/") or before[-1:].isdecimal() or "/" in body)
        yield is_math, word


def unit(text: str) -> str:
    """Upright and with negative powers, as journals ask: "(kg/m³)" becomes kg m⁻³."""
    above, _, below = text.removeprefix("(").removesuffix(")").partition("/")
    if found := re.fullmatch(f"([A-Za-z]+)([{_RAISED}]*)", below):
        text = f"{above * (above != '1')} {found[1]}⁻{found[2] or '¹'}"
    elif not below and text.startswith("(") and text.endswith(")"):
        text = above
    return r"\,".join(map(escaped, text.replace("·", " ").split()))
