import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def theme(qapp):
    from labapp.gui.theme import Theme

    return Theme()


@pytest.fixture(scope="session")
def background(qapp):
    """One worker for all tests, since each takes a second to start."""
    from labapp.gui.background import Background

    worker = Background()
    yield worker
    worker.close()


@pytest.fixture
def user(qtbot, theme, tmp_path):
    from tests.gui.user import User

    user = User(qtbot, theme, tmp_path)
    yield user
    user.window.closing.sooner()
    user.until(lambda: not user.window.holds_bench)
    user.window.closing.is_unasked = True
    user.window.close()


@pytest.fixture
def choose(monkeypatch):
    """Answer the next file dialogs with these paths."""
    from PyQt6.QtWidgets import QFileDialog

    answers = []

    def answer(dialog):
        dialog.filesSelected.emit([answers.pop(0)])
        dialog.deleteLater()

    monkeypatch.setattr(QFileDialog, "show", answer)
    return lambda *paths: answers.extend(map(str, paths))
