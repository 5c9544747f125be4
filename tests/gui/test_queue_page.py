"""The Queue page, by clicks and keys."""

import pytest
from PyQt6.QtCore import Qt

import labapp
from benchmarks.benches import changed_example
from labapp.queue.listing import Listing

CAMPAIGN, POINTS, STATE = 1, 3, 6


@pytest.fixture
def plan(tmp_path):
    def write(name, temperature="19 °C", **isotherms):
        isotherms = {"temperatures": [temperature], "pressure_to": "2 MPa"} | isotherms
        changes = {"isotherms": isotherms, "settling": {"wait": "5 min"}}
        return changed_example("campaigns/short.toml", tmp_path / f"{name}.toml", changes)

    return write


def cells(user, column):
    return [line.cells[column] for line in user.window.queue.table.lines]


def click_row(user, place):
    table = user.window.queue.table
    middle = table.visualRect(table.model().index(place, CAMPAIGN)).center()
    user.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def test_three_are_added_one_is_removed_and_two_run_in_their_new_order(
    user, plan, bench_file, choose, tmp_path
):
    window, page, folder = user.window, user.window.queue, tmp_path / "queue-simulated"
    window.speed, ended = None, []
    window.holder.heard.connect(lambda events: ended.extend(e for e in events if e.kind == "ended"))
    window.bench.open(bench_file())
    window.bench.simulate = True
    window.campaign.open(plan("A", "18 °C"))
    user.press("Campaign")
    user.press("Add to the queue")
    choose(plan("B", pressure_to="90 MPa"), plan("C", "17 °C"))
    user.press("Add campaigns", page)
    user.press("Add campaigns", page)
    user.until(lambda: cells(user, POINTS) == ["2", "90", "2"])
    assert cells(user, STATE)[1].startswith("Cannot run") and not page.start_button.isEnabled()

    user.press("Move up", page)
    user.until(page.table.hasFocus)
    user.qtbot.keyClick(page.table, Qt.Key.Key_Up, Qt.KeyboardModifier.ControlModifier)
    assert cells(user, CAMPAIGN) == ["C.toml", "A.toml", "B.toml"]
    click_row(user, 2)
    user.press("Remove", page)
    user.press("Start", page)
    assert window.run.isVisible()
    assert user.sees_the_end().path == folder / "A.h5"
    assert [(e.path, e.left) for e in ended] == [
        (str(folder / "C.h5"), "held"),
        (str(folder / "A.h5"), "at_rest"),
    ]
    assert sorted(path.name for path in folder.glob("*.h5")) == ["A.h5", "C.h5"]
    assert [path.name for path in Listing.read(folder).campaigns] == ["C.toml", "A.toml"]
    shown = [point["T_nominal"] for point in window.run.state.points]
    assert shown == pytest.approx([291.15] * 2)
    assert labapp.load_run(folder / "C.h5").points["T_nominal"] == pytest.approx([290.15] * 2)

    window.close()
    user.open_window()
    user.press("Queue")
    user.until(lambda: cells(user, STATE) == ["Complete"] * 2)
    click_row(user, 0)
    user.press("See the results", user.window.queue)
    assert user.window.results.isVisible()
    assert list(user.window.results.paths) == [folder / "C.h5"]
