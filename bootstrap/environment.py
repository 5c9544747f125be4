"""The environment `.venv`, filled from the package index or, in a pack, from its wheels."""

import shutil
import sys
import tempfile
from pathlib import Path

from bootstrap.manifest import MANIFEST, WHEELS, check_pack
from bootstrap.project import ROOT, fingerprint, requirements, write_editable_wheel
from bootstrap.tools import install_command, make_venv, python_of, run, target_of

VENV = ROOT / ".venv"
PYTHON = python_of(VENV)
# Written last, so that an install that was cut short is done again.
_STAMP = VENV / "labapp-installed.txt"


def install(extras: set[str]) -> None:
    """Install this copy of labapp with these extras, unless that is done already."""
    stamp = _STAMP.read_text(encoding="utf-8").split() if _STAMP.is_file() else []
    if PYTHON.exists() and stamp[:1] == [fingerprint()] and extras <= set(stamp[1:]):
        return
    extras = extras.union(stamp[1:])
    is_new = not VENV.exists()
    try:
        if not PYTHON.exists():
            make_venv(VENV)
        _fill(extras)
    except BaseException:
        # The next try may be with another Python, which must not inherit this one's environment.
        if is_new:
            shutil.rmtree(VENV, ignore_errors=True)
        raise


def _fill(extras: set[str]) -> None:
    here, wheels = target_of(PYTHON), None
    advice = "labapp could not be installed; the reason is above. "
    if (ROOT / MANIFEST).exists():
        check_pack(ROOT, here, extras)
        wheels, extras = ROOT / WHEELS, extras | {"notify"}
        advice += "Check the free disk space, or copy the pack again."
    else:
        advice += (
            "Check the network connection and run the same command again. If it still fails, "
            "delete .venv. For a computer with no network, see docs/how-to/installing.md."
        )
    # pip is there for plug-ins, even if uv does the work.
    wanted = [*requirements(extras), "pip>=23.2"]
    print("Installing labapp into", VENV, "(this can take a few minutes)", file=sys.stderr)
    _STAMP.unlink(missing_ok=True)
    command = install_command(PYTHON, wheels)
    run([*command, *wanted], advice, wheels_for=here)
    with tempfile.TemporaryDirectory() as scratch:
        run([*command, "--force-reinstall", write_editable_wheel(Path(scratch))], advice)
    _STAMP.write_text(" ".join([fingerprint(), *sorted(extras)]), encoding="utf-8")
