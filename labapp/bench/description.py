"""A bench file with its drivers found and their settings checked. Nothing is opened here."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from drivers.catalog import driver_names, find_driver
from drivers.links import SerialSettings, check_address
from drivers.roles import Role
from labapp.bench.by_hand import OPERATOR, OPERATOR_SETTINGS
from labapp.config.bench import BenchFile, InstrumentEntry
from labapp.config.examples import example
from labapp.config.schema import Source, build_dataclass, suggest, validate
from labapp.errors import InputError
from simulators import Parameters

ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class InstrumentSpec:
    role: Role
    model: str
    driver: Any
    settings: Any
    address: str
    serial: SerialSettings


@dataclass(frozen=True)
class Bench:
    """A bench file, checked and in SI."""

    source: Source
    config: BenchFile
    instruments: dict[Role, InstrumentSpec]
    simulator: Parameters


def parse_bench(source: Source) -> Bench:
    config = validate(BenchFile, source.parse(), source.name)
    entries = {role: entry for role in ROLES if (entry := getattr(config, role))}
    instruments = {role: _specify(role, entry, source.name) for role, entry in entries.items()}
    simulator = build_dataclass(Parameters, config.simulator, source.name, "simulator")
    gauge = instruments.get("transducer")
    if gauge and (reference := getattr(gauge.settings, "reference", None)):
        check_zero(config, reference, source.name)
    return Bench(source, config, instruments, simulator)


def check_zero(config: BenchFile, reference: str, file: str) -> None:
    """Gauge taken for absolute is an error of ten times the pressure's uncertainty."""
    zero = config.transducer.zero if config.transducer else None
    if (reference == "absolute") != (zero is None):
        remedy = "remove it" if zero else 'give the absolute pressure at its zero, as "101.3 kPa"'
        raise InputError(
            f"{file}: transducer.zero: the transducer reads {reference} pressure; {remedy}"
        )


def load_bench(path: str | Path | None = None) -> Bench:
    """Read and check a bench file. With no path, the simulated bench that ships with labapp."""
    return parse_bench(Source.read(example("benches/simulated.toml") if path is None else path))


def _specify(role: Role, entry: InstrumentEntry, file: str) -> InstrumentSpec:
    if entry.driver == OPERATOR and role in OPERATOR_SETTINGS:
        settings = build_dataclass(OPERATOR_SETTINGS[role], entry.model_extra or {}, file, role)
        return InstrumentSpec(role, OPERATOR, None, settings, "", SerialSettings())
    try:
        driver: Any = find_driver(role, entry.driver)
    except ImportError as error:
        raise InputError(f"{file}: {role}.driver: {error}") from None
    except KeyError:
        known = [*driver_names(role), *[OPERATOR] * (role in OPERATOR_SETTINGS)]
        remedy = suggest(entry.driver, known)
        raise InputError(f'{file}: {role}.driver: no driver "{entry.driver}"; {remedy}') from None
    keys = entry.model_extra or {}
    known = [*type(entry).model_fields, *(f.name for f in dataclasses.fields(driver.Settings))]
    for key in keys:
        if key not in known:
            raise InputError(f'{file}: {role}: unknown key "{key}"; {suggest(key, known)}')
    if not entry.address:
        raise InputError(f"{file}: {role}.address: is missing; add it")
    try:
        check_address(entry.address)
    except ValueError as error:
        raise InputError(f"{file}: {role}.address: {error}") from None
    settings = build_dataclass(driver.Settings, keys, file, role)
    port = dataclasses.asdict(driver.serial) | entry.serial
    serial = build_dataclass(SerialSettings, port, file, f"{role}.serial")
    return InstrumentSpec(role, entry.driver, driver, settings, entry.address, serial)
