"""From a command line to an open window, and back."""

import signal
import sys
import tempfile
import traceback
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QBuffer, Qt, QTimer, qInstallMessageHandler
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from labapp.advice import worded
from labapp.desktop.icon import ICON, claim_taskbar_icon
from labapp.errors import explain
from labapp.gui.buttons import as_button
from labapp.gui.entry import STOP_KEYS
from labapp.gui.memory import Memory
from labapp.gui.theme import DARK, LIGHT, Theme
from labapp.gui.window import Window
from labapp.storage.files import write_new_file

_TIME_TO_DRAW = 700  # ms
_LONGEST_WAIT = 120_000


def show_window(file: Path | None, screenshot: Path | None) -> int:
    """Returns the exit code."""
    qInstallMessageHandler(_pass_on_message)
    claim_taskbar_icon()
    application = QApplication(["labapp"])
    application.setWindowIcon(QIcon(str(ICON)))
    with tempfile.TemporaryDirectory() as scratch, worded(as_button):
        # A screenshot neither shows nor changes what the user's own window remembers.
        memory = Memory(Path(scratch) / "window.ini" if screenshot else None)
        hints = application.styleHints()
        dark = memory.flag("dark", bool(hints and hints.colorScheme() == Qt.ColorScheme.Dark))
        window = Window(Theme(DARK if dark else LIGHT), memory)
        _show_errors_in(window)
        received = _close_on_signals(window)
        window.show()
        if file:
            window.open_data(file.absolute())
        if screenshot:
            _photograph(application, window, screenshot, wait_for_data=file is not None)
        else:
            application.exec()
        window.holder.stop("the desktop session ended")
    return 128 + received[0] if received else 0


def _pass_on_message(kind: object, context: object, message: str | None) -> None:
    # With no display, Qt says this of every window.
    if sys.stderr and "propagateSizeHints" not in (message or ""):
        print(message, file=sys.stderr)


def _show_errors_in(window: Window) -> None:
    """PyQt would abort the whole program for an exception in any slot."""

    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.tell(f"{explain(error)}. A run is not affected by this.", "danger")
        if sys.stderr:  # there is none without a console
            traceback.print_exception(kind, error, trace)

    sys.excepthook = show


def _close_on_signals(window: Window) -> list[int]:
    received: list[int] = []

    def handle(number: int, _: object) -> None:
        received.append(number)
        window.closing.is_unasked = True
        is_patient = len(received) == 1 and number in STOP_KEYS
        close = window.closing.at_rest if is_patient else window.closing.sooner
        close(f"stopped by {signal.Signals(number).name}")

    for number in (*STOP_KEYS, signal.SIGTERM):
        signal.signal(number, handle)
    # Python runs a handler only when it runs something.
    pulse = QTimer(window)
    pulse.timeout.connect(lambda: None)
    pulse.start(200)
    return received


def _photograph(application: QApplication, window: Window, out: Path, wait_for_data: bool) -> None:
    drawn = QTimer(window)
    drawn.setInterval(_TIME_TO_DRAW)
    drawn.timeout.connect(lambda: application.exit())
    for ready in (window.results.shown, window.holder.file_opened):
        ready.connect(lambda *_: drawn.start())
    if not wait_for_data:
        drawn.start()
    QTimer.singleShot(_LONGEST_WAIT, lambda: application.exit())
    application.exec()
    window.run.refresh()
    application.processEvents()
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    window.closing.is_unasked = True
    window.close()
    write_new_file(out, picture.data().data())
