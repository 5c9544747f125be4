"""The drivers by role and by the name that a bench file gives them, imported on demand."""

from importlib import import_module

from drivers.roles import Role

_DRIVERS: dict[Role, dict[str, str]] = {
    "analyzer": {"si1260": "drivers.si1260:SI1260"},
    "bridge": {"fluke1594": "drivers.fluke1594:Fluke1594"},
    "transducer": {"keller30": "drivers.keller30:Keller30"},
    "thermostat": {"huber": "drivers.huber:Huber"},
    "pump": {"isco": "drivers.isco:Isco"},
}


def driver_names(role: Role) -> list[str]:
    return sorted(_DRIVERS[role])


def find_driver(role: Role, name: str) -> type:
    """The class, with its `Settings` and its factory `serial` settings. `KeyError` if none."""
    module, _, class_name = _DRIVERS[role][name].partition(":")
    driver: type = getattr(import_module(module), class_name)
    return driver
