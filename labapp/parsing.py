"""The one reader of TOML, JSON and XML, with limits that keep a wrong file from stopping labapp.

Each limit is far above what a real file needs, and is checked before the parser can be harmed.
"""

import json
import re
import tomllib
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from labapp.errors import InputError
from labapp.units import LONGEST_QUANTITY

DEEPEST = 32  # brackets or elements within each other, and the dotted parts of a key
LONGEST_WORD = LONGEST_QUANTITY  # characters of a number or a bare key
LARGEST_TOML = 1_000_000  # characters
LARGEST_JSON = 1_000_000  # bytes of a file
MOST_TOML_WORDS = 100_000
MOST_XML_TAGS = 2_000_000

# A closing quote is optional, so that one that is missing costs no second pass.
_QUOTED = r'"(?:[^"\\\n]|\\.)*+"?'
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    rf"|{_QUOTED}|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_DOTTED_WORDS = re.compile(r"[\w+:-]++(?:[ \t]*+\.[ \t]*+[\w+:-]++)*+")


class Unreadable(InputError, ValueError):
    """A text is malformed or beyond a limit. `problem` is the message without the file's name."""

    def __init__(self, name: str, problem: str = "") -> None:
        self.problem = problem
        super().__init__(": ".join(filter(None, (name, problem))))


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """`name` is what a message calls the text."""
    check_toml(text, name)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = 'Text and quantities go in straight quotes, as in "1 MPa"'
        if "\\" in text:
            hint += "; write Windows paths with / or in 'single quotes'"
        raise Unreadable(name, f"not valid TOML: {error}. {hint}.") from None


def check_toml(text: str, name: str) -> None:
    """The limits alone, for a text that goes to an editing parser."""
    _at_most(LARGEST_TOML, len(text), "characters", name)
    bare = _TOML_TEXT.sub(_placeholder, text)
    _check_brackets(bare, name)
    words = 0
    for match in _DOTTED_WORDS.finditer(bare):
        parts = match[0].count(".") + 1
        if parts > DEEPEST or len(match[0]) > LONGEST_WORD:
            line = bare.count("\n", 0, match.start()) + 1
            _at_most(DEEPEST, parts, f"dotted parts in a key of line {line}", name)
            what = f"characters in a number or key of line {line}"
            _at_most(LONGEST_WORD, len(match[0]), what, name)
        words += parts
    _at_most(MOST_TOML_WORDS, words, "keys and values", name)


def _whole_number(digits: str) -> int:
    if len(digits) > LONGEST_WORD:
        raise OverflowError
    return int(digits)


_from_json = json.JSONDecoder(parse_int=_whole_number).decode


def parse_json(text: str | bytes, name: str) -> Any:
    """Its length has no limit here, since one line of a journal may hold weeks of a run."""
    try:
        text = text.decode("utf-8", "surrogatepass") if isinstance(text, bytes) else text
        if text.count("[") + text.count("{") > DEEPEST:
            _check_brackets(re.sub(_QUOTED, "", text), name)
        return _from_json(text)
    except OverflowError:
        raise _beyond(LONGEST_WORD, "digits in a number", name) from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise Unreadable(name, f"not valid JSON: {error}.") from None


def parse_xml(text: str, name: str) -> Element:
    """The root. Tags come without their namespaces, and attributes are left out."""
    _at_most(MOST_XML_TAGS, text.count("<") + text.count("="), "tags and attributes", name)
    builder, depth = TreeBuilder(), 0

    def start(tag: str, _: object) -> None:
        nonlocal depth
        depth += 1
        _at_most(DEEPEST, depth, "levels of elements", name)
        builder.start(tag.rpartition(":")[2], {})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_doctype(*_: object) -> None:
        raise Unreadable(name, "it has a DOCTYPE, whose entities are not read. Remove it.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise Unreadable(name, f"not sound XML: {error}. It may be cut short.") from None
    return builder.close()


def _placeholder(text_or_comment: re.Match[str]) -> str:
    """One letter for a quoted text, which may be part of a key, and the line ends within it."""
    found = text_or_comment[0]
    return "" if found.startswith("#") else "s" + "\n" * found.count("\n")


def _check_brackets(bare: str, name: str) -> None:
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        _at_most(DEEPEST, depth, "levels of brackets", name)


def _at_most(limit: int, count: int, what: str, name: str) -> None:
    if count > limit:
        raise _beyond(limit, what, name)


def _beyond(limit: int, what: str, name: str) -> Unreadable:
    return Unreadable(
        name, f"more than the limit of {limit:,} {what}. Check that it is the right file."
    )
