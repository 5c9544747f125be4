"""How the window's messages advise a step: by the button that takes it, or the field."""

from pathlib import Path

from labapp.advice import Key, Step
from labapp.gui.labels import SECTIONS, caption_of, label_of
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


def as_button(step: Step | Key) -> str:
    """The window's wording. Whatever only reads a run is done on the Results page."""
    if isinstance(step, Key):
        return _as_field(step)
    words = step.command.replace("prt", "thermometer").split()
    keys = f"{step.command} {parts_of(step.option)[0]}", step.command, words[0]
    if place := next((_PLACES[key] for key in keys if key in _PLACES), ""):
        return place.format(*words)
    return f"{Path(step.run).name} on {_ON_RESULTS}" if step.run else _ON_RESULTS


def _as_field(key: Key) -> str:
    table = key.name.strip("[]")
    name = table.rpartition(".")[2]
    is_table = table != key.name or table == "safe_state"
    if table.startswith("sensors."):
        return f"sensor “{name}”"
    label = SECTIONS[table][0] if is_table and table in SECTIONS else label_of(name)
    return f"“{label}”" + f" set to {caption_of(name, key.value)}" * bool(key.value)
