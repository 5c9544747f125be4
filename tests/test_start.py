"""start.py in a small clone whose pip is a stand-in, so that nothing is downloaded."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYPROJECT = """
[project]
dependencies = ["plain"]
optional-dependencies = { test = ["checker"], notify = ["caller"], lint = [] }
scripts = { labapp = "labapp.cli:main" }
"""
VERSION = "{}.{}".format(*sys.version_info)
MODULES = {
    "pip.py": """
import os, sys
if "install" in sys.argv and "plain" in sys.argv:
    with open("installs.txt", "a") as log:
        print(*sys.argv[1:], file=log)
    print("noise from pip")
    sys.exit(os.environ.get("PIP_FAILS_WITH"))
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
    shutil.copy(ROOT / "start.py", clone)
    shutil.copytree(ROOT / "bootstrap", clone / "bootstrap")
    (clone / "labapp").mkdir()
    (clone / "labapp/version.py").write_text('__version__ = "1.0"', encoding="utf-8")
    (clone / "pyproject.toml").write_text(PYPROJECT, encoding="utf-8")
    monkeypatch.setenv("PATH", "")  # no uv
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
    lines = (clone.parent / "installs.txt").read_text(encoding="utf-8").splitlines()
    return [set(line.split()) for line in lines]


def test_labapp_gets_the_arguments_and_folder_and_gives_the_exit_code(clone):
    result = start(clone, "show", "my run.h5")
    assert result.stdout == f"{clone.parent.name} ['show', 'my run.h5']\n"
    assert result.returncode == 7


def test_it_installs_only_when_something_is_new(clone):
    start(clone, "demo")
    start(clone, "demo")
    assert re.fullmatch(r"-n (3|auto) --dist worksteal -q\n", start(clone, "test", "-q").stdout)
    start(clone, "demo")
    (clone / "pyproject.toml").write_text(PYPROJECT + "# changed", encoding="utf-8")
    start(clone, "demo")
    assert ["checker" in words for words in installs(clone)] == [False, True, True]
    assert all("--only-binary=:all:" in words for words in installs(clone))


def test_a_failed_install_is_explained_and_done_again(clone, monkeypatch):
    monkeypatch.setenv("PIP_FAILS_WITH", "the reason from pip")
    result = start(clone, "demo")
    assert result.returncode == 1
    assert "the reason from pip" in result.stderr
    monkeypatch.delenv("PIP_FAILS_WITH")
    assert start(clone, "demo").returncode == 7
    assert len(installs(clone)) == 2


@pytest.mark.parametrize(
    ("output", "blames_python"),
    [
        ("ERROR: No matching distribution found for h5py>=3.10", True),
        ("cause: Because h5py>=3.10.0 has no usable wheels and you require h5py", True),
        ("WARNING: Retrying (Retry(total=0))\nNo matching distribution found for h5py", False),
    ],
)
def test_a_python_without_wheels_is_told_from_a_dead_network(
    clone, monkeypatch, output, blames_python
):
    shutil.rmtree(clone / ".venv")
    monkeypatch.setenv("PIP_FAILS_WITH", output)
    unknown = "import sysconfig; sysconfig.get_platform = lambda: 'win32'"
    (clone.parent / "modules/sitecustomize.py").write_text(unknown, encoding="utf-8")
    message = start(clone, "demo").stderr
    assert "h5py" in message
    assert ("3.11 to" in message) == blames_python
    assert ("network" in message) != blames_python
    assert not (clone / ".venv").exists()


def make_into_pack(clone, **changes):
    (clone / "wheels").mkdir()
    for name in ("plain", "caller", "pip"):
        with zipfile.ZipFile(clone / f"wheels/{name}-99-py3-none-any.whl", "w") as wheel:
            info = f"{name}-99.dist-info"
            wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 99")
            wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
            wheel.writestr(f"{info}/RECORD", "")
    sizes = {wheel.name: wheel.stat().st_size for wheel in (clone / "wheels").iterdir()}
    manifest = {"python": VERSION, "platform": sysconfig.get_platform(), "wheels": sizes}
    (clone / "pack.json").write_text(json.dumps(manifest | changes), encoding="utf-8")


def test_a_pack_installs_its_own_wheels_and_notifications(clone):
    make_into_pack(clone)
    assert start(clone, "demo").returncode == 7
    assert {"--no-index", (clone / "wheels").as_uri(), "caller"} <= installs(clone)[0]


@pytest.mark.skipif(not (UV := shutil.which("uv")), reason="uv is not installed")
def test_uv_installs_a_pack_that_then_runs_and_can_be_moved(clone, monkeypatch):
    make_into_pack(clone)
    shutil.copytree(clone.parent / "modules/labapp", clone / "labapp", dirs_exist_ok=True)
    monkeypatch.delenv("PYTHONPATH")
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(UV).parent), os.defpath]))
    assert start(clone, "demo").returncode == 7
    assert start(clone.rename(clone.with_name("Zoë's ε")), "demo").returncode == 7


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"python": "3.99"}, "3.99"),
        ({"platform": "solaris"}, "solaris"),
        ({"wheels": {"lost.whl": 1}}, "lost.whl"),
        ({"wheels": {"plain-99-py3-none-any.whl": 1}}, "plain-99"),
        ({"wheels": None}, "pack.json"),
    ],
)
def test_a_foreign_or_damaged_pack_is_refused(clone, changes, named):
    make_into_pack(clone, **changes)
    result = start(clone, "demo")
    assert result.returncode == 1
    assert named in result.stderr
    assert "Traceback" not in result.stderr
    assert not (clone.parent / "installs.txt").exists()


def test_packing_overwrites_nothing_and_leaves_no_half_pack(clone):
    before = set(clone.parent.iterdir())
    # The stand-in installs no uv, so the second of these fails midway.
    for folder in ("modules", "new"):
        assert start(clone, "pack", folder, "--for", "windows").returncode == 1
    assert set(clone.parent.iterdir()) == before
    assert (clone.parent / "modules/pip.py").exists()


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
