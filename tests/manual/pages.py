"""The manual's pages, and the fenced examples in them.

A fence names its language. What follows the language is a marker, which no renderer shows:

    console                     Each line is run, in order for the page, in one scratch folder.
    console parsed: REASON      Each line is only parsed, by the real command line.
    python                      Is run in that folder, with `labapp` imported.
    python parsed: REASON       Is compiled, and its calls of `labapp` must fit their signatures.
    toml                        Must be a valid file of labapp's, or a part of one.
    toml file: NAME             The same, and it is saved in that folder. So is any other language.
    text output                 The block before it printed these lines; … stands for anything.
    LANGUAGE skipped: REASON    Is not checked.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCED = re.compile(r"^ *```(?P<info>[^\n]*)\n(?P<text>.*?)^ *```$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Example:
    place: str
    language: str
    marker: str
    detail: str  # a reason, or a file's name
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    text = page.read_text(encoding="utf-8")
    for block in _FENCED.finditer(text):
        language, _, rest = block["info"].partition(" ")
        marker, _, detail = rest.partition(":")
        line = text.count("\n", 0, block.start()) + 1
        body = textwrap.dedent(block["text"])
        yield Example(f"{name_of(page)}:{line}", language, marker.strip(), detail.strip(), body)


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
