"""The parts of the forms that come and go, their words, and the test of one instrument."""

import re
import socket
import tomllib

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

import labapp
from drivers.catalog import driver_names
from drivers.links import physical_link
from labapp.bench.claim import claiming
from labapp.bench.description import ROLES
from labapp.bench.serial_ports import SerialPort
from labapp.config.bench import BenchFile
from labapp.config.examples import example
from labapp.errors import InputError
from labapp.gui import entry
from labapp.gui.setup.draft import Draft
from labapp.gui.setup.sections import sections_of

RAW = re.compile(r"[a-z]_[a-z]|\b[a-z]{2,}\.[a-z]{3,}\b(?<!\.toml)|\[+[a-z.]+\]|\b(its90|cvd)\b")


def review(path, text=None):
    text, simulated = text or path.read_text("utf-8"), example("benches/simulated.toml")
    if path.parent.name == "benches":
        return entry.call("labapp.gui.setup.review:review_bench", (text, path, True), {})
    arguments = text, path, simulated.read_text("utf-8"), simulated, True
    return entry.call("labapp.gui.setup.review:review_campaign", arguments, {})


def words_of(sections):
    for section in sections:
        yield from (section.title, section.note, *(one.caption for one in section.additions))
        for field in section.fields:
            for one in (field, *field.columns):
                yield from (one.label, one.placeholder, one.hint, *one.choices)


def comments(text):
    return re.findall(r"#.*", text)


def test_no_form_of_any_example_or_driver_shows_a_raw_key():
    shown, drivers = set(), set()
    for path in [*example("benches").glob("*.toml"), *example("campaigns").glob("*.toml")]:
        found = review(path)
        shown |= {*words_of(found.sections), found.problem, *(one.text for one in found.remarks)}
    for role in ROLES:
        for name in [*driver_names(role), "operator"]:
            drivers.add(name)
            shown.update(words_of(sections_of(BenchFile, {role: {"driver": name}})))
    assert {"Solartron SI 1260", "ITS-90", "One way", "Series 5"} <= shown
    assert [text for text in shown if RAW.search(text) or text in drivers] == []


@pytest.mark.parametrize(
    ("name", "old", "new", "key", "problem"),
    [
        ("campaigns/blend", '"283.15 K"', '"283"', "isotherms.temperatures", "Isotherms › Temp"),
        ("campaigns/blend", '"40 %"', '"40"', "sample.components", "Components › “R1234yf”"),
        ("campaigns/blend", '"6 MPa"', '"6"', "isotherms.own.0.pressures", "(1) › Pressures"),
        ("campaigns/blend", "[isotherms]", '[isotherms]\npressures = "1 MPa"', None, "“First pr"),
        ("campaigns/blend", 'basis = "mass"', "", "sample.basis", "set to By mass"),
        ("campaigns/r227ea", '"16.0 kg', '"1600 kg', "scattering.saturation", "“Liquid's dens"),
        ("campaigns/r227ea", '"surface"', '"x"', "scattering.series.4.signal", "Series 5 › Sig"),
        ("benches/automatic", "unit_id = 6", "unit_id = 66", "pump.unit_id", "“Unit ID” must"),
        ("benches/automatic", 'min = "', 'min = "900 K"#', None, "“Highest temperature”"),
    ],
)
def test_a_finding_names_its_place_as_the_form_does(name, old, new, key, problem):
    path = example(f"{name}.toml")
    found = review(path, path.read_text("utf-8").replace(old, new, 1))
    assert problem in found.problem
    assert not RAW.search(found.problem)
    assert key in (None, found.remarks[0].key)


def test_tables_come_and_go_and_the_other_comments_stay(tmp_path):
    series = "[[a.series]]\nx = 1  # own\n\n# of the next\n[[a.series]]\nx = 2\n\n# of b\n[b]\n"
    rows = 'rows = [\n  ["1 K", "1 Pa"],  # first\n  ["2 K", "2 Pa"],  # second\n]\n'
    (path := tmp_path / "file.toml").write_text(f"[a]\n{rows}\n{series}")
    draft = Draft(path)
    draft.change({"a.rows": [["1 K", "5 Pa"], ["2 K", "2 Pa"], ["3 K", "3 Pa"]]})
    draft.add_table("a.series", "", {"x": 3})
    assert "x = 3\n\n# of b\n[b]" in draft.text
    draft.remove_table("a.series.0")
    draft.remove_table("a.series.1")
    assert comments(draft.text) == ["# first", "# second", "# of the next", "# of b"]
    rows = [["1 K", "5 Pa"], ["2 K", "2 Pa"], ["3 K", "3 Pa"]]
    assert tomllib.loads(draft.text) == {"a": {"rows": rows, "series": [{"x": 2}]}, "b": {}}
    draft.remove_table("a.series.0")
    draft.add_table("a.series", "", {"x": 4})
    draft.change({"a.rows": rows[1:]})
    assert comments(draft.text) == ["# second", "# of the next", "# of b"]
    assert tomllib.loads(draft.text)["a"] == {"rows": rows[1:], "series": [{"x": 4}]}


def test_an_edit_that_would_land_in_another_table_is_refused(tmp_path):
    (path := tmp_path / "file.toml").write_text(text := "a.x = 1\nb = 2\n")
    draft = Draft(path)
    with pytest.raises(InputError, match="TOML tab"):
        draft.add_table("a.series", "", {})
    assert draft.text == text


def fill(user, key, *rows):
    editor = user.page.form.editor(key)
    for number, texts in enumerate(rows):
        if number == len(editor.cells):
            user.qtbot.keyClick(editor.add_button, " ")
        for cell, text in zip(editor.cells[number], texts, strict=True):
            user.qtbot.keyClicks(cell, text)


def test_a_blend_and_an_unknown_liquid_are_described_without_the_text(campaign):
    page, before = campaign.page, comments(campaign.page.text)
    assert not page.form.has("sample.components")
    campaign.pick("sample.kind of", "A")
    campaign.type("sample.fluid", "")
    fill(campaign, "sample.components", ("R32", "60,5 %"), ("R32", "1 %"), ("R125", "39,5 %"))
    campaign.wait()
    campaign.click(page.form.editor("sample.components").remove_buttons[1])
    campaign.pick("sample.basis", "B")
    campaign.click(page.form.cards["isotherms"].buttons["Add pressures for one isotherm"])
    assert page.summary.text() == "Working out the plan…"
    assert page.veil.isVisible() and not page.start_button.isEnabled()
    campaign.wait()
    campaign.type("isotherms.temperatures", "20, 10 C")
    campaign.type("isotherms.own.0.temperature", "10 C")
    campaign.type("isotherms.own.0.pressures", "4, 5 MPa")
    file = tomllib.loads(page.text)
    assert file["sample"]["components"] == {"R32": "60.5 %", "R125": "39.5 %"}
    assert file["isotherms"]["own"] == [{"temperature": "10 °C", "pressures": ["4 MPa", "5 MPa"]}]

    campaign.pick("sample.kind of", "An")
    assert not page.form.has("sample.basis")
    campaign.type("sample.fluid", "oil")
    campaign.type("sample.lowest_temperature", "250 K")
    fill(campaign, "sample.vapour_pressures", ("0 C", "1 kPa"), ("50 C", "3 kPa"))
    campaign.click(page.form.cards["isotherms.own.0"].buttons["Remove"])
    campaign.wait()
    assert page.summary.text().startswith("6 points on 2 isotherms"), page.reason.text()
    assert not page.veil.isVisible()
    assert comments(page.text) == before
    campaign.qtbot.keyClick(page.form.editor("sample.kind of"), Qt.Key.Key_Up)
    assert tomllib.loads(page.text)["sample"] == file["sample"] | {"fluid": "oil"}


def found(page):
    return "\n".join(one.text() for one in page.connections.widget().findChildren(QLabel))


def test_a_sensor_is_added_and_its_test_cancelled_while_it_hangs(bench, qtbot, monkeypatch):
    page = bench.page
    for role in ROLES:
        bench.type(f"{role}.address", f"/no-such-folder/{role}")
    before = page.text
    page.form.reveal("sensors")
    qtbot.keyClicks(page.form.cards["sensors"].new_name, "room")
    bench.click(page.form.cards["sensors"].buttons["Add a thermometer"])
    bench.wait()
    bench.pick("sensors.room.driver", "Fluke 1502")
    with monkeypatch.context() as patch:
        ports = [SerialPort("COM77", "An adapter", "")]
        patch.setattr(page._background, "call", lambda *_, on_done, on_error: on_done(ports))
        bench.click(page.form.cards["sensors.room"].buttons["sensors.room.address"])
    page.ports.actions()[0].trigger()
    page.ports.close()
    assert page.save()
    assert labapp.load_bench(page.path).sensors["room"].address == "COM77"

    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        bench.type("sensors.room.address", address)
        page.simulate = False
        bench.wait()
        bench.click(page.form.cards["sensors.room"].buttons["Test"])
        silent.settimeout(30)
        with silent.accept()[0] as link:
            link.settimeout(10)
            assert link.recv(100)
            assert found(page) == "Sensor “room”: asking…"
            bench.click(page.cancel_button)
            assert found(page) == "Cancelled."
            qtbot.waitUntil(page.test_button.isEnabled)
            while link.recv(100):  # until its other end has closed
                pass
        with claiming(physical_link(address)):
            pass
    bench.click(page.form.cards["sensors.room"].buttons["Remove"])
    assert page.text.rstrip() == before.rstrip()
