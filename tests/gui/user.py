"""Somebody at the window, who clicks and waits."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton

import labapp
from labapp.gui.memory import Memory
from labapp.gui.window import Window

PATIENCE = 90_000


class User:
    def __init__(self, qtbot, theme, folder):
        self.qtbot, self.theme, self.folder = qtbot, theme, folder
        self.open_window()

    def open_window(self):
        memory = Memory(self.folder / "window.ini", self.folder / "lab")
        self.window = Window(self.theme, memory)
        self.window.speed = 2000.0
        self.window.show()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def press(self, text, within=None):
        def find():
            buttons = (within or self.window).findChildren(QPushButton)
            shown = (b for b in buttons if b.isVisible() and b.isEnabled())
            return next((b for b in shown if text in b.text()), None)

        self.until(find)
        self.qtbot.mouseClick(find(), Qt.MouseButton.LeftButton)

    def start(self, bench, campaign):
        window = self.window
        window.bench.open(bench)
        window.bench.simulate = True
        window.campaign.open(campaign)
        self.press("Campaign")
        self.press("Start", window.campaign)
        return window.job.run_file

    def reads(self, text):
        self.until(lambda: text in self.window.run.status.sentence.full_text)

    def sees_the_end(self):
        self.until(lambda: self.window.job.is_over)
        assert self.window.run.problem.isHidden()
        return labapp.load_run(self.window.job.run_file)
