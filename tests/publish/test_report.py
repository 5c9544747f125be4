"""Reports, figures and summaries of documents and analyses."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from labapp.cli.document_text import as_text
from labapp.errors import InputError
from labapp.experiments.publishing import save_figures, write_report
from labapp.publish.colours import shade_colour
from labapp.publish.document import Document, Plot, Section, Series, ShadeScale, Table
from labapp.publish.drawing import inline_svg

MARKUP = r'<script>alert("x")</script> & $\frac{$ id="a" -->'
X = np.array([1.0, 2.0, 3.0])


def document(text="text", simulated=False):
    series = (Series(X, X, text, shade=0.5, error=X / 10), Series(X, X, "_odd", "ringed"))
    first = Plot("first", text, text, text, series, text, zero_line=True, legend_title=text)
    second = replace(first, name="second", log_x=True, scale=ShadeScale(text, 200, 300))
    table = Table(text, (text, "n"), ((text, "1.5"),), text)
    sections = (Section(text, (text,), (table,), (first, second), method=text),)
    return Document(text, text, simulated, ((text, text),), (text,), sections, ((text, text),))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def test_a_page_stands_alone_and_its_references_resolve(tmp_path):
    path = write_report(document(), tmp_path / "r.html")
    page, source = Page(path), path.read_text(encoding="utf-8")
    ids = [value for name, value in page.attributes if name == "id"]
    assert page.tags.count("svg") == 2
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', source)) <= set(ids)
    assert not re.search(r'https?:|src=|href="[^#]|<script', source)
    assert "SIMULATED" not in source


def test_a_users_text_stays_text(tmp_path):
    page = Page(write_report(document(MARKUP + "\x1b\udcff"), tmp_path / "r.html"))
    plain = Page(write_report(document(), tmp_path / "plain.html"))
    assert page.tags == plain.tags
    shown = sum(MARKUP + "??" in text for text in page.texts)
    assert shown == sum(bool(re.fullmatch(r"\s*text(\. text)?\s*", text)) for text in plain.texts)
    for path in save_figures(document(MARKUP + "\x1b"), tmp_path):
        assert not ElementTree.parse(path).findall(".//{*}script")


def test_simulation_is_marked_on_the_page_and_in_each_figure(tmp_path):
    source = write_report(document(simulated=True), tmp_path / "r.html").read_text("utf-8")
    assert "<title>SIMULATED" in source
    assert all("SIMULATED DATA" in svg for svg in re.findall("<svg.*?</svg>", source, re.S))
    for path in save_figures(document(simulated=True), tmp_path):
        assert "SIMULATED DATA" in path.read_text("utf-8")
    assert as_text(document(simulated=True)).startswith("SIMULATED")


@pytest.mark.parametrize(("format", "start"), [("pdf", b"%PDF"), ("PNG", b"\x89PNG")])
def test_figures_are_saved_in_a_new_folder(tmp_path, format, start):
    paths = save_figures(document(), tmp_path / "new" / "figures", format)
    assert [path.stem for path in paths] == ["first", "second"]
    assert all(path.read_bytes().startswith(start) for path in paths)
    assert b"/Type3" not in paths[0].read_bytes()


def test_nothing_is_overwritten_or_half_written(tmp_path):
    taken = [tmp_path / "r.html", tmp_path / "second.svg"]
    for path in taken:
        path.write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        write_report(document(), taken[0])
    with pytest.raises(InputError, match=r"second\.svg already exists"):
        save_figures(document(), tmp_path)
    with pytest.raises(InputError, match="cannot make the folder"):
        save_figures(document(), taken[0])
    with pytest.raises(InputError, match="choose svg, pdf or png"):
        save_figures(document(), tmp_path / "new", "gif")
    with pytest.raises(InputError, match=r"end its name with \.html"):
        write_report(document(), tmp_path / "r.pdf")
    assert sorted(tmp_path.iterdir()) == taken
    assert all(path.read_text() == "mine" for path in taken)


def test_drawing_is_the_same_from_any_thread_and_under_any_settings():
    plot = document().plots[0]
    expected = inline_svg(plot, False, "a")
    with (
        matplotlib.rc_context({"text.usetex": True, "font.size": 30}),
        ThreadPoolExecutor() as pool,
    ):
        assert set(pool.map(lambda _: inline_svg(plot, False, "a"), range(3))) == {expected}
        assert matplotlib.rcParams["font.size"] == 30


def test_the_summary_fits_the_terminal_and_leaves_out_the_long_parts():
    many = Table("Many", ("n",), tuple((str(n),) for n in range(100)))
    sections = (
        Section("Short", tables=(many, replace(many, title="Fine print", detail=True))),
        Section("Long", ("Appendix",), appendix=True),
    )
    wordy = document("word " * 40 + "x" * 150 + "\x1b[2J")
    text = as_text(replace(wordy, sections=wordy.sections + sections))
    assert max(map(len, text.splitlines())) <= 100
    assert "and 86 more" in text
    assert not re.search("Appendix|Fine print|\x1b", text)


def luminance(colour):
    """WCAG 2's relative luminance."""
    c = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(c <= 0.04045, c / 12.92, ((c + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize(("dark", "ground"), [(False, "#ffffff"), (True, "#2b2b2b")])
def test_shades_grow_lighter_and_stand_out_from_their_ground(dark, ground):
    levels = np.array([luminance(shade_colour(s, dark)) for s in np.linspace(0, 1, 12)])
    assert (np.diff(levels) > 0).all()
    assert (np.abs(np.log((levels + 0.05) / (luminance(ground) + 0.05))) >= np.log(3)).all()


def test_the_terminal_ends_with_the_main_results_and_the_warnings():
    method = Section("Method", ("Words.",))
    text = as_text(Document("Title", "", False, (("Moment", "2.8 D"),), ("Take care.",), (method,)))
    assert text.index("Words.") < text.index("2.8 D") < text.index("Take care.")
