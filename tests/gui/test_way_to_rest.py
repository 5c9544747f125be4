"""Stopping and closing with a cold cell, which takes long to come to rest."""

import multiprocessing
import threading

import pytest
from PyQt6.QtWidgets import QApplication

import labapp
from labapp.engine.control import Orders
from labapp.gui import relay

COLD = {"temperatures": ["0 °C"], "pressure_to": "2 MPa"}


@pytest.fixture
def cold(user, bench_file, campaign_file):
    """A run that crawls on once its cell is cold."""
    user.start(bench_file(), campaign_file(isotherms=COLD))
    user.until(lambda: user.window.run.state.latest.get("T", 300) < 283)
    user.window.job.control.set_speed(30)
    return user.window


def test_one_stop_waits_a_second_leaves_and_the_bar_finishes(user, cold):
    user.press("Stop")
    user.press("Stop")  # a double click
    user.until(lambda: cold.run.state.resting and cold.run.state.time_left > 600)
    user.qtbot.wait(2 * QApplication.doubleClickInterval())
    assert cold.holds_bench
    user.press("Stop sooner")
    assert user.sees_the_end().attributes["left"] == "held"
    assert cold.rest_bar.property("role") == "held"
    user.press("Make the bench safe", cold.rest_bar)
    user.until(lambda: cold.run.state.resting)
    assert cold.run.isVisible() and cold.stop_button.isEnabled()
    cold.job.control.set_speed(None)
    assert user.sees_the_end().attributes["left"] == "at_rest"
    assert cold.run.ending.property("role") == "card" and cold.run.ending.safe_button.isHidden()
    assert cold.rest_bar.isHidden()


def test_results_open_while_it_warms_and_closing_can_leave_sooner(user, cold):
    cold.job.control.set_speed(2000)
    user.until(lambda: cold.run.state.resting)
    cold.job.control.set_speed(30)
    user.press("See the results")
    user.until(cold.results.export_button.isEnabled)
    assert cold.holds_bench
    cold.close()
    user.press("Leave sooner", cold.question)
    run = user.sees_the_end()
    assert (run.status, run.attributes["left"], cold.isVisible()) == ("complete", "held", False)
    user.open_window()
    user.until(user.window.rest_bar.isVisible)


def test_sigterm_leaves_the_cell_held_and_the_window_says_so(send, user, cold):
    send(cold.job.process, "SIGTERM")
    assert user.sees_the_end().attributes["left"] == "held"
    assert cold.rest_bar.isVisible() and "held" in cold.rest_bar.headline.text()


@pytest.mark.parametrize("is_resting", [False, True])
def test_a_lost_window_never_cuts_the_way_to_rest_short(is_resting):
    ours, theirs = multiprocessing.Pipe()
    theirs.close()
    control, resting = labapp.Control(), threading.Event()
    if is_resting:
        resting.set()
    relay._take_orders(ours, control, resting)
    assert bool(Orders(control).stop_reason) is not is_resting
    assert not Orders(control).is_leaving
