"""The Bench and Campaign pages, each with somebody who clicks and types."""

import pytest
from PyQt6.QtCore import Qt

from labapp.config.examples import copy_examples
from labapp.gui.setup import BenchPage, CampaignPage


class User:
    def __init__(self, qtbot, page, path):
        self.qtbot, self.page = qtbot, page
        qtbot.addWidget(page)
        page.show()
        page.open(path)
        self.wait()

    def wait(self):
        self.qtbot.waitUntil(lambda: self.page.is_checked, timeout=30_000)

    def click(self, button):
        assert button.isVisible()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def answer(self, name):
        self.click(self.page.notice.buttons[name])

    def type(self, key, text):
        editor = self.page.form.editor(key)
        editor.selectAll()
        self.qtbot.keyClick(editor, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(editor, text)

    def pick(self, key, choice):
        self.qtbot.keyClicks(self.page.form.editor(key), choice)
        self.wait()


@pytest.fixture
def folder(tmp_path):
    copy_examples(tmp_path)
    return tmp_path


@pytest.fixture
def bench(qtbot, theme, background, folder):
    page = BenchPage(theme, background)
    page.simulate = True
    return User(qtbot, page, folder / "benches/automatic.toml")


@pytest.fixture
def campaign(qtbot, theme, background, folder):
    page, bench = CampaignPage(theme, background), folder / "benches/automatic.toml"
    page.set_bench(bench.read_text("utf-8"), bench, True)
    return User(qtbot, page, folder / "campaigns/short.toml")
