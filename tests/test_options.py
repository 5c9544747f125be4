import ast
import inspect
import pickle
import re
from pathlib import Path

import pytest

import labapp
from labapp.experiments import permittivity, scattering
from labapp.fluids import published_table
from labapp.options import as_flag, named, spelt

PACKAGE = Path(labapp.__file__).parent
V1 = Path(__file__).parent / "formats" / "v1"
FLAG = re.compile(r"(?<![-\w&|{])--([a-z]|$)")


def flags_in(source):
    """Lines of strings that hold a flag. Docstrings and a written file's comments do not count."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [n for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    lines = [line for n in texts if isinstance(n.value, str) for line in n.value.splitlines()]
    return [line for line in lines if FLAG.search(line) and line != "--" and line[0] != "#"]


def test_no_message_outside_the_command_line_holds_a_flag():
    assert flags_in('raise InputError(f"{path}: give --fluid, or --{name}")')
    found = {
        name: flags
        for path in PACKAGE.rglob("*.py")
        if not (name := path.relative_to(PACKAGE).as_posix()).startswith("cli/")
        and (flags := flags_in(path.read_text("utf-8")))
    }
    assert found == {}


@pytest.mark.parametrize(
    ("mention", "keyword", "flag"),
    [
        (["molar_mass"], "`molar_mass`", "--molar-mass"),
        (["calibrations"], "`calibrations`", "--calibration"),
        (["signal", "homodyne"], '`signal="homodyne"`', "--signal homodyne"),
        (["units.p"], '`units["p"]`', "--unit p=…"),
        (["columns.U_epsilon", "none"], '`columns["U_epsilon"]=None`', "--column U_epsilon=none"),
    ],
)
def test_each_face_has_its_spelling(mention, keyword, flag):
    with spelt(as_flag):
        assert named(*mention) == flag
    assert named(*mention) == keyword


def test_one_mistake_is_put_in_the_words_of_whoever_made_it(command):
    table = published_table("R245fa")
    with pytest.raises(labapp.InputError, match="`molar_mass`") as refusal:
        labapp.analyze(table, molar_mass=134)
    assert pickle.loads(pickle.dumps(refusal.value)).options == ("molar_mass",)
    assert "--molar-mass" in command("analyze", table, "--molar-mass", "134 kg/mol").stderr


@pytest.mark.parametrize(
    ("package", "function", "further"),
    [(permittivity, "analyze", []), (scattering, "evaluate_scattering", ["critical_temperature"])],
)
def test_the_declared_options_are_the_keywords(package, function, further):
    _, *keywords = inspect.signature(getattr(labapp, function)).parameters
    declared = [option.keyword for option in package.EXPERIMENT.evaluation.options]
    assert sorted(declared) == sorted(keywords + further)


@pytest.mark.parametrize(
    "more", [("--molar-mass", "170 g/mol"), ("--save-fit", "fit.toml"), (V1 / "run.h5",)]
)
def test_what_belongs_to_another_experiment_is_refused(command, tmp_path, more):
    assert command("analyze", V1 / "scattering.h5", *more, "--export", "a.csv").returncode == 2
    assert not list(tmp_path.iterdir())


def test_a_bare_number_takes_a_decimal_comma_and_must_be_finite(command):
    wave = "--q 5e5 --omega 1e6 --gamma 1e5 --rho-liquid 1400 --rho-vapor 30 --eta-vapor 1.2e-5"
    point, comma = (command("scatter", "surface", *wave.replace(".", m).split()) for m in ".,")
    assert point.stdout == comma.stdout != ""
    done = command("run", "none.toml", "--simulate", "--out", "a.h5", "--speed", "9" * 5000)
    assert done.returncode == 2 and "--speed" in done.stderr and "beyond the limit" in done.stderr


def test_an_infinite_speed_is_no_limit(command, campaign_file, tmp_path):
    one = {"temperatures": ["293 K"], "pressure_from": "2 MPa", "pressure_to": "2 MPa"}
    done = command(
        "run", campaign_file(isotherms=one), "--simulate", "--out", "a.h5", "--speed", "inf"
    )
    assert done.returncode == 0 and "Run complete" in done.stdout + done.stderr
