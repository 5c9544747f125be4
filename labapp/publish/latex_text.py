"""People's text as LaTeX that prints it, under pdfLaTeX too."""

import unicodedata

_SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "’": "'",
    "°": r"\textdegree{}",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψω"
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"


def escaped(text: str) -> str:
    return "".join(map(_character, " ".join(unicodedata.normalize("NFKC", text).split())))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character in _GREEK:
        return f"$\\{unicodedata.name(character).split()[-1].lower()}$"
    latin = character.isalpha() and character < "\u0180" and character not in _NOT_IN_T1
    return character if latin or " " <= character <= "~" else f"[U+{ord(character):04X}]"
