"""Measuring permittivity at states that a script chooses as it goes."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import tomlkit

from labapp.bench.description import Bench
from labapp.config.schema import Source
from labapp.engine.control import Control
from labapp.engine.events import Listener
from labapp.engine.running import new_job, new_setup
from labapp.engine.scripted import ScriptedSession, scripted_session
from labapp.engine.setup import as_bench
from labapp.errors import InputError
from labapp.experiments.permittivity.campaign import SESSION_MARK, Campaign
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.options import named


@contextlib.contextmanager
def open_session(
    bench: Bench | str | Path | None = None,
    *,
    out: str | Path,
    fluid: str | None = None,
    phase: str | None = None,
    campaign: Campaign | str | Path | None = None,
    simulate: bool = False,
    seed: int = 0,
    speed: float | None = None,
    calibrations: Iterable[str | Path] = (),
    wire_log: str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
) -> Iterator[ScriptedSession]:
    """Hold the bench for a script, with a campaign's settling, budget, limits and run file.

    The limits are watched whatever the script is doing. Leaving the block, by an exception too,
    brings the bench to rest, and so does `control.stop()`, which leaves it at the next call.

        with labapp.open_session(fluid="R245fa", out="run.h5", simulate=True) as session:
            session.go_to(283.15, 5e6)
            print(session.measure().epsilon)

    Args:
        fluid: What the cell is filled with.
        phase: "gas" keeps that fluid below its dew point; by default it is kept a liquid.
        campaign: A campaign file whose sample, reading and settling apply; its isotherms do not.
        on_event: Called with each `Event`, in a thread of its own.

    The other parameters are those of `run_campaign`.
    """
    method = PermittivityMethod(session_file(fluid, phase, campaign))
    if method.fluid is None:
        raise InputError("a session is for a filled cell; calibrate_vacuum measures the empty one")
    setup = new_setup(method, as_bench(bench, simulate), simulate, seed, speed, calibrations)
    job = new_job(method, setup, Path(out), wire_log)
    with scripted_session(job, on_event, control or Control()) as session:
        yield session


def session_file(
    fluid: str | None, phase: str | None, campaign: Campaign | Source | str | Path | None
) -> Source:
    """What the run keeps as its campaign: the settings, and no isotherms."""
    if (fluid is None) == (campaign is None):
        raise InputError(f"name the sample with either {named('fluid')} or {named('campaign')}")
    if campaign is None:
        tables, name = {"sample": {"fluid": fluid}}, "the session"
    else:
        given = campaign.source if isinstance(campaign, Campaign) else campaign
        source = given if isinstance(given, Source) else Source.read(given)
        tables, name = source.parse(), source.name
        tables.pop("isotherms", None)
    if phase and isinstance(sample := tables.get("sample"), dict):
        sample["phase"] = phase
    return Source(tomlkit.dumps({SESSION_MARK: True, **tables}), name)
