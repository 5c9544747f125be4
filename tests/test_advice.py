"""A message advises a command in a terminal, and a button in the window."""

import ast
import re
import shlex
from pathlib import Path

import labapp
from labapp.advice import advised, worded
from labapp.engine.events import Left
from labapp.engine.safety.ending import Ending, reworded
from labapp.gui.buttons import as_button

COMMAND = re.compile(r"labapp (run|resume|safe|calibrate|analyze|scatter|show|queue)\b| --[a-z]{2}")
# These are written into files, or are about a file that is no run.
NOT_ADVICE = ("not a labapp run", "--fit THIS_FILE")


def test_each_face_words_a_step():
    steps = ("resume", "a.h5", "overrule=drift"), ("calibrate vacuum",), ("show", "runs/a.h5")
    assert [advised(*step) for step in steps] == [
        "labapp resume a.h5 --overrule drift",
        "labapp calibrate vacuum",
        "labapp show runs/a.h5",
    ]
    with worded(as_button):
        assert [advised(*step) for step in steps] == [
            "“Overrule and resume”",
            "“Calibrate” for the vacuum on the Bench page",
            "a.h5 on the Results page",
        ]


def test_an_advised_command_can_be_pasted_whatever_the_run_is_called():
    name = "My Documents/run (2) & more.h5"
    assert shlex.split(advised("safe", name)) == ["labapp", "safe", name]


def test_an_ending_is_stored_with_its_command_and_shown_with_its_button():
    with worded(as_button):
        stored = Ending(None, Left.HELD, "it is cold", Path("a.h5")).as_event()
        shown = reworded(stored)
    assert stored.message.endswith("it is cold. To finish the job: labapp safe a.h5")
    assert shown.message.endswith("it is cold. To finish the job: “Make the bench safe”")


def test_no_message_outside_the_command_line_spells_out_a_command():
    package, found = Path(labapp.__file__).parent, []
    for path in set(package.rglob("*.py")) - set(package.glob("cli/*")):
        if not COMMAND.search(source := path.read_text("utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        found += [t for t in texts if COMMAND.search(t) and not any(x in t for x in NOT_ADVICE)]
    assert found == []
