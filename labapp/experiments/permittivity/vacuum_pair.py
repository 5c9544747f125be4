"""Which vacuum calibration belongs before a run and which after it, and how they compare."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.config.calibration import VacuumCalibration, parse_calibrations
from labapp.config.schema import Source
from labapp.engine.setup import stored_source
from labapp.errors import InputError
from labapp.experiments.permittivity.layout import VACUUM_AFTER
from labapp.metrology.vacuum_change import VacuumChange
from labapp.options import named
from labapp.storage.run import Run

_BEFORE, _AFTER = "before", "after"
_LARGEST_DRIFT = 0.003  # of C₀; beyond it, one of the two is more likely wrong or another cell's
_NOON = datetime.time(12, tzinfo=datetime.UTC)


@dataclass(frozen=True)
class VacuumPair:
    """The vacuum calibrations of a run. `choice` says why they are taken so, if that is open."""

    run: Run
    before: Source
    after: Source | None = None
    choice: str = ""

    @property
    def change(self) -> VacuumChange | None:
        return VacuumChange(_record(self.before), _record(self.after)) if self.after else None

    def share(self, time: float) -> float:
        """How far a bench time lies between the two, each taken as made at noon of its day."""
        assert self.after
        started = datetime.datetime.fromisoformat(self.run.attributes["started_utc"])
        first, last = (
            (datetime.datetime.combine(_record(source).date, _NOON) - started).total_seconds()
            for source in (self.before, self.after)
        )
        times = [*self.run.points["time"], *self.run.tables["checks"].get("time", ())]
        first, last = min(first, 0.0), max(last, float(max(times)))
        return (time - first) / (last - first)

    def account(self) -> list[str]:
        """The choice and the comparison, as sentences without their closing full stops."""
        sentences = [self.choice] if self.choice else []
        if change := self.change:
            coldest, warmest = change.after.temperature_range
            measured = self.run.points["T"]
            ends = (min(max(t, coldest), warmest) for t in (measured.min(), measured.max()))
            found = " and ".join(
                f"{1e6 * size:+.0f} ± {2e6 * u:.0f} ppm at {t:g} K"
                for t in dict.fromkeys(round(float(end), 1) for end in ends)
                for size, u in [change.relative(t)]
            )
            sentences.append(
                f"From {change.before.date} to {change.after.date} the empty cell changed by "
                f"{found} (k = 2). C₀ is interpolated in time, and the change counts in U"
            )
        return sentences


def vacuum_pair(run: Run, given: Sequence[Source], role: str | None) -> VacuumPair:
    """The run's own calibrations, revised by those `given`. `role` overrules their dates."""
    own = stored_source(run.provenance, "calibration_vacuum", run.path)
    later = None
    if VACUUM_AFTER in run.provenance:
        later = stored_source(run.provenance, VACUUM_AFTER, run.path)
    given = list({source.text: source for source in given}.values())
    if role not in (None, _BEFORE, _AFTER) or (role and not given):
        raise InputError(
            f'{named("vacuum_is")} is "{_BEFORE}" or "{_AFTER}", and goes with a vacuum '
            f"calibration in {named('calibrations')}"
        )
    if len(given) > 2:
        raise InputError("give two vacuum calibrations at most: one before the run, and one after")
    known = (own.text, later and later.text)
    if not given or (len(given) == 1 and not role and given[0].text in known):
        return VacuumPair(run, own, later)

    before, new = (own, *given) if len(given) == 1 else given
    if role != _BEFORE and len(given) == 2 and _record(new).date < _record(before).date:
        before, new = new, before
    if role == _AFTER and new.text == before.text:
        raise InputError(f"{new.name} is the calibration from before the run; give a later one")
    name = Path(new.name).name
    doubt = "" if role else _why_not_after(run, before, new, both_named=len(given) == 2)
    if role == _BEFORE or doubt:
        new = given[-1]
        choice = f"{Path(new.name).name} is now the only vacuum calibration"
        if doubt:
            choice += f", since {doubt}; to compare the two, give {named('vacuum_is', _AFTER)}"
        return VacuumPair(run, new, None, choice)
    choice = f"{name} is taken as made after the run"
    if not role:
        choice += f"; if the earlier one is wrong, give {named('vacuum_is', _BEFORE)}"
    return VacuumPair(run, before, new, choice)


def why_not_after(run: Run, new: Source) -> str:
    """What speaks against a calibration that the user says is from after the run."""
    own = stored_source(run.provenance, "calibration_vacuum", run.path)
    return _why_not_after(run, own, new, both_named=True)


def _why_not_after(run: Run, before: Source, new: Source, both_named: bool) -> str:
    change, name = VacuumChange(_record(before), _record(new)), Path(new.name).name
    # The day of the last point. That of a simulator is the day on which it ran.
    last = datetime.datetime.fromisoformat(run.attributes["started_utc"])
    if not run.simulated:
        last += datetime.timedelta(seconds=float(run.points["time"].max()))
    if change.after.date < last.date():
        return f"{name} is dated before the run's last point"
    if change.before.date > last.date():
        return "neither is from before the run"
    if change.after.date <= change.before.date and not both_named:
        return "its date is no later than that of the run's own"
    largest = max(abs(change.relative(t)[0]) for t in run.points["T"].tolist())
    if largest > _LARGEST_DRIFT:
        return f"the two differ by {100 * largest:.2g} %, too much for a drift"
    return ""


def _record(source: Source) -> VacuumCalibration:
    record = parse_calibrations([source]).vacuum
    assert record
    return record
