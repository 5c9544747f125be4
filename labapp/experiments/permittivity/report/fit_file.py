"""Writing a user's own fit of ε(T, p) to a file, for predictions."""

import os
from pathlib import Path

import tomlkit

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.prediction.saved_fit import FORMAT_VERSION, KIND
from labapp.storage.files import write_new_file

_HEADING = """\
# A fit of the relative permittivity, for: labapp predict FLUID --fit THIS_FILE
#
#   ln ε = Σ c xⁱ yʲ,   x = (T − T_mid)/(100 K),   y = (p − p_mid)/(10 MPa)
#
# Each coefficient c has its [i, j] in `powers`. T_mid and p_mid are the middles of the ranges,
# so changing a range changes the equation. `expected_error` is the rms miss at points left out
# of the fit, with the measurements' own standard uncertainty where they state one.

"""


def save_fit(analysis: AnalysisRecord, path: str | os.PathLike[str]) -> Path:
    """Write the recommended equation of `analysis` to `path`, a new TOML file."""
    path = Path(path)
    if analysis.recommended is None:
        raise InputError(
            f"cannot write {path}: a fit needs three usable points or more, of the liquid"
        )
    surface, content = analysis.recommended.surface, tomlkit.document()
    content.update(kind=KIND, format_version=FORMAT_VERSION)
    if analysis.fluid:
        content["fluid"] = analysis.fluid
    content.update(sources=list(analysis.data.sources), simulated=analysis.data.simulated)
    content["temperature_range"] = [f"{T:.12g} K" for T in surface.range.T]
    if surface.range.p:
        content["pressure_range"] = [f"{p / 1e6:.12g} MPa" for p in surface.range.p]
    content["expected_error"] = f"{surface.expected_error_percent:.3g} %"
    for key, rows in (
        ("powers", [list(pair) for pair in surface.powers]),
        ("coefficients", surface.coefficients.tolist()),
        ("covariance", surface.covariance.tolist()),
    ):
        array = tomlkit.array()
        array.extend(rows)
        content[key] = array.multiline(key != "powers")
    write_new_file(path, _HEADING + tomlkit.dumps(content))
    return path
