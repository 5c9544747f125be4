"""The forms' cards, derived from the tables and the drivers' settings. Runs in the worker."""

import typing
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from drivers.catalog import driver_names, driver_title, find_driver
from drivers.roles import Role
from labapp.bench.by_hand import OPERATOR, OPERATOR_SETTINGS
from labapp.bench.description import ROLE_OF_QUANTITY, ROLES
from labapp.config.bench import SENSOR_NAME, SensorEntry
from labapp.config.probe import Probe
from labapp.gui.labels import LISTED_TABLES, SECTIONS, label_of
from labapp.gui.setup.fields import REQUIRED, dataclass_keys, field_of, is_model, model_keys, unwrap
from labapp.gui.setup.findings import Addition, Field, Kind, Mode, Section
from labapp.gui.setup.toml_edits import look_up
from labapp.metrology.basis import ASSUMED_SIZES

_CALLENDAR_VAN_DUSEN = ("r0", "a", "b", "c")
_OF_ANY_PROBE = ("equation", "serial_number")
_TERM_OF_KEY = {"stray_capacitance": "u_stray", "pressure_coefficient": "u_deformation"}
# Their models inherit the keys that follow them in a form.
_FIRST = ("temperatures", "temperature", "quantity", "signal")
_OF_A_BLEND = ("components", "basis")
_STATED = ("vapour_pressure", "vapour_pressures", "lowest_temperature", "molar_mass", "densities")
_Fields = dict[str, Field]


def sections_of(model: type[BaseModel], file: dict[str, Any]) -> list[Section]:
    """Which fields there are depends on what the file holds: its drivers, its sample, and so on."""
    tables: dict[str, list[Section]] = {}
    loose = []
    for name, annotation, default in model_keys(model):
        inner = unwrap(annotation)[0]
        if name == "sensors":
            tables[name] = _sensors(_table(file, name))
        elif name in ROLES and default is None and name not in file:
            driver = replace(_table_fields(name, inner, {})["driver"], placeholder="none")
            note = "This bench has none. Light scattering does without."
            tables[name] = [replace(_section(name, {"driver": driver}), note=note, instrument="")]
        elif is_model(inner):
            own = _section(name, _table_fields(name, inner, _table(file, name)))
            tables[name] = _with_listed_tables(own, inner, file)
        elif typing.get_origin(inner) is not dict:
            loose.append(field_of("", name, annotation, default))
    if loose:
        tables[""] = [_section("", {field.key: field for field in loose})]
    return [one for name in dict.fromkeys([*SECTIONS, *tables]) for one in tables.get(name, [])]


def _table(file: dict[str, Any], key: str) -> dict[str, Any]:
    return table if isinstance(table := look_up(file, key), dict) else {}


def _section(key: str, fields: _Fields) -> Section:
    title, tab, note = SECTIONS.get(key, (label_of(key), "More", ""))
    first = _FIRST if key.startswith(("isotherms", "scattering", "sensors")) else ()
    names = sorted(fields, key=lambda name: (fields[name].rare, name not in first))
    ordered = tuple(fields[name] for name in names)
    return Section(key, title, tab, note, ordered, instrument=key if key in ROLES else "")


def _with_listed_tables(own: Section, model: Any, file: dict[str, Any]) -> list[Section]:
    """A table's card, and one for each of the `[[tables]]` within it."""
    cards = []
    for name, annotation, _ in model_keys(model):
        if (key := f"{own.key}.{name}") not in LISTED_TABLES:
            continue
        title, caption, first_values = LISTED_TABLES[key]
        own = replace(own, additions=(Addition(caption, key, first_values),))
        entries = look_up(file, key)
        for number in range(len(entries) if isinstance(entries, list) else 0):
            table = f"{key}.{number}"
            fields = _table_fields(
                table, typing.get_args(unwrap(annotation)[0])[0], _table(file, table)
            )
            card = replace(_section(table, fields), tab=own.tab, is_removable=True)
            cards.append(replace(card, title=title.format(number + 1)))
    return [own, *cards]


def _sensors(sensors: dict[str, Any]) -> list[Section]:
    additions = tuple(
        Addition(f"Add a {noun}", "sensors", {"quantity": quantity}, SENSOR_NAME.pattern)
        for noun, quantity in (("thermometer", "temperature"), ("gauge", "pressure"))
    )
    cards = [heading := replace(_section("sensors", {}), additions=additions)]
    for name in filter(SENSOR_NAME.fullmatch, sensors):
        table = f"sensors.{name}"
        card = _section(table, _table_fields(table, SensorEntry, _table(sensors, name)))
        title = f"Sensor “{name}”"
        cards.append(
            replace(card, title=title, tab=heading.tab, is_removable=True, instrument=name)
        )
    return cards


def _table_fields(table: str, model: type[BaseModel], given: dict[str, Any]) -> _Fields:
    fields = {key[0]: field_of(table, *key) for key in model_keys(model)}
    if table in ROLES:
        fields = _instrument_fields(table, table, fields, given.get("driver"))
    elif model is SensorEntry:
        fields = _sensor_fields(table, fields, given)
    elif table == "uncertainty":
        for name, term in _TERM_OF_KEY.items():
            assumed = f"{ASSUMED_SIZES[term]} (assumed, unless calibrated)"
            fields[name] = replace(fields[name], placeholder=assumed)
    elif model is Probe:
        cvd = given.get("equation") == "cvd"
        fields["equation"] = replace(fields["equation"], shared_keys=_OF_ANY_PROBE)
        others = {name for name in fields if (name in _CALLENDAR_VAN_DUSEN) != cvd}
        fields = _without(others - set(_OF_ANY_PROBE), fields, {})
    elif table == "sample" and "components" in fields:
        fields = _sample_fields(fields, given)
    elif "sound_speeds" in fields:
        signal = given.get("signal")
        unused = {"sound_speeds": signal != "brillouin", "phase": signal == "surface"}
        fields = _without({name for name in unused if unused[name]}, fields, given)
        fields["angles"] = replace(fields["angles"], rare=True, placeholder="as above (default)")
    elif table == "isotherms":
        fields["pressures"] = replace(fields["pressures"], label="Or these pressures")
    elif table.startswith("isotherms.own"):
        for name in ("pressure_from", "pressure_to", "pressure_step"):
            fields[name] = replace(fields[name], rare=True, placeholder="as above (default)")
    # A misspelt key gets a field too, so that it can be emptied.
    for name, value in given.items():
        if name not in fields and "." not in name and not isinstance(value, dict):
            kind: Kind = "text" if isinstance(value, str) else "literal"
            hint = "Not used here. Empty it to remove it."
            fields[name] = Field(f"{table}.{name}", name[:30], kind, hint=hint)
    return {name: field for name, field in fields.items() if field.key not in LISTED_TABLES}


def _without(unused: set[str], fields: _Fields, given: dict[str, Any]) -> _Fields:
    """Less those that do not apply, unless the file has them."""
    return {name: field for name, field in fields.items() if name in given or name not in unused}


def _sample_fields(fields: _Fields, given: dict[str, Any]) -> _Fields:
    """An empty table of components or of densities marks the kind until something is typed."""
    of_blend, stated = (tuple(f"sample.{name}" for name in one) for one in (_OF_A_BLEND, _STATED))
    known = Mode({}, of_blend + stated)
    blend = Mode({"sample.components": {}}, stated)
    unknown = Mode({"sample.densities": []}, (*of_blend, "sample.phase"))
    mode = blend if "components" in given else unknown if given.keys() & _STATED else known
    kinds = {"A known fluid": known, "A blend of your own": blend, "An unknown liquid": unknown}
    kind = Field("sample.kind of", "Kind of sample", "choice", "required", choices=kinds, mode=mode)
    if mode is not known:
        fields["fluid"] = replace(fields["fluid"], label="Your name for it", hint="")
        usual = _OF_A_BLEND if mode is blend else _STATED
        fields |= {name: replace(fields[name], rare=False) for name in usual}
        fields["components"] = replace(fields["components"], when_empty={})
    if mode is unknown:
        fields["densities"] = replace(fields["densities"], when_empty=[])
    # A blend that CoolProp cannot model needs the stated keys too.
    unused = set() if mode is blend else {key.removeprefix("sample.") for key in mode.without}
    return {"kind of": kind} | _without(unused, fields, given)


def _sensor_fields(table: str, entry: _Fields, given: dict[str, Any]) -> _Fields:
    role = ROLE_OF_QUANTITY.get(str(given.get("quantity")), "bridge")
    fields = _instrument_fields(table, role, entry, given.get("driver"))
    fields["quantity"] = replace(entry["quantity"], shared_keys=("quantity", "address"))
    shared = "driver", "address", "quantity", "probe", "zero"
    fields["driver"] = replace(fields["driver"], shared_keys=shared)
    del fields["probe"]
    if role == "bridge":
        del fields["zero"]
        probe = _table_fields(f"{table}.probe", Probe, _table(given, "probe"))
        probe["equation"] = replace(probe["equation"], placeholder="Standard Pt100 (default)")
        shown = probe.values() if "probe" in given else [probe["equation"]]
        fields |= {field.key: replace(field, rare="probe" not in given) for field in shown}
    return fields


def _instrument_fields(table: str, role: Role, entry: _Fields, name: object) -> _Fields:
    names = (*driver_names(role), *[OPERATOR] * (table in OPERATOR_SETTINGS))
    fields = {key: replace(field, rare=True) for key, field in entry.items()}
    del fields["serial"]
    choices = dict(sorted((driver_title(one), one) for one in names))
    fields["driver"] = replace(
        entry["driver"], kind="choice", choices=choices, shared_keys=("driver", "address")
    )
    if name == OPERATOR and table in OPERATOR_SETTINGS:
        del fields["address"]
        settings, serial = OPERATOR_SETTINGS[role], []
    else:
        fields["address"] = replace(entry["address"], kind="address", placeholder="such as COM3")
        try:
            driver: Any = find_driver(role, str(name))
        except (KeyError, ImportError):  # the parser says what is wrong
            return fields
        settings = driver.Settings
        serial = [
            field_of(f"{table}.serial", key, annotation, getattr(driver.serial, key))
            for key, annotation, _ in dataclass_keys(type(driver.serial))
        ]
    own = list(dataclass_keys(settings))
    for key, annotation, default in own:
        rare = len(own) > 3 and default is not REQUIRED
        fields[key] = replace(field_of(table, key, annotation, default), rare=rare)
    return fields | {field.key: replace(field, rare=True) for field in serial}
