"""Everything that defines a run. It is stored whole, so that a resume needs no other file."""

import contextlib
import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from drivers.roles import Role
from labapp.advice import advised, keyed
from labapp.bench.clock import Clock, VirtualClock
from labapp.bench.description import Bench, load_bench, parse_bench
from labapp.bench.instruments import Instruments
from labapp.bench.simulated_sample import Predictor, SimulatedSample, simulated_sample
from labapp.bench.simulation import (
    CellState,
    simulated_bench,
    simulated_instruments,
)
from labapp.bench.wire_log import logging_wires
from labapp.bench.wiring import keep_pace_with_served_bench, real_instruments
from labapp.config.bench import CalibrationFiles
from labapp.config.calibration import Calibrations, parse_calibrations
from labapp.config.schema import Source
from labapp.errors import InputError
from labapp.fluids import Fluid
from labapp.metrology.corrections import Corrections
from labapp.options import named
from labapp.parsing import parse_json

_CALIBRATION = "calibration_"


@dataclass(frozen=True)
class Setup:
    """A bench and all that it takes to work it as this run does.

    Attributes:
        bench: With only the instruments that the run uses.
        fluid: What the pump works on; None if the cell is evacuated or shut off from it.
        texts: The campaign file, and whatever else the experiment keeps in /provenance.
        liquid: What the simulator's sample follows.
        fit_to: The calibration file that the run ends by writing, if it is a calibration.
        notify: The file of addresses to notify.
        found: How a queue's simulator finds the cell, if not at rest. It alone is not stored.
    """

    bench: Bench
    fluid: Fluid | None
    texts: Mapping[str, str]
    calibrations: Calibrations = field(default_factory=Calibrations)
    simulate: bool = False
    seed: int = 0
    speed: float | None = None
    liquid: SimulatedSample | None = None
    fit_to: str = ""
    notify: str = ""
    found: CellState | None = None

    @property
    def roles(self) -> list[Role]:
        return list(self.bench.instruments)

    @classmethod
    def new(
        cls,
        bench: Bench,
        fluid: Fluid | None,
        simulate: bool,
        seed: int = 0,
        speed: float | None = None,
        campaign: str = "",
        predictor: Predictor | None = None,
    ) -> "Setup":
        """With its options checked, and no calibration."""
        speed = checked_speed(speed, simulate)
        if not 0 <= seed < 2**32:
            raise InputError(f"{named('seed')} must be from 0 to 4294967295")
        addresses = bench.config.notify.addresses_file
        notify = str(bench.source.beside(addresses)) if addresses else ""
        liquid = simulated_sample(bench, fluid, predictor) if fluid and simulate else None
        texts = {"campaign": campaign}
        return cls(bench, fluid, texts, Calibrations(), simulate, seed, speed, liquid, "", notify)

    @contextlib.contextmanager
    def open(
        self, start: float = 0.0, wire_log: str | Path | None = None, connect: bool = True
    ) -> Iterator[Instruments]:
        """The instruments, real or simulated, with their clock at `start`."""
        clock = VirtualClock(start, self.speed) if self.simulate else Clock(start)
        with logging_wires(Path(wire_log) if wire_log else None, clock) as tapped:
            if self.simulate:
                # A resumed run must not hear the same noise again.
                seed = self.seed + (round(start) << 32)
                world = simulated_bench(
                    self.bench, self.fluid, self.liquid, seed, start, found=self.found
                )
                opened = simulated_instruments(self.bench, world, clock, tapped)
            else:
                opened = real_instruments(self.bench, clock, tapped)
            with opened as instruments:
                instruments.corrections = Corrections(self.bench.config, self.calibrations)
                if connect:
                    instruments.connect(self.bench.instruments)
                    keep_pace_with_served_bench(instruments)
                yield instruments

    def provenance(self) -> dict[str, str]:
        options = {
            key: getattr(self, key) for key in ("simulate", "seed", "speed", "fit_to", "notify")
        }
        texts = {"bench": self.bench.source.text, **self.texts}
        texts |= {_CALIBRATION + kind: s.text for kind, s in self.calibrations.sources.items()}
        texts["options"] = json.dumps(options)
        return texts | ({"simulated_liquid": self.liquid.to_json()} if self.liquid else {})

    @classmethod
    def from_provenance(cls, texts: Mapping[str, str], run: Path) -> "Setup":
        """As it was stored, with every instrument of the bench and no fluid."""
        kinds = [key for key in texts if key.startswith(_CALIBRATION)]
        liquid = texts.get("simulated_liquid")
        return cls(
            parse_bench(stored_source(texts, "bench", run)),
            None,
            {key: text for key, text in texts.items() if key not in ("bench", *kinds)},
            parse_calibrations(stored_source(texts, key, run) for key in kinds),
            liquid=SimulatedSample.from_json(liquid) if liquid else None,
            **parse_json(texts["options"], "the run's options"),
        )


def stored_source(texts: Mapping[str, str], key: str, run: Path) -> Source:
    """One of the files that a run keeps in /provenance."""
    return Source(texts[key], f"{run} (its {key})")


def as_bench(bench: Bench | Source | str | Path | None, simulate: bool) -> Bench:
    """A bench file loaded, if it is not yet. The simulator needs none."""
    if bench is None and not simulate:
        own, simulator = named("bench"), named("simulate")
        raise InputError(f"name a bench file with {own}, or use the simulator with {simulator}")
    if isinstance(bench, Source):
        return parse_bench(bench)
    return bench if isinstance(bench, Bench) else load_bench(bench)


def checked_speed(speed: float | None, simulate: bool) -> float | None:
    """None for no limit, which infinity means too."""
    if speed is not None and not simulate:
        raise InputError(
            f"{named('speed')} is for {named('simulate')}: any other bench keeps its own time"
        )
    if speed is not None and not speed > 0:
        raise InputError(f"{named('speed')} must be above 0")
    return None if speed == math.inf else speed


def load_calibrations(
    bench: Bench, files: Iterable[str | Path], simulate: bool, kinds: Collection[str] | None = None
) -> Calibrations:
    """Those that the bench file names, each replaced by any of its kind in `files`.

    One whose correction is too large for the bench's limits to be trusted is refused.
    """
    offered = parse_calibrations(Source.read(path) for path in files).sources
    kinds = list(CalibrationFiles.model_fields) if kinds is None else kinds
    given = {kind: source for kind, source in offered.items() if kind in kinds}
    sources = []
    for kind, name in bench.config.calibrations:
        if not name or kind in given or kind not in kinds:
            continue
        path = bench.source.beside(name)
        place = f"{bench.source.name}: {keyed(f'calibrations.{kind}')}"
        if not path.exists():
            if simulate:
                continue
            raise InputError(
                f"{place}: there is no {path}; make it with {advised(f'calibrate {kind}')}"
            )
        records = parse_calibrations([Source.read(path)])
        if kind not in records.sources:
            raise InputError(f"{place}: {path} is another kind")
        # A real bench's calibration says nothing about its simulated twin.
        if records.records()[kind].simulated or not simulate:
            sources.append(records.sources[kind])
    calibrations = parse_calibrations([*sources, *given.values()])
    if problem := Corrections(bench.config, calibrations).objection():
        raise InputError(problem)
    return calibrations
