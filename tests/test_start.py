"""start.py in a small clone whose pip is a stand-in, so that nothing is downloaded."""

import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

import pytest

START = Path(__file__).parents[1] / "start.py"
MODULES = {
    "pip.py": """
import pathlib, sys
if "install" in sys.argv:
    with open("installs.txt", "a") as log:
        print(sys.argv[-1], file=log)
    print("noise from pip")
    sys.exit(pathlib.Path("offline").exists())
""",
    "pytest.py": "import sys; print(*sys.argv[1:])",
    "labapp/__init__.py": "",
    "labapp/cli.py": """
import os, signal, sys
def main():
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(42))
    print(os.path.basename(os.getcwd()), sys.argv[1:], flush=True)
    sys.stdin.read()
    sys.exit(7)
""",
}


@pytest.fixture
def clone(tmp_path, monkeypatch):
    clone = tmp_path / "my clone"
    venv.create(clone / ".venv", symlinks=os.name != "nt")
    shutil.copy(START, clone)
    (clone / "pyproject.toml").write_text("", encoding="utf-8")
    (tmp_path / "modules/labapp").mkdir(parents=True)
    for name, source in MODULES.items():
        (tmp_path / "modules" / name).write_text(source, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "modules"))
    monkeypatch.chdir(tmp_path)
    return clone


def start(clone, *arguments):
    command = [sys.executable, clone / "start.py", *arguments]
    return subprocess.run(command, input="", capture_output=True, text=True, check=False)


def installs(clone):
    return (clone / "installs.txt").read_text(encoding="utf-8").split()


def test_labapp_gets_the_arguments_and_folder_and_gives_the_exit_code(clone):
    result = start(clone, "show", "my run.h5")
    assert result.stdout == f"{clone.parent.name} ['show', 'my run.h5']\n"
    assert result.returncode == 7


def test_it_installs_only_when_something_is_new(clone):
    start(clone, "demo")
    start(clone, "demo")
    assert start(clone, "test", "-q").stdout == "-n auto --dist worksteal -q\n"
    start(clone, "demo")
    (clone / "pyproject.toml").write_text("# changed", encoding="utf-8")
    start(clone, "demo")
    assert installs(clone) == [".", ".[test]", ".[test]"]


def test_a_failed_install_is_explained_and_done_again(clone):
    (clone / "offline").touch()
    result = start(clone, "demo")
    assert result.returncode == 1
    assert "pip could not install" in result.stderr
    (clone / "offline").unlink()
    assert start(clone, "demo").returncode == 7
    assert installs(clone) == [".", "."]


def test_an_environment_that_cannot_be_made_is_explained(clone):
    shutil.rmtree(clone / ".venv")
    (clone / ".venv").touch()
    result = start(clone, "demo")
    assert "could not make the environment" in result.stderr
    assert "Traceback" not in result.stderr


def test_an_old_python_is_told_so(clone):
    script = "import runpy, sys; sys.version_info = (3, 9)\n"
    script += "runpy.run_path(sys.argv[1], run_name='__main__')"
    command = [sys.executable, "-c", script, clone / "start.py"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "needs Python 3.11" in result.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot signal one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_reach_labapp(clone, number):
    command = [sys.executable, clone / "start.py", "demo"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.wait(timeout=30) == 42
