import sys
import types
from typing import get_args

import pytest

import labapp
from drivers.catalog import driver_names, find_driver
from drivers.roles import Role
from tests.manual.pages import ROOT, examples

ENTRY_POINTS = """
[labapp.drivers]
bridge.acme = acme_bridge:Bridge
bridge.fluke1594 = acme_bridge:Bridge
bridge.broken = acme_broken:Bridge
bridge.module = acme_bridge
bridge.bare = acme_bridge:Bare
pump.acme = acme_bridge:Bridge
"""
MODULE = """
from drivers.fluke1594 import Fluke1594
class Bridge(Fluke1594): pass
class Bare: pass
"""


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    info = tmp_path / "acme-1.0.dist-info"
    info.mkdir()
    for path, text in {
        info / "METADATA": "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n",
        info / "entry_points.txt": ENTRY_POINTS,
        tmp_path / "acme_bridge.py": MODULE,
        tmp_path / "acme_broken.py": "raise RuntimeError('no DLL')",
    }.items():
        path.write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("acme_bridge", None)


def test_plug_ins_load_only_when_asked_for_and_built_in_names_win(plug_in):
    assert {"acme", "broken", "line"} <= set(driver_names("bridge"))
    assert find_driver("bridge", "fluke1594").__module__ == "drivers.fluke1594"
    assert "acme_bridge" not in sys.modules
    assert find_driver("bridge", "acme").__module__ == "acme_bridge"
    with pytest.raises(KeyError):
        find_driver("analyzer", "acme")


@pytest.mark.parametrize(
    ("role", "name", "message"),
    [
        ("bridge", "broken", "from acme does not load.*no DLL"),
        ("bridge", "module", "not a class"),
        ("bridge", "bare", "Settings, serial"),
        ("pump", "acme", r"lacks regulate\(\)"),
    ],
)
def test_a_faulty_plug_in_is_explained(plug_in, role, name, message):
    with pytest.raises(ImportError, match=message):
        find_driver(role, name)


@pytest.mark.parametrize("role", get_args(Role))
def test_every_listed_driver_loads(role):
    for name in driver_names(role):
        assert find_driver(role, name).serial.baud_rate > 0


def test_the_manuals_plug_in_reads(replay):
    module = types.ModuleType(__name__)
    (plug_in,) = (e for e in examples(ROOT / "docs/how-to/extending.md") if e.language == "python")
    exec(plug_in.text, module.__dict__)
    exchanges = [(b"ID?\n", b"1.0\nACME P1\n"), (b"P? 1\n", b"12.500 BAR\n")]
    gauge = replay(module.AcmeGauge, exchanges)
    gauge.recover()
    assert gauge.read_pressure().value == 1.25e6


def test_the_simulator_says_when_it_swaps_a_plug_in(plug_in, simulate, truth, tmp_path):
    simulate({"bridge": {"driver": "acme", "address": "COM1"}})
    checked = labapp.check_bench(tmp_path / "bench.toml", simulate=True)
    for (warning,) in (truth.messages("warning"), checked.warnings):
        assert 'no "acme", so "fluke1594" acts as the bridge' in warning
