"""Runs labapp from a clone or a pack, in an environment of its own that it makes on first use.

    python start.py demo                  or any other arguments of labapp
    python start.py test [ARGS]           the tests; ARGS go to pytest
    python start.py install [EXTRA ...]   only prepares .venv
    python start.py pack FOLDER --for windows|linux [--python 3.12]   for a PC with no network

Old Pythons must be able to parse this file, to be told that they are too old.
"""

import os
import signal
import subprocess
import sys

OLDEST_PYTHON = (3, 11)
# Many tests wait on another process, so two cores are kept busy only by three workers.
SIDE_BY_SIDE = ["-n", "3" if os.cpu_count() == 2 else "auto", "--dist", "worksteal"]


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            "labapp needs Python 3.11 or newer, and this is "
            + sys.version.split()[0]
            + ". Install a newer Python and run start.py with it."
        )
    from bootstrap.environment import PYTHON, install
    from bootstrap.project import ROOT

    # As an exception, SIGTERM makes subprocess stop an installer instead of leaving it running.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if arguments[:1] == ["pack"]:
        from bootstrap.packing import pack_command

        pack_command(arguments[1:])
        return 0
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
