"""How the window's messages advise a step: by the button that takes it."""

from pathlib import Path

from labapp.advice import Step, as_command
from labapp.options import parts_of

_ON_RESULTS = "the Results page"
# By a command's first word, or by that and its option.
_PLACES = {
    "safe": "“Make the bench safe”",
    "resume": "“Resume”",
    "resume overrule": "“Overrule and resume”",
    "calibrate": "“Calibrate” for the {1} on the Bench page",
    "queue": "“Carry on” on the Queue page",
    "run": "the Campaign page",
    "scatter run": "the Campaign page",
}


def as_button(step: Step) -> str:
    """The window's wording. Whatever only reads a run is done on the Results page."""
    if step.option == "line_is_open":  # no button vouches for that
        return as_command(step)
    words = step.command.replace("prt", "thermometer").split()
    keys = f"{step.command} {parts_of(step.option)[0]}", step.command, words[0]
    if place := next((_PLACES[key] for key in keys if key in _PLACES), ""):
        return place.format(*words)
    return f"{Path(step.run).name} on {_ON_RESULTS}" if step.run else _ON_RESULTS
