"""What a calibration found."""

from pathlib import Path

from labapp.cli.output import aligned
from labapp.config.calibration import parse_calibrations
from labapp.config.schema import Source
from labapp.metrology.calibration_file import Calibration
from labapp.metrology.calibration_wording import extent_of, figures_of, vacuum_in_words


def describe_calibration(found: Calibration) -> str:
    return "\n".join(
        [
            f"{found.path}: {'SIMULATED ' * found.simulated}{found.kind} calibration from "
            + extent_of(found),
            aligned(figures_of(found), indent="  "),
            f"Uncertainties are for k = 2. Dated {found.date}, due {found.due}.",
            *(f"Note: {note}" for note in found.notes),
            _how_to_use(found.kind, found.path),
        ]
    )


def describe_vacuum_fit(path: Path) -> str:
    fit = parse_calibrations([Source.read(path)]).vacuum
    assert fit is not None
    found = f"{path}: {'SIMULATED ' * fit.simulated}{vacuum_in_words(fit)}"
    return f"{found}\n{_how_to_use('vacuum', path)}"


def _how_to_use(kind: str, path: Path) -> str:
    return (
        f'For runs to come, name it in the bench file: [calibrations] {kind} = "{path.name}"\n'
        f'For a run already made: labapp reprocess RUN.h5 --calibration "{path}" --out NEW.h5'
    )
