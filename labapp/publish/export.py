"""Writing a run in the form that its file name asks for."""

from pathlib import Path

from labapp.errors import InputError
from labapp.publish.run_csv import points_csv
from labapp.storage.files import write_new_file
from labapp.storage.run import Run, load_run


def export(source: Run | str | Path, to: str | Path) -> Path:
    """Write a run's points to a new .csv file."""
    to = Path(to)
    if to.suffix.lower() != ".csv":
        raise InputError(f"{to}: end the name in .csv")
    write_new_file(to, points_csv(source if isinstance(source, Run) else load_run(source)))
    return to
