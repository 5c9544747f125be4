"""The drivers by role and by the name that a bench file gives them, imported on demand."""

import dataclasses
from importlib import import_module
from typing import TYPE_CHECKING, Any

from drivers import roles
from drivers.links import SerialSettings
from drivers.roles import Role

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "labapp.drivers"

_DRIVERS: dict[Role, dict[str, str]] = {
    "analyzer": {
        "ah2500a": "drivers.andeen_hagerling:AH2500A",
        "ah2700a": "drivers.andeen_hagerling:AH2700A",
        "alpha": "drivers.novocontrol:Alpha",
        "e4980a": "drivers.lcr_meter:E4980A",
        "hp4284a": "drivers.lcr_meter:HP4284A",
        "line": "drivers.line:LineAnalyzer",
        "si1260": "drivers.si1260:SI1260",
    },
    "bridge": {
        "fluke1502": "drivers.fluke1502:Fluke1502",
        "fluke1594": "drivers.fluke1594:Fluke1594",
        "hp34401a": "drivers.dmm_bridge:HP34401ABridge",
        "keithley2000": "drivers.dmm_bridge:Keithley2000Bridge",
        "line": "drivers.line:LineBridge",
    },
    "transducer": {
        "digiquartz": "drivers.digiquartz:Digiquartz",
        "hp34401a": "drivers.dmm_transducer:HP34401ATransducer",
        "keithley2000": "drivers.dmm_transducer:Keithley2000Transducer",
        "keller30": "drivers.keller30:Keller30",
        "line": "drivers.line:LineTransducer",
    },
    "thermostat": {
        "huber": "drivers.huber:Huber",
        "julabo": "drivers.julabo:Julabo",
        "lauda": "drivers.lauda:Lauda",
    },
    "pump": {"isco": "drivers.isco:Isco", "pace": "drivers.pace:Pace"},
}

_TITLES = {
    "ah2500a": "Andeen-Hagerling 2500A",
    "ah2700a": "Andeen-Hagerling 2700A",
    "alpha": "Novocontrol Alpha",
    "e4980a": "Keysight E4980A",
    "hp4284a": "HP 4284A",
    "si1260": "Solartron SI 1260",
    "fluke1502": "Fluke 1502A",
    "fluke1594": "Fluke 1594A or 1595A",
    "hp34401a": "HP 34401A",
    "keithley2000": "Keithley 2000",
    "digiquartz": "Paroscientific Digiquartz",
    "keller30": "Keller series 30",
    "huber": "Huber",
    "julabo": "Julabo",
    "lauda": "Lauda",
    "isco": "Teledyne ISCO D series",
    "pace": "Druck PACE",
    "line": "Defined in the bench file",
    "operator": "By hand",
}

_PROTOCOLS: dict[Role, type] = {
    "analyzer": roles.CapacitanceMeter,
    "bridge": roles.ResistanceBridge,
    "transducer": roles.PressureGauge,
    "thermostat": roles.Thermostat,
    "pump": roles.PressureSource,
}


def driver_names(role: Role) -> list[str]:
    """Built-in drivers and plug-ins. None is imported."""
    return sorted({*_DRIVERS[role], *_plug_ins(role)})


def driver_title(name: str) -> str:
    """What a person calls a driver: "Solartron SI 1260" for "si1260".

    A plug-in's title is made from its name, so none is imported and none need be installed.
    """
    words = name.replace("_", " ").replace("-", " ").split()
    spelt = (word.capitalize() if word.isalpha() else word.upper() for word in words)
    return _TITLES.get(name) or f"{' '.join(spelt)} (plug-in)"


def find_driver(role: Role, name: str) -> type:
    """The class, with its `Settings` and its factory `serial` settings.

    `KeyError` if there is none, `ImportError` if it is a plug-in that cannot be used.
    """
    if name not in _DRIVERS[role]:
        return _load(role, _plug_ins(role)[name])
    module, _, class_name = _DRIVERS[role][name].partition(":")
    driver: type = getattr(import_module(module), class_name)
    return driver


def _plug_ins(role: Role) -> dict[str, list["EntryPoint"]]:
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        its_role, _, name = entry.name.partition(".")
        if its_role == role and name:
            found.setdefault(name, []).append(entry)
    return found


def _load(role: Role, entries: list["EntryPoint"]) -> type:
    packages = " and ".join(sorted(entry.dist.name for entry in entries if entry.dist))
    plug_in = f'the plug-in "{entries[0].name}" from {packages}'
    if len({entry.value for entry in entries}) > 1:
        raise ImportError(f"{plug_in} is ambiguous. Uninstall all but one of these packages")
    try:
        driver = entries[0].load()
    except (Exception, SystemExit) as error:
        raise ImportError(
            f"{plug_in} does not load ({type(error).__name__}: {error}). Reinstall or repair it"
        ) from error
    if not isinstance(driver, type):
        raise ImportError(f"{plug_in} is not a class. Point its entry point at the driver's class")
    if lacking := _lacking(role, driver):
        raise ImportError(f"{plug_in} lacks {', '.join(lacking)}. See docs/how-to/extending.md")
    return driver


def _lacking(role: Role, driver: Any) -> list[str]:
    methods = [name for name in dir(_PROTOCOLS[role]) if not name.startswith("_")]
    lacking = [f"{name}()" for name in methods if not callable(getattr(driver, name, None))]
    if not dataclasses.is_dataclass(getattr(driver, "Settings", None)):
        lacking.append("a dataclass Settings")
    if not isinstance(getattr(driver, "serial", None), SerialSettings):
        lacking.append("serial = SerialSettings(...)")
    return lacking
