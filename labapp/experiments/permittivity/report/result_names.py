"""What a reader calls each of an analysis's JSON keys."""

_RESULT_NAMES = {
    "adjusted": "Adjustment to the nominal temperature",
    "fits": "Equations of state",
    "recommended": "Recommended equation",
    "density3": "Density equation, 3 terms",
    "density4": "Density equation, 4 terms",
    "pressure": "Pressure equation",
    "vedam": "Vedam relation",
    "kirkwood": "Kirkwood",
    "kirkwood_frohlich": "Kirkwood–Fröhlich",
    "baron_buep": "Báron–Buep",
    "virial": "Dielectric virial coefficients",
    "virial.mu_debye": "Dipole moment and polarizability of the gas",
    "molar_polarizability": "Molar polarizability",
    "published": "Published values",
}


def result_name(key: str) -> str:
    return _RESULT_NAMES.get(key.removeprefix("fits."), key.replace("_", " ").replace(".", ": "))
