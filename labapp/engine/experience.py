"""What this account remembers of how long a bench's runs took, and of how its liquid relaxes.

Times are kept as differences from the typical pace of the campaign that took them. So they carry
over to a campaign with more readings, other steps or another fixed wait.
"""

import contextlib
import dataclasses
import hashlib
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from labapp.bench.description import Bench
from labapp.bench.last_left import bench_key
from labapp.engine.forecast import TimedStep
from labapp.engine.plan import Pace
from labapp.errors import InputError
from labapp.parsing import LARGEST_JSON, parse_json
from labapp.storage.files import replacing, state_folder
from labapp.tables.text import read_bytes

_FADING = 0.3  # the weight of a run beside the next one that shows the same figure
_LEAST_CHANGE = 1.0  # K; a smaller one says little of the bath
_SHORTEST_POINT = 1.0  # s
_SIMULATORS_KEPT = 20  # scripts may try thousands
_LARGEST = 1e9  # of a believable figure or weight
_PATIENCE = 1.0  # s for a scanner to let go of the file


class _Mean(NamedTuple):
    value: float
    weight: float


class Experience:
    """One bench's figures. A simulated bench has its own, for each `[simulator]` table.

    A record that is missing or damaged counts as none, and one that cannot be written is let go.
    """

    def __init__(self, bench: Bench, simulate: bool) -> None:
        self._name = bench_key(bench)
        if simulate:
            physics = hashlib.sha256(repr(bench.simulator).encode()).hexdigest()
            self._name = f"simulated-{self._name}-{physics[:16]}"
        self._means: dict[str, _Mean] = {}
        with contextlib.suppress(InputError, RuntimeError, ValueError, TypeError, AttributeError):
            stored = parse_json(read_bytes(self._path, LARGEST_JSON), self._path.name)
            means = {name: _Mean(*map(float, pair)) for name, pair in stored.items()}
            if all(abs(m.value) < _LARGEST and 0 < m.weight < _LARGEST for m in means.values()):
                self._means = means

    @property
    def relaxation_time(self) -> float | None:
        """The liquid's main time constant in s, as the last run that learnt one found it."""
        seconds = self._value("relaxation_time", 0.0)
        return seconds if seconds > 0 else None

    def pace(self, typical: Pace) -> Pace:
        """A campaign's typical pace, corrected by what is known of this bench."""
        later = self._value(f"{typical.manner}/point", 0.0)
        opening = self._value(f"{typical.manner}/new_isotherm", later)
        first = self._value(f"{typical.manner}/first_point", opening)
        point = max(typical.point + later, _SHORTEST_POINT)
        at_opening = max(typical.point + typical.new_isotherm + opening, _SHORTEST_POINT)
        at_first = typical.point + typical.new_isotherm + typical.first_point + first
        cooling = self._value("cooling", self._value("warming", 1.0))
        return dataclasses.replace(
            self._with_relaxation(typical),
            point=point,
            new_isotherm=at_opening - point,
            first_point=max(at_first, _SHORTEST_POINT) - at_opening,
            cooling=max(cooling, 0.0),
            warming=max(self._value("warming", cooling), 0.0),
            is_learnt=any(
                f"{typical.manner}/{n}" in self._means for n in ("point", "new_isotherm")
            ),
        )

    def add(self, typical: Pace, steps: Iterable[TimedStep], relaxation_time: float) -> None:
        """Remember a run. `relaxation_time` is NaN if it learnt none."""
        if 0 < relaxation_time < math.inf:
            self._means["relaxation_time"] = _Mean(relaxation_time, 1.0)
        typical, seen = self._with_relaxation(typical), list[tuple[str, _Mean]]()
        for timed in steps:
            step = timed.step
            if abs(step.warming) >= _LEAST_CHANGE:
                usual = step.changing_time(typical)
                direction = "warming" if step.warming > 0 else "cooling"
                seen.append((direction, _Mean(timed.changing / usual, usual)))
            later = "new_isotherm" if step.opens_isotherm else "point"
            name = f"{typical.manner}/{'first_point' if step.is_first else later}"
            excess = timed.taken - timed.changing - step.measuring_time(typical)
            seen.append((name, _Mean(excess, 1.0)))
        for name in {name for name, _ in seen}:
            means = [mean for key, mean in seen if key == name]
            if old := self._means.get(name):
                means.append(_Mean(old.value, old.weight * _FADING))
            weight = sum(mean.weight for mean in means)
            self._means[name] = _Mean(sum(m.value * m.weight for m in means) / weight, weight)
        if seen:
            with contextlib.suppress(OSError, RuntimeError):  # the last: there is no home folder
                self._save()

    def _with_relaxation(self, pace: Pace) -> Pace:
        if pace.relaxation_time and self.relaxation_time:
            return dataclasses.replace(pace, relaxation_time=self.relaxation_time)
        return pace

    def _value(self, name: str, default: float) -> float:
        return self._means[name].value if name in self._means else default

    @property
    def _path(self) -> Path:
        return state_folder() / "experience" / f"{self._name}.json"

    def _save(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(self._path, _PATIENCE) as temporary:
            temporary.write_text(json.dumps(self._means, sort_keys=True), encoding="ascii")
        simulators = self._path.parent.glob("simulated-*.json")
        for path in sorted(simulators, key=lambda each: each.stat().st_mtime)[:-_SIMULATORS_KEPT]:
            path.unlink()


def pace_of_run(typical: Pace, bench: Bench, simulated: bool) -> Pace:
    """A simulated run takes nothing from memory, since its seed must repeat every event of it."""
    return typical if simulated else Experience(bench, simulate=False).pace(typical)


def basis_in_words(is_learnt: bool) -> str:
    """Follows a foretold time."""
    return "by this bench's earlier runs" if is_learnt else "on a typical bench"


def scope_in_words(closures: int) -> str:
    """A sentence on what a foretold time covers."""
    what = "the closure" if closures == 1 else f"{closures} closures"
    return f"The time {f'includes {what}, and ' if closures else ''}leaves out the way to rest."
