import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import labapp
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import joined
from labapp.options import spelt
from labapp.publish import drawing
from labapp.publish.document import Document, Plot, Section, Series, Table
from labapp.publish.latex import escaped, prose, unit
from labapp.publish.latex_table import JournalTable, floats
from labapp.publish.sample_table import sample_table

AWKWARD = r"""[50%] *_&\input{x} $^~# "a" -- `?` <|> Wałęsa 供应商 🙂 x²²₁₁ µ"""
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")


@pytest.fixture(scope="module", autouse=True)
def blank_figures():
    """Drawing takes most of a paper's time, and the reports' tests cover it."""
    line = Series(np.arange(2.0), np.arange(2.0))
    blank = drawing.figure_file(Plot("a", "a", "x", "y", (line,)), False, "pdf")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(drawing, "figure_file", lambda *_: blank)
        yield


def filling(name, **facts):
    """Measured 0.25 K above the nominal temperatures, which shows in the densities."""
    nominal, p = (grid.ravel() for grid in np.meshgrid([263, 273, 283, 293.0], [2, 6, 10, 14.0]))
    T = nominal + 0.25
    return Dataset(
        (name,),
        tuple(f"row {n}" for n in range(len(T))),
        T,
        epsilon=-4.08 + 3189 / T + 0.0469 * p - 7.6 * p / T,
        p=p * 1e6,
        T_nominal=nominal,
        U_epsilon=np.full(len(T), 0.004),
        u_T=0.01,
        frequency=1e4,
        fluid="R245fa",
        sample_facts=facts,
        simulated=True,
    )


@pytest.fixture(scope="module")
def analysis():
    one = filling("one.csv", supplier=AWKWARD, purity="99.9 %", water="< 5 ppm")
    both = joined([one, filling("50%_&two.csv", supplier="B", purity="99 %")])
    return labapp.analyze(both, exclude=[f"one.csv:7={AWKWARD}"])


@pytest.fixture(scope="module")
def paper(analysis, tmp_path_factory, blank_figures):
    told = []
    folder = tmp_path_factory.mktemp("paper") / "new"
    return labapp.write_paper(analysis, folder, on_warning=told.append), told


def table(paper, name):
    return paper[0].with_name(f"table-{name}.tex").read_text(encoding="utf-8")


def complaints(path):
    """Of pdflatex: errors, boxes or floats that stick out, and letters that it dropped."""
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-draftmode", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120, check=False)
    log = path.with_suffix(".log").read_text(encoding="latin-1")
    found = re.findall(r"^!.*|^Overfull.*|Float too large.*|Missing character.*", log, re.MULTILINE)
    return found or done.returncode


def test_each_table_is_a_file_that_is_marked_and_taken_in(paper):
    main = paper[0].read_text(encoding="utf-8")
    files = {path.name: path for path in paper[0].parent.glob("table-*.tex")}
    assert set(re.findall(r"\\input\{(.+?)\}", main)) == set(files)
    wanted = "sample", "data", "equation-density3", "vedam-relation", "dipole-moment"
    wanted += "series", "excluded-points", "recommended-equation"
    assert {f"table-{name}.tex" for name in wanted} <= set(files)
    assert not [name for name in files if re.search(r"-\d+\.tex", name)]
    for path in files.values():
        text = path.read_text(encoding="utf-8")
        assert text.count(r"\begin{table}") == text.count("SIMULATED DATA") > 0
    figures = {path.name for path in paper[0].parent.glob("figure-*.pdf")}
    assert "figure-vedam.pdf" in figures == set(re.findall(r"figure-.+\.pdf", main))


def test_only_the_list_of_what_to_do_names_an_option(tmp_path):
    unknown = replace(filling("a.csv"), U_epsilon=None, fluid=None)
    unknown = replace(unknown, density=2100 - 2.6 * unknown.T + 2.5e-6 * unknown.p)
    with spelt(lambda _: "OPTION"):
        main = labapp.write_paper(labapp.analyze(unknown, molar_mass=0.134), tmp_path / "paper")
    whole = "".join(path.read_text(encoding="utf-8") for path in main.parent.glob("*.tex"))
    rest = re.sub(r"(?s)Before you submit.*?end\{itemize", "", whole)
    assert "OPTION" in whole and "no gas moment" in rest and "OPTION" not in rest


def test_what_a_series_does_not_state_is_left_to_fill_in(paper):
    first, second = (row for row in table(paper, "sample").splitlines() if "460-73-1" in row)
    assert (first.count("to be filled in"), second.count("to be filled in")) == (1, 2)
    assert "5 ppm" in first and "ppm" not in second
    assert "to be filled in{]}}: $u(p)$." in table(paper, "data")
    assert "Purification, Water content" in paper[1][0] and "u(p)" in paper[1][1]
    assert "U+4F9B" in paper[1][-1]


def test_a_blend_is_given_by_its_components():
    samples, (to_do,) = sample_table("R410A", {"a.csv": {}})
    assert "R32 (CAS 75-10-5), 0.6976; R125 (CAS 354-33-6), 0.3024" in samples.note
    assert "CAS" not in to_do


def test_the_density_is_given_at_both_temperatures(paper, analysis):
    expected = [PropsSI("D", "T", T, "P", 2e6, "R245fa") for T in (263.25, 263.0)]
    for text in (table(paper, "data"), analysis.latex()):
        rows = [line.split(" & ") for line in text.splitlines() if line.startswith("$263.250$")]
        first, second = ([float(cell.strip("$ \\")) for cell in row] for row in rows[:2])
        assert [first[2], first[5]] == pytest.approx(expected, abs=0.06)
        assert first[6] == pytest.approx(-4.08 + (3189 - 15.2) / 263 + 0.0938, abs=2e-4)
        assert (first[7], second[7]) == (1, 2)
        assert "Excluded: one.csv, row 6 (283.25 K, 6 MPa)" in text
        assert r"Series: 1, one.csv; 2, 50\%\_\&two.csv." in text


@needs_pdflatex
def test_a_paper_and_an_export_compile(paper, analysis, tmp_path):
    assert not complaints(paper[0])
    assert not complaints(labapp.export(analysis, tmp_path / "points.tex"))


@needs_pdflatex
def test_any_text_compiles_and_fits_the_page(tmp_path):
    signs = [*range(1, 0x400), *range(0x2000, 0x2230), 0xD800, 0xFF05, 0xFF3C, 0xFDFA]
    texts = [AWKWARD, "W" * 29, "W" * 200, "x" * 70, "(1 ± 2", "a^2^3 T′′*² √(", "1e5e5 A_B_C ε\\"]
    texts += ["".join(map(chr, signs[n : n + 24])) for n in range(0, len(signs), 24)]
    rows = tuple((text, "1.5 ± 0.2", text) for text in texts)
    wide = Table("Wide", ("T / K",) * 30, (("293.15",) * 30,))
    tables = (Table(AWKWARD, (AWKWARD, "[x] / *", "ε"), rows, AWKWARD), wide)
    plot = Plot(AWKWARD, AWKWARD, "x", "y", (), AWKWARD)
    section = Section(AWKWARD, (" ".join(map(chr, signs)), *texts), tables, (plot, plot))
    document = Document(AWKWARD, AWKWARD, False, ((AWKWARD, AWKWARD),), tuple(texts), (section,))
    assert not complaints(labapp.write_paper(document, tmp_path / "paper"))


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("ε = a₁/T + a₂ρ: a fit", r"$\varepsilon = a_{1}/T + a_{2}\rho$: a fit"),
        ("T is in K, c in m/s", "$T$ is in K, $c$ in m/s"),
        ("μ* ± u is −2.5e-09 D", r"$\mu^{*} \pm u$ is $-2.5\times 10^{-9}$~D"),
        ("A term of R32 in a.csv", "A term of R32 in a.csv"),
        ("√ε(ρ₀), 0.7 Tc", r"$\sqrt{\varepsilon(\rho_{0})}$, $0.7 T_\mathrm{c}$"),
        ("Σ cᵢⱼ yʲ, y = p/MPa", r"$\sum c_{ij} y^{j}$, $y = p/\mathrm{MPa}$"),
        ("0.1 in ε (0.05 %)", r"0.1 in $\varepsilon$ (0.05~\%)"),
    ],
)
def test_symbols_are_italic_and_words_and_units_are_not(text, latex):
    assert prose(text) == latex


def test_units_have_negative_powers_and_the_users_text_has_no_formulas():
    assert unit("(cm⁶/mol²)") == r"cm$^{6}$\,mol$^{-2}$"
    assert escaped("B x^2 5e3 a--b") == r"B x\textasciicircum{}2 5e3 a-{}-b"


def test_numbers_line_up_at_the_point_or_the_sign():
    rows = [("9.5", "1.25 ± 0.10"), ("-10.25", "< 0.3"), ("7", "2.5e-03")]
    text = floats(JournalTable("a", "", ("x", "y"), {"": rows}), simulated=False)
    assert r"$9.5$\phantom{0} & $1.25$ & ${}\pm 0.10$ \\" in text
    assert r"$7$\phantom{.00} & $2.5$ & ${}\times 10^{-3}$ \\" in text


def test_nothing_is_overwritten_and_a_failure_leaves_nothing(analysis, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="never overwritten"):
        labapp.write_paper(analysis, tmp_path)

    def full_disk(path, content):
        if path.suffix == ".pdf":
            raise OSError(28, "No space left on device")
        path.touch()

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(InputError, match="No space left"):
        labapp.write_paper(analysis, tmp_path / "paper")
    assert not list(tmp_path.iterdir())


def test_the_command_writes_a_runs_budget(short_run, command, tmp_path):
    done = command("analyze", short_run.path, "--paper", tmp_path / "a")
    assert "Warning: Fill in table-sample.tex" in done.stderr
    assert "stray capacitance" in (tmp_path / "a" / "table-uncertainty-of-epsilon.tex").read_text(
        "utf-8"
    )
