"""What the forms call things. A key that is not listed here is made into words."""

from collections.abc import Sequence
from typing import Any

from labapp.wording import capitalised

# table -> title, tab, note. Cards appear in this order.
SECTIONS = {
    "analyzer": ("Capacitance analyzer", "Instruments", ""),
    "bridge": ("Thermometer bridge", "Instruments", ""),
    "transducer": ("Pressure transducer", "Instruments", ""),
    "thermostat": ("Thermostat", "Instruments", ""),
    "pump": ("Pump", "Instruments", ""),
    "": ("This bench", "Instruments", ""),
    "sensors": ("Further sensors", "Sensors", "These are logged with every run."),
    "probe": ("Platinum thermometer", "Probe and cell", "Copy these from its certificate."),
    "uncertainty": (
        "Uncertainties",
        "Probe and cell",
        "Standard uncertainties, k = 1. What you leave empty is assumed.",
    ),
    "cell": ("Cell", "Probe and cell", ""),
    "corrections": ("Corrections", "Probe and cell", "Errors whose size you know."),
    "limits": ("Limits", "Safety", "Of the weakest part, and below the relief valve's setting."),
    "safe_state": ("Safe state", "Safety", "Where the bench is left when a run ends or fails."),
    "notify": ("Notifications", "Safety", "A text file with one Apprise address on each line."),
    "calibrations": ("Calibration files", "Calibrations", "Paths count from the bench file."),
    "sample": ("Sample", "Form", ""),
    "isotherms": ("Isotherms", "Form", ""),
    "scattering": ("Light scattering", "Form", ""),
    "reading": ("Reading", "Form", ""),
    "settling": (
        "Settling",
        "Form",
        "When a point counts as being at equilibrium.",
    ),
    "checks": ("Checks", "Form", "What the run holds its points against."),
}

# [[table]] -> the title of each one's card, the button that adds one, and what a new one holds.
LISTED_TABLES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "isotherms.own": ("Isotherm with its own pressures ({})", "Add pressures for one isotherm", {}),
    "scattering.series": ("Series {}", "Add a series", {"signal": "rayleigh"}),
}

# Rows whose cells have no keys -> each column's heading and an example.
COLUMNS = {
    "components": (("Fluid", "R32"), ("Share", "60 %")),
    "vapour_pressures": (("Temperature", "20 °C"), ("Pressure", "1 kPa")),
    "densities": (("Temperature", "20 °C"), ("Pressure", "1 MPa"), ("Density", "900 kg/m3")),
}

# A value, or key=value where it means several things -> its caption.
CHOICES = {
    "True": "Yes",
    "False": "No",
    "its90": "ITS-90",
    "cvd": "Callendar–Van Dusen",
    "parity=N": "None",
    "parity=E": "Even",
    "parity=O": "Odd",
    "rts_cts": "RTS/CTS",
    "xon_xoff": "XON/XOFF",
    "dtr_dsr": "DTR/DSR",
    "crlf": "CR LF",
    "lf": "LF",
    "cr": "CR",
    "ohm": "Ω",
    "kohm": "kΩ",
    "ratio": "Ratio",
    "regulate": "Keeps regulating",
    "stop": "Is stopped",
    "mass": "By mass",
    "mole": "By amount (mole)",
    "vapor": "Vapour",
    "alternate": "Up and down in turn",
    "flag": "Measure, and flag it",
    "skip": "Skip the point",
    "closure=run": "After the run",
    "closure=isotherm": "After each isotherm",
    "closure=none": "Never",
    "rayleigh": "Rayleigh (thermal diffusivity)",
    "brillouin": "Brillouin (speed of sound)",
    "signal=surface": "Surface waves (viscosity, tension)",
}

LABELS = {
    "own": "Pressures for one isotherm",
    "basis": "Shares are",
    "vapour_pressure": "Highest vapour pressure",
    "vapour_pressures": "Vapour pressures by temperature",
    "densities": "Densities, if known",
    "saturation": "Saturated states, in place of CoolProp's",
    "rho_liquid": "Liquid's density",
    "rho_vapor": "Vapour's density",
    "eta_vapor": "Vapour's viscosity",
    "frequencies": "Further frequencies",
    "quantity": "Measures",
    "on_timeout": "At the time limit",
    "overrule": "Overruled checks",
    "share": "Share of the uncertainty",
    "off": "Commands to switch off",
    "setup": "Commands to set up",
    "folder": "Correlator's folder",
    "duration": "Duration of a curve",
    "pressure_max": "Highest pressure",
    "temperature_min": "Lowest temperature",
    "temperature_max": "Highest temperature",
    "pressure_from": "First pressure",
    "pressure_to": "Last pressure",
    "cas": "CAS number",
    "water": "Water content",
    "count": "Readings per point",
    "unit_id": "Unit ID",
    "r_tpw": "R at 0.01 °C",
    "r0": "R at 0 °C",
    "prt": "Thermometer",
    "expected_epsilon": "Expected ε",
    "highest_loss_tangent": "Highest tan δ",
    "self_heating": "Self-heating",
    "gradient_sensor": "Second thermometer",
}

HINTS = {
    "folder": "Where the correlator's program saves, counted from this file.",
    "angles": "External angles of incidence, with commas between. The sign is the side.",
    "attempts": "How often a curve is taken before it stays refused.",
    "address": "Such as COM3, /dev/ttyUSB0, GPIB0::8::INSTR, tcp://host:port or prologix://host/8.",
    "driver": '"By hand" means that a person does this instrument\'s work.',
    "zero": "The absolute pressure at which a gauge or sealed transducer reads zero, or the name "
    "of a barometer on the Sensors tab.",
    "fluid": "A refrigerant number such as R245fa, or a name that CoolProp knows.",
    "description": "Anything else that is worth keeping with the run.",
    "filling": "Your name for this filling of the cell. A queue takes only one.",
    "vapour_pressure": "Of a liquid that no library knows: a bound, at any temperature.",
    "lowest_temperature": "Of a liquid that no library knows: it is still liquid there.",
    "temperatures": "In the order of measuring, as in 20, 10, 0 °C.",
    "pressure_from": 'Absolute, or "saturation". Swap the two ends to go down.',
    "saturation_margin": 'How far from the vapour pressure "saturation" lies.',
    "pressures": "A list, in place of the first and last pressure and the step.",
    "frequencies": "Read at each settled point too, with commas between.",
    "sweep": "The order of the pressures. There and back returns along each isotherm.",
    "analyzer_phase": "The loss angle that the analyzer reads on a capacitor without loss.",
    "gradient": "How much nearer the room's temperature the liquid is than the PRT, as a share "
    "of the PRT's distance from it. 1 mK per K is 0.1 %.",
    "gradient_sensor": "The name of a further sensor on the far side of the liquid.",
    "self_heating": "How much its own current warms the PRT.",
    "hydrostatic_head": "The pressure in the cell less that at the transducer.",
    "impurities": "The share by which they raise ε.",
    "closure": "When the first state is measured again: at the end of the run, at the end of "
    "each isotherm, or never.",
    "expected_epsilon": "Your own figure for the first point, in place of a published or "
    "predicted one.",
    "expected_within": "How far the first point may lie from your figure.",
    "highest_loss_tangent": "A point with a higher loss is doubted.",
    "overrule": "The checks that are set aside from the start.",
    "overshoot": "How far the pump goes past each pressure, briefly, to cancel the heat of "
    "compression. Not used with a hand pump or a gauge read by eye.",
    "time_constant": "A first guess of how slowly the liquid relaxes. Without one, a run starts "
    "from what the bench's earlier runs learnt.",
    "phase": "A liquid is kept above its vapour pressure, and a gas below its dew pressure.",
    "dew_margin": "How far above its dew point a gas is kept.",
    "boiling_margin": "How far above its vapour pressure the sample is kept.",
}

# In these tables, keys that are neither required nor listed are folded away until they are set.
USUAL_KEYS = {
    "limits": (),
    "sample": ("fluid", "description", "phase"),
    "settling": ("overshoot",),
    "checks": ("closure", "expected_epsilon"),
    "scattering": ("angle_uncertainty", "duration"),
    "uncertainty": ("temperature", "pressure", "stray_capacitance", "pressure_coefficient"),
    "corrections": (),
    "isotherms": ("pressure_from", "pressure_to", "pressure_step", "sweep"),
    "probe": ("serial_number", "r_tpw", "a4", "b4", "a8", "b8", "r0", "a", "b", "c"),
}

# SI unit -> the units in which a default is shown, largest first.
HANDY_UNITS = {
    "Pa": ("MPa", "kPa"),
    "s": ("h", "min", "s"),
    "Hz": ("kHz", "Hz"),
    "F": ("pF",),
    "m": ("mm", "nm"),
    "rad": ("deg",),
    "delta_K": ("K",),
    "1": ("%", "ppm"),
    "1/Pa": ("ppm/MPa",),
    "m3/s": ("mL/min",),
    "K/s": ("K/min", "mK/min"),
    "Pa/s": ("MPa/min", "kPa/min"),
    "1/s": ("ppm/min",),
}


def label_of(name: str) -> str:
    """A key's label. A probe's coefficients keep the names that its certificate gives them."""
    is_coefficient = len(name.rstrip("0123456789")) == 1
    return LABELS.get(name, name if is_coefficient else name.replace("_", " ").capitalize())


def caption_of(name: str, choice: object) -> str:
    """What one of a key's values is called. A unit keeps its case."""
    text = str(choice)
    words = text if name.endswith("unit") else capitalised(text).replace("_", " ")
    return CHOICES.get(f"{name}={text}") or CHOICES.get(text, words)


def place_of(path: Sequence[str | int], start: int = 0) -> str:
    """A place in a file as the forms name it, from its part `start` on: "Limits › Leak rate"."""
    words = []
    for index, part in list(enumerate(path))[start:]:
        outer = ".".join(map(str, path[:index]))
        if isinstance(part, int):
            words.append(LISTED_TABLES.get(outer, ["entry {}"])[0].format(part + 1))
        elif outer in ("sensors", "sample.components"):  # the user's own names
            words.append(f"“{part}”")
        elif not outer and part in SECTIONS:
            words.append(SECTIONS[part][0])
        elif f"{outer}.{part}" not in LISTED_TABLES or index + 1 == len(path):
            words.append(label_of(part))
    return " › ".join(words)
