"""A bench file with its drivers found and their settings checked. Nothing is opened here."""

import dataclasses
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from drivers.catalog import driver_names, find_driver
from drivers.links import Link, SerialSettings, check_address, endpoint
from drivers.roles import Role
from labapp.advice import keyed
from labapp.bench.by_hand import OPERATOR, OPERATOR_SETTINGS
from labapp.config.bench import SENSOR_NAME, BenchFile, InstrumentEntry, SensorEntry
from labapp.config.examples import example
from labapp.config.schema import FileError, Source, build_dataclass, suggest, validate
from labapp.errors import InputError
from labapp.storage.content import RECORD_KEYS
from simulators import Parameters

ROLES: tuple[Role, ...] = get_args(Role)
ROLE_OF_QUANTITY: dict[str, Role] = {"temperature": "bridge", "pressure": "transducer"}


@dataclass(frozen=True)
class InstrumentSpec:
    """An instrument as the bench file gives it: its driver's class, settings and address."""

    role: Role
    model: str
    driver: Any
    settings: Any
    address: str
    serial: SerialSettings

    @property
    def name(self) -> str:
        """What logs and the simulator call it."""
        return self.role

    @property
    def table(self) -> str:
        """Its heading in the bench file."""
        return self.role


@dataclass(frozen=True)
class SensorSpec(InstrumentSpec):
    """One of `[sensors]`. Its `role` says only which kind of driver it has."""

    column: str
    entry: SensorEntry

    @property
    def name(self) -> str:
        return self.column

    @property
    def table(self) -> str:
        return f"sensors.{self.column}"


LinkOpener = Callable[[InstrumentSpec], Link]


@dataclass(frozen=True)
class Bench:
    """A bench file, checked and in SI."""

    source: Source
    config: BenchFile
    instruments: dict[Role, InstrumentSpec]
    simulator: Parameters
    sensors: dict[str, SensorSpec] = dataclasses.field(default_factory=dict)


def wires(bench: Bench) -> list[list[InstrumentSpec]]:
    """Everything that has an address, in groups that share one link. A role leads its group."""
    groups = [[spec] for spec in bench.instruments.values() if spec.address]
    for sensor in bench.sensors.values():
        same = (g for g in groups if endpoint(g[0].address) == endpoint(sensor.address))
        if group := next(same, None):
            group.append(sensor)
        else:
            groups.append([sensor])
    return groups


def parse_bench(source: Source) -> Bench:
    file = source.name
    config = validate(BenchFile, source.parse(), file)
    entries = {role: entry for role in ROLES if (entry := getattr(config, role))}
    instruments = {role: _specify(role, entry, file, role) for role, entry in entries.items()}
    sensors = {name: _specify_sensor(name, entry, file) for name, entry in config.sensors.items()}
    simulator = build_dataclass(Parameters, config.simulator, file, "simulator")
    try:
        simulator.check_sensors({name: spec.role for name, spec in sensors.items()})
    except ValueError as error:
        raise InputError(f"{file}: simulator.{error}") from None
    if config.transducer:
        reference = getattr(instruments["transducer"].settings, "reference", None)
        check_zero(config.transducer.zero, reference, file, "transducer")
    bench = Bench(source, config, instruments, simulator, sensors)
    _check_sharing(bench, file)
    return bench


def check_zero(zero: float | str | None, reference: str | None, file: str, table: str) -> None:
    """Refuse a `zero` that does not suit the gauge's `reference`, if that is known.

    Gauge taken for absolute is an error of ten times the pressure's uncertainty.
    """
    if reference == "absolute" and zero:
        remedy = "remove it"
    elif reference in ("gauge", "sealed") and not zero:
        remedy = 'give the absolute pressure at its zero, as "101.3 kPa"'
    elif reference == "sealed" and isinstance(zero, str):
        remedy = 'its zero does not follow the air, so give a pressure, as "100 kPa"'
    else:
        return
    raise FileError(file, f"{table}.zero", f"the transducer reads {reference} pressure; {remedy}")


def with_addresses_of(other: Bench, bench: Bench) -> Bench:
    """`bench` with the addresses and port settings of `other`, for when ports are renumbered."""
    found = {spec.table: spec for spec in (*other.instruments.values(), *other.sensors.values())}

    def moved(spec: Any) -> Any:
        new = found.get(spec.table)
        if new is None or (spec.address and not new.address):
            raise InputError(
                f"{other.source.name} has no [{spec.table}] with an address, which the run needs; "
                "add it"
            )
        return dataclasses.replace(spec, address=new.address, serial=new.serial)

    bench = dataclasses.replace(
        bench,
        instruments={role: moved(spec) for role, spec in bench.instruments.items()},
        sensors={name: moved(spec) for name, spec in bench.sensors.items()},
    )
    _check_sharing(bench, other.source.name)
    return bench


def load_bench(path: str | Path | None = None) -> Bench:
    """Read and check a bench file. With no path, the simulated bench that ships with labapp."""
    return parse_bench(Source.read(example("benches/simulated.toml") if path is None else path))


def _check_sharing(bench: Bench, file: str) -> None:
    """A link is shared only by drivers whose every reading says where it comes from."""
    for group in wires(bench):
        for first, second in itertools.combinations(group, 2):
            places = {getattr(s.settings, "place_on_link", lambda: None)() for s in (first, second)}
            if first.driver is not second.driver or None in places or len(places) == 1:
                remedy = (
                    "only different channels of a fluke1594, or keller30 sensors with different "
                    "bus addresses below 250, can share one"
                )
            elif first.serial != second.serial:
                remedy = "give both the same serial settings"
            else:
                continue
            raise FileError(
                file, f"{second.table}.address", f"{keyed(f'[{first.table}]')} has it too; {remedy}"
            )


def _specify_sensor(name: str, entry: SensorEntry, file: str) -> SensorSpec:
    if not SENSOR_NAME.fullmatch(name):
        raise InputError(
            f"{file}: sensors: {name[:60]!r} cannot name a column; use up to 40 letters, digits "
            "and underscores, with a letter first"
        )
    table = f"sensors.{name}"
    if name in (*ROLES, *RECORD_KEYS):
        raise InputError(f"{file}: {table}: labapp uses that name itself; choose another")
    spec = _specify(ROLE_OF_QUANTITY[entry.quantity], entry, file, table)
    if spec.role == "transducer":
        check_zero(entry.zero, getattr(spec.settings, "reference", None), file, table)
    return SensorSpec(**vars(spec), column=name, entry=entry)


def _specify(role: Role, entry: InstrumentEntry, file: str, table: str) -> InstrumentSpec:
    can_be_by_hand = table in OPERATOR_SETTINGS
    if entry.driver == OPERATOR and can_be_by_hand:
        settings = build_dataclass(OPERATOR_SETTINGS[role], entry.model_extra or {}, file, table)
        return InstrumentSpec(role, OPERATOR, None, settings, "", SerialSettings())
    try:
        driver: Any = find_driver(role, entry.driver)
    except ImportError as error:
        raise FileError(file, f"{table}.driver", str(error)) from None
    except KeyError:
        remedy = suggest(entry.driver, [*driver_names(role), *[OPERATOR] * can_be_by_hand])
        raise FileError(file, f"{table}.driver", f'no driver "{entry.driver}"; {remedy}') from None
    keys = entry.model_extra or {}
    known = [*type(entry).model_fields, *(f.name for f in dataclasses.fields(driver.Settings))]
    for key in keys:
        if key not in known:
            problem = f'unknown key "{key}"; {suggest(key, known)}'
            raise FileError(file, f"{table}.{key}", problem, table)
    if not entry.address:
        raise FileError(file, f"{table}.address", "is missing; add it")
    try:
        check_address(entry.address)
    except ValueError as error:
        raise FileError(file, f"{table}.address", str(error)) from None
    settings = build_dataclass(driver.Settings, keys, file, table)
    port = dataclasses.asdict(driver.serial) | entry.serial
    serial = build_dataclass(SerialSettings, port, file, f"{table}.serial")
    return InstrumentSpec(role, entry.driver, driver, settings, entry.address, serial)
