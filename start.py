"""Runs labapp from a clone, in an environment of its own that it makes on first use.

    python start.py demo            or any other arguments of labapp
    python start.py test [ARGS]     the tests; ARGS go to pytest
    python start.py install [EXTRA ...]   only prepares .venv

Old Pythons must be able to parse this file, to be told that they are too old.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Written last, so that an install that was cut short is done again.
STAMP = VENV / "labapp-installed.txt"
OLDEST_PYTHON = (3, 11)
SIDE_BY_SIDE = ["-n", "auto", "--dist", "worksteal"]


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            "labapp needs Python 3.11 or newer, and this is "
            + sys.version.split()[0]
            + ". Install a newer Python and run start.py with it."
        )
    if arguments[:1] == ["install"]:
        install(set(arguments[1:]))
        return 0
    if arguments[:1] == ["test"]:
        install({"test"})
        os.chdir(ROOT)
        # Tests run side by side, and threads that spin for small matrices would slow them all.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        return hand_over([str(PYTHON), "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]])
    install(set())
    # -P keeps a folder of the caller's named "drivers" from hiding ours.
    launch = "import sys; sys.argv[0] = 'labapp'; from labapp.cli import main; sys.exit(main())"
    return hand_over([str(PYTHON), "-P", "-c", launch, *arguments])


def install(extras: "set[str]") -> None:
    """Installs the checkout with these extras, unless that is done already."""
    # An editable install remembers its folder, so a clone that has moved needs a new one.
    recipe = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    fingerprint = hashlib.sha256(recipe).hexdigest()
    stamp = STAMP.read_text(encoding="utf-8").split() if STAMP.is_file() else []
    if PYTHON.exists() and stamp[:1] == [fingerprint] and extras <= set(stamp[1:]):
        return
    wanted = sorted(extras.union(stamp[1:]))
    print("Installing labapp into", VENV, "(this can take a few minutes)", file=sys.stderr)
    if stamp:
        STAMP.unlink()
    if not has_pip():
        run_step(
            [sys.executable, "-m", "venv", str(VENV)],
            "Python could not make the environment. Check that this folder can be written to; "
            "on Debian and Ubuntu, install the python3-venv package. If .venv exists, delete it.",
        )
    target = ".[" + ",".join(wanted) + "]" if wanted else "."
    run_step(
        [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", target],
        "pip could not install labapp; its reason is above. Check the network connection and "
        "run the same command again. If it still fails, delete .venv.",
    )
    STAMP.write_text(" ".join([fingerprint, *wanted]), encoding="utf-8")


def has_pip() -> bool:
    try:
        probe = subprocess.run([str(PYTHON), "-m", "pip", "-V"], capture_output=True, check=False)
    except OSError:
        return False
    return probe.returncode == 0


def run_step(command: "list[str]", advice: str) -> None:
    # As an exception, SIGTERM makes subprocess stop the step instead of leaving it running.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        # Standard output is kept for labapp's results.
        code = subprocess.call(command, cwd=ROOT, stdout=sys.stderr)
    except OSError as error:
        sys.exit(str(error) + "\n" + advice)
    if code != 0:
        sys.exit(advice)


def hand_over(command: "list[str]") -> int:
    """Runs the command so that signals reach it, and it has time to make the bench safe."""
    if sys.platform == "win32":
        # The console sends Ctrl-C to the child as well; this process only has to outlast it.
        for number in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(number, lambda *_: None)
    else:
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
