"""Every example of the manual, held against the product. `pages.py` explains the markers."""

import re
from pathlib import Path

import pytest

import labapp
from drivers.links import opening
from tests.manual.commands import command_lines, parse_command, parse_python
from tests.manual.files import supply, validate_toml
from tests.manual.pages import PAGES, examples, name_of

FROM_AN_EMPTY_FOLDER = ("README.md", "docs/tutorial")
# These stay open, or reach outside the folder.
NEVER_RUN = {"gui", "monitor", "simulate", "shortcut", "--notify"}
WITH_EXAMPLES = [page for page in PAGES if any(examples(page))]


@pytest.fixture(autouse=True)
def no_links(monkeypatch):
    monkeypatch.setattr(opening, "_open", lambda to, _: pytest.fail(f"would open {to}"))


class Reader:
    """Follows a page from top to bottom."""

    def __init__(self, command, capsys, supply):
        self.command, self.capsys, self._supply = command, capsys, supply
        self.names = {"labapp": labapp, "__name__": __name__}
        self.printed = ""

    def follow(self, example):
        text = example.text
        match example.language, example.marker, bool(example.detail):
            case "console", "", False:
                self.printed = "".join(map(self._run, command_lines(text)))
            case "console", "parsed", True:
                for words in command_lines(text):
                    parse_command(words)
            case "python", "", False:
                self._supply(text)
                exec(compile(text, example.place, "exec"), self.names)
                self.printed = self.capsys.readouterr().out
            case "python", "parsed", True:
                parse_python(text)
            case "toml", "", False:
                validate_toml(text, Path("shown.toml"))
            case language, "file", True:
                if language == "toml":
                    validate_toml(text, Path("shown.toml"))
                Path(example.detail).parent.mkdir(parents=True, exist_ok=True)
                Path(example.detail).write_text(text, encoding="utf-8")
            case "text", "output", False:
                for line in text.splitlines():
                    pattern = ".*".join(re.escape(" ".join(p.split())) for p in line.split("…"))
                    printed = re.sub(r"[^\S\n]+", " ", self.printed)
                    assert re.search(pattern, printed), f"{line!r} is not in:\n{self.printed}"
            case language, "skipped", True if language:
                pass
            case _:
                raise AssertionError("the fence needs a language, and a reason if it is not run")

    def _run(self, words):
        assert words[0] == "labapp", "only labapp's commands are run"
        assert NEVER_RUN.isdisjoint(words), "this can only be parsed"
        assert "queue" not in words or "--simulate" in words, "its workers would open real links"
        self._supply(" ".join(words))
        ended = self.command(*words[1:])
        assert ended.returncode == 0, f"{' '.join(words)}\n{ended.stdout}{ended.stderr}"
        return ended.stdout + ended.stderr


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_of_a_page_work(page, command, capsys, tmp_path, monkeypatch, request):
    def prepare(text):
        if not name_of(page).startswith(FROM_AN_EMPTY_FOLDER):
            supply(text, tmp_path, lambda: request.getfixturevalue("short_run"))

    monkeypatch.chdir(tmp_path)
    reader = Reader(command, capsys, prepare)
    for example in examples(page):
        try:
            reader.follow(example)
        except Exception as error:
            error.add_note(f"in the example at {example.place}")
            raise


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("labapp measure campaign.toml", "no such command"),
        ("labapp run campaign.toml --out run.h5 --fast", "No such option"),
        ("labapp run campaign.toml --out run.h5 --progress xml", "xml"),
        ("labapp analyze run.h5 --molar-mass '3 K'", "not a unit"),
        ("labapp queue a.toml --out runs --patience '3 K'", "patience"),
        ("python3 start.py install nothing", "nothing"),
    ],
)
def test_a_wrong_command_is_not_parsed(line, complaint):
    with pytest.raises((Exception, SystemExit), match=complaint):
        parse_command(*command_lines(line))


@pytest.mark.parametrize("text", ["[limits]\nhighest = '1 MPa'", "[reading]\nfrequency = '1 K'"])
def test_a_wrong_part_of_a_file_is_not_valid(text, tmp_path):
    with pytest.raises(labapp.InputError):
        validate_toml(text, tmp_path / "shown.toml")
