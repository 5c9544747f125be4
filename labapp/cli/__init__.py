"""The command line. Commands import what they need when they run, so that --help is instant."""

import atexit
import gc
import io
import logging
import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli import (
    analyzing,
    calibrating,
    measuring,
    predicting,
    queueing,
    results,
    scattering,
    shortcut,
    surveying,
)
from labapp.cli.output import discard, say, supply_missing_streams, tell
from labapp.errors import InputError, LabappError
from labapp.fluids.coolprop import claim_coolprop
from labapp.options import as_flag, spelt
from labapp.version import __version__

_OBJECTS_PER_COLLECTION = 50_000

app = typer.Typer(
    help="Measure the relative permittivity of compressed liquids. New here? Try: labapp demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.add_typer(measuring.commands)
app.add_typer(queueing.commands)
app.add_typer(results.commands)
app.add_typer(shortcut.commands)
app.add_typer(analyzing.commands)
app.add_typer(surveying.commands)
app.add_typer(predicting.commands)
app.add_typer(calibrating.commands, name="calibrate")
app.add_typer(scattering.commands, name="scatter")


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"labapp {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add a log to this file, for a bug report.")
    ] = None,
) -> None:
    if log:
        try:
            handler = logging.FileHandler(log, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {log}: {error.strerror}") from None
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
        logging.getLogger("labapp").addHandler(handler)
        logging.getLogger("labapp").setLevel(logging.DEBUG)


def main() -> None:
    supply_missing_streams()
    _own_the_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected Windows console has a code page with no ε in it.
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with spelt(as_flag):
            app(prog_name="labapp")
    except LabappError as error:
        if error.__cause__ and not isinstance(error.__cause__, LabappError | OSError):
            tell("".join(traceback.format_exception(error.__cause__)))
        tell(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        _drop_closed_output()


def _own_the_process() -> None:
    """Savings that a library must not make in a script's process."""
    claim_coolprop()
    # The imports make many objects and no garbage, which Python would search again on its way out.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(_spare_last_collection)


def _spare_last_collection() -> None:
    if "CoolProp" not in sys.modules:  # which complains at length of any state that is not freed
        gc.freeze()


def _drop_closed_output() -> None:
    """Python would flush again on its way out, and change the exit code if that fails."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            discard(stream)
