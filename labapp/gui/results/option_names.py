"""Messages name the command line's flags. In the window they name the form's fields."""

import re
from dataclasses import replace

from labapp.publish.document import Document, Section
from labapp.tables import properties

SCATTERING_COLUMNS = (
    properties.THERMAL_DIFFUSIVITY,
    properties.SOUND_SPEED,
    properties.KINEMATIC_VISCOSITY,
    properties.SURFACE_TENSION,
)
NAMES = {
    "fluid": "Fluid",
    "molar-mass": "Molar mass",
    "gas-dipole": "Gas dipole moment",
    "polarizability": "Polarizability",
    "refractive-index": "Refractive index",
    "saturation": "Saturation table",
    "properties": "Properties from",
    "uncertainty": "U(ε), k = 2",
    "density-uncertainty": "u(ρ), relative",
    "keep-flagged": "Keep flagged points",
    "signal": "Signal",
    "phase": "Phase",
    "temperature": "Temperature",
    "angle": "Angle / °",
    "wavelength": "Wavelength",
    "modulation": "Modulation",
    "channel": "Channel",
    "lag-unit": "Unit of the lags",
    "rho-liquid": "Liquid's density",
    "rho-vapor": "Vapour's density",
    "eta-vapor": "Vapour's viscosity",
    "sound-speed": "Rough sound speed",
    "angle-uncertainty": "u(angle) / °",
    "critical-temperature": "Critical temperature",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "column": "Header",
    "unit": "Unit",
}
_FLAG = re.compile(
    rf"(?<![^\s(])--(?P<flag>{'|'.join(NAMES)})(?![\w-]|\.\w)"
    r'(?: NAME| (?P<key>\w+)=(?:"its header"|UNIT|(?P<value>\w+)))?'
)


def fields_named(message: str) -> list[str]:
    """Such as "fluid", or "unit p" for a field in the table of columns."""
    found = _FLAG.finditer(message)
    return [" ".join(filter(None, match.group("flag", "key"))) for match in found]


def reworded(message: str) -> str:
    return _FLAG.sub(_field, message.replace("--decimal . or --decimal ,", "--decimal"))


def _field(match: re.Match[str]) -> str:
    text = f"the option “{NAMES[match['flag']]}”"
    if match.string[: match.start()].endswith(". "):
        text = "T" + text[1:]
    if match["key"]:
        text += f" of {match['key']}"
    return f"{text} set to {match['value']}" if match["value"] else text


def reworded_document(document: Document) -> Document:
    return replace(
        document,
        warnings=tuple(map(reworded, document.warnings)),
        sections=tuple(s if s.appendix else _reworded_section(s) for s in document.sections),
    )


def _reworded_section(section: Section) -> Section:
    tables = tuple(
        replace(
            table,
            rows=tuple(tuple(map(reworded, cells)) for cells in table.rows),
            note=reworded(table.note),
        )
        for table in section.tables
    )
    paragraphs = tuple(map(reworded, section.paragraphs))
    return replace(section, paragraphs=paragraphs, tables=tables, method=reworded(section.method))
