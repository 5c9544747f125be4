"""The window never misleads about the bench: closing, the bar, and Stop."""

import re
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest
from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtWidgets import QApplication, QFileDialog, QLineEdit, QPushButton

import labapp.gui
from labapp.bench.last_left import SIMULATOR, LastLeft, remember
from labapp.engine.events import Resting
from labapp.gui.help import PAGES, manual
from labapp.gui.offer import Offer

HELD = LastLeft("held", "cold.h5", 1e6, account="the cell is at 230 K")


def shown_buttons(widget, text):
    return [b for b in widget.findChildren(QPushButton) if b.isVisible() and text in b.text()]


def test_a_hand_pumped_bench_at_15_mpa_is_never_left_unsaid(
    user, bench_file, campaign_file, tmp_path
):
    window, runs = user.window, tmp_path / "runs"
    runs.mkdir()
    high = {"pressure_from": "15 MPa", "pressure_to": "16 MPa"}
    campaign = shutil.move(campaign_file(isotherms=high), runs)
    window.speed = 300.0
    user.start(bench_file(pump={"driver": "operator"}), runs / campaign)
    user.until(lambda: window.run.state.latest.get("p", 0) > 14.5e6)
    window.job.control.inject_fault("stuck_pump")  # nobody is at the pump
    window.job.control.set_speed(20)

    window.close()
    assert "MPa" in window.question.text() and "by hand" in window.question.text()
    user.press("Stop and close at rest", window.question)
    user.until(window.run.prompt.isVisible)
    way = window.run.ending.way
    user.until(lambda: way.isVisible() and way.time.value.text() == "Waiting for you")
    now, goal = way.pressure.value.text().split(" → ")
    assert float(now) > 14 and goal == "1.00 MPa"
    assert way.temperature.value.text().endswith("→ 293.15 K")
    user.press("Start")
    user.until(window.rest_bar.isVisible)
    assert "not yet at rest" in window.rest_bar.headline.text()

    window.job.process.kill()
    user.until(lambda: window.job.is_over)
    assert window.isVisible() and window.rest_bar.property("role") == "unsafe"
    for tab in window.tabs.values():
        user.qtbot.mouseClick(tab, Qt.MouseButton.LeftButton)
        assert shown_buttons(window, "Make the bench safe") == [window.rest_bar.button]
    window.close()
    assert window.isVisible() and "under pressure" in window.question.text()
    user.press("Close anyway", window.question)
    assert not window.isVisible()

    shutil.rmtree(runs)
    (tmp_path / "window.ini").unlink()
    user.open_window()
    user.press("Make the bench safe", user.window.rest_bar)
    assert user.window.rest_bar.isVisible()
    user.until(lambda: user.window.job.is_over)
    assert user.window.run.ending.headline.text() == "The simulated bench is at rest"
    assert user.window.rest_bar.isHidden()


@pytest.fixture
def job(user, monkeypatch):
    """Stands for a job's process that has not answered yet."""
    from labapp.engine.control import Control
    from labapp.gui import holder

    def start(kind, run_file, **keywords):
        return Mock(
            kind=kind, run_file=run_file, keywords=keywords, is_over=False, control=Control()
        )

    monkeypatch.setattr(holder, "Job", start)
    yield
    user.window.holder.job = None


@pytest.mark.parametrize("by_key", [False, True])
def test_stop_answers_at_once_while_dialogs_are_open(user, job, by_key, tmp_path):
    window = user.window
    window.resume(tmp_path / "run.h5")
    window.close()
    user.press("Start")
    user.press("Open a run or a table")
    dialog = window.findChild(QFileDialog)
    assert dialog.isVisible() and window.question.isVisible()
    assert QApplication.activeModalWidget() is None
    if by_key:
        field = dialog.findChild(QLineEdit)
        field.setFocus()
        user.until(field.hasFocus)
        user.qtbot.keyClick(field, Qt.Key.Key_Escape, Qt.KeyboardModifier.ShiftModifier)
    else:
        user.qtbot.mouseClick(window.stop_button, Qt.MouseButton.LeftButton)
    assert window.holder.is_stopping
    assert window.run.ending.isVisible() and window.run.ending.headline.text() == "Stopping"
    assert window.stop_button.text() == "■  Stop sooner  (Shift+Esc)"


def test_the_bar_follows_other_programs_and_asks_about_a_blocked_line(user, job):
    window, bar = user.window, user.window.rest_bar
    remember("bench-a", HELD)
    user.until(bar.isVisible)
    assert bar.property("role") == "held" and "230 K" in bar.details.text()
    remember(SIMULATOR, replace(HELD, left="at_rest", simulated=True))
    remember("bench-a", replace(HELD, left="unsafe", line_blocked=True))
    user.until(lambda: bar.property("role") == "unsafe")
    user.press("Make the bench safe", bar)
    assert window.job is None
    user.press("Yes, the line is open", window.question)
    assert window.job.keywords["line_is_open"] is True and bar.isVisible()
    remember("bench-a", replace(HELD, left="at_rest"))
    user.until(bar.isHidden)


def test_a_run_that_found_the_line_blocked_is_not_resumed_unasked(user, job):
    window = user.window
    remember(SIMULATOR, replace(HELD, left="unsafe", line_blocked=True, simulated=True))
    window.lookout.look_now()
    window.resume(Path(HELD.run))
    user.press("Cancel", window.question)
    window.resume(Path(HELD.run))
    assert window.job is None and "can burst" in window.question.text()
    user.press("Yes, the line is open", window.question)
    assert window.job.kind == "resume"


def test_every_unfinished_run_is_offered_and_only_a_harmless_one_is_dismissed(user, tmp_path):
    offers = {tmp_path / f"{n}.h5": Offer(f"run {n}", can_resume=True) for n in range(5)}
    offers[tmp_path / "5.h5"] = Offer("run 5", can_resume=True, needs_rest=True)
    start = user.window.start
    start.offer(offers)
    user.until(lambda: len(shown_buttons(start, "Resume")) == 6)
    for _ in range(5):
        user.press("Dismiss", start)
    user.window.close()
    user.open_window()
    start = user.window.start
    start.offer(offers | {tmp_path / "0.h5": Offer("run 0 has got further", can_resume=True)})
    user.until(lambda: len(shown_buttons(start, "Resume")) == 2)
    assert len(shown_buttons(start, "Dismiss")) == 1


def test_unsaved_edits_are_asked_about_where_the_user_is(user, bench_file):
    window = user.window
    window.bench.open(bench := bench_file())
    window.bench.form.text_edited.emit(window.bench.text + "# mine\n")
    user.press("Try the simulator")
    assert window.start.isVisible() and "bench.toml" in window.question.text()
    user.press("Save", window.question)
    assert bench.read_text("utf-8").endswith("# mine\n")
    assert window.bench.path.name == "simulated.toml" and window.campaign.isVisible()


def test_the_smallest_window_cuts_no_start_button_and_every_page_has_help(user):
    window = user.window
    window.resize(1, 1)
    user.until(lambda: window.start.width() == 1024)
    assert window.height() == 600
    assert all(b.width() >= b.sizeHint().width() for b in shown_buttons(window, ""))
    for tab in window.tabs.values():
        tab.click()
        window.help.show_manual()
        title = (manual() / f"how-to/{PAGES[tab.text()]}.md").read_text("utf-8").split("\n")[0]
        assert window.help.reader.text.toPlainText().startswith(title.removeprefix("# "))


def test_help_follows_what_the_run_page_is_doing(user, job):
    window = user.window
    window.holder.begin("manual", None)
    window.help.show_manual()
    assert window.help.reader.text.source().fileName() == "window-manual-control.md"
    window.run.add_events([Resting("", "complete", 60.0)])
    window.help.show_manual()
    assert window.help.reader.text.source().fileName() == "window-safety.md"


def test_help_shows_the_tutorial_with_its_pictures(user):
    user.window.help.show_manual()  # a page is laid out piecemeal once the reader is open
    actions = user.window.help.button.menu().actions()
    next(action for action in actions if action.text() == "The tutorial").trigger()
    document = user.window.help.reader.text.document()
    pictures = re.findall(r'<img src="(.+?)"', document.toHtml())
    kind = document.ResourceType.ImageResource
    widths = [document.resource(kind.value, QUrl(name)).width() for name in pictures]
    assert len(widths) == 3 and all(0 < width < document.textWidth() for width in widths)
    document.size()  # finishes the layout
    blocks = map(document.findBlockByNumber, range(document.blockCount()))
    assert [block.text() for block in blocks if not block.layout().lineCount()] == []
    assert user.window.help.reader.text.horizontalScrollBar().maximum() == 0


def test_no_dialog_of_the_window_can_block_stop():
    blocking = re.compile(
        r"(?<!application)\.exec\(|\.open\(\)|setModal\(|(Application|Window)Modal\b"
        r"|Q(MessageBox|FileDialog|InputDialog|ColorDialog)\.[a-z]"
    )
    assert blocking.search("QMessageBox.question(") and blocking.search("dialog.exec()")
    sources = list(Path(labapp.gui.__file__).parent.rglob("*.py"))
    assert sources and not [path for path in sources if blocking.search(path.read_text("utf-8"))]
