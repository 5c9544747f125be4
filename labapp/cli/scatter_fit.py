"""`labapp scatter fit`: each correlogram on its own."""

import enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from labapp.cli.options import Json, with_flags
from labapp.cli.output import aligned, say, say_json
from labapp.experiments.scattering.options import READING_OPTIONS

if TYPE_CHECKING:
    from labapp.experiments.scattering.analysis.fit_summary import FitSummary
    from labapp.experiments.scattering.correlogram import Signal

commands = typer.Typer()

_ROWS = {
    "gamma": ("Decay rate Γ", "1/s"),
    "omega": ("Angular frequency ω", "rad/s"),
    "polydispersity": ("Polydispersity μ₂/Γ²", ""),
    "B": ("Amplitude B", ""),
    "A": ("Background A", ""),
    "diffusivity": ("Diffusivity Γ/q²", "m²/s"),
    "thermal_diffusivity": ("Thermal diffusivity Γ/q²", "m²/s"),
}


class SignalName(enum.StrEnum):
    rayleigh = "rayleigh"
    brillouin = "brillouin"
    surface = "surface"
    homodyne = "homodyne"


@commands.command()
@with_flags(READING_OPTIONS)
def fit(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="ALV, correlator.com or LS Instruments files, or tables of lag and correlation.",
        ),
    ],
    signal: Annotated[
        SignalName | None,
        typer.Option(case_sensitive=False, help="The model; chosen from the curve by default."),
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Fit each correlogram on its own.

    Exits with 1 if a curve gives no number.
    """
    from labapp.experiments.scattering.analysis.fit_summary import summarize
    from labapp.experiments.scattering.reading import read_correlograms

    curves = [curve for file in files for curve in read_correlograms(file, **options)]
    summaries = [
        summarize(curve, cast("Signal | None", signal and signal.value)) for curve in curves
    ]
    if json:
        say_json({"curves": [summary.as_dict() for summary in summaries]}, indent=2)
    else:
        say("\n\n".join(map(_text, summaries)))
    if any(summary.fit.problem for summary in summaries):
        raise typer.Exit(1)


def _text(summary: "FitSummary") -> str:
    from labapp.publish.digits import typeset

    curve, found = summary.correlogram, summary.values
    lines = [
        f"{curve.source}{' (SIMULATED)' if curve.simulated else ''}: {summary.fit.signal} model, "
        f"{len(summary.fit.lag)} lags from {summary.fit.lag[0]:.3g} to {summary.fit.lag[-1]:.3g} s"
    ]
    if summary.fit.problem:
        lines.append(f"  No result. {summary.fit.problem}")
    else:
        rows = [
            (name, f"{typeset(found[key].value, found[key].u)} {unit}")
            for key, (name, unit) in _ROWS.items()
            if key in found
        ]
        if summary.q is not None:
            rows.append(("Wave number q", f"{summary.q:.6g} 1/m"))
        lines += [
            aligned(rows, "  "),
            "  ± is the fit's standard uncertainty, without the angle's.",
        ]
    return "\n".join([*lines, *(f"  {note}" for note in summary.notes)])
