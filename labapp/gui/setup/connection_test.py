"""A test of the instruments, with each one's answer as it comes."""

import multiprocessing
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QScrollArea, QWidget

from labapp.gui import entry
from labapp.gui.setup.findings import Answer, Verdict
from labapp.gui.widgets import Part, column, label, message_label, row

_POLL_MS = 40
_ABOUT = "A test identifies and reads an instrument at its address. Nothing moves."
_SIGNAL_ON = "The analyzer's test signal may still be on."


class ConnectionTest(QScrollArea):
    """Each test has a process of its own. Ending that frees the ports, whatever hangs."""

    finished = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setStyleSheet("QScrollArea, #found { background: transparent }")
        if viewport := self.viewport():
            viewport.setObjectName("found")
        self._process: BaseProcess | None = None
        self._pipe: Any = None
        self._poll = QTimer(self)
        self._poll.timeout.connect(self._receive)
        self._titles: dict[str, str] = {}
        self._answers: dict[str, Answer] = {}
        self._waiting: list[str] = []
        self._ending: Verdict | str | None = None
        self._show()

    @property
    def is_running(self) -> bool:
        """Until its process has gone, and with it its hold on the ports."""
        return self._process is not None

    def start(self, titles: dict[str, str], only: str, bench: tuple[str, Path, bool]) -> None:
        """`titles` has every instrument, in the order of asking."""
        self._titles, self._ending = titles, None
        self._waiting = [only] if only else list(titles)
        self._answers = {n: one for n, one in self._answers.items() if n not in self._waiting}
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe(duplex=False)
        work = theirs, "labapp.gui.setup.review:try_connections", (*bench, only)
        self._process = context.Process(target=entry.report, args=work, daemon=True)
        self._process.start()
        theirs.close()
        self._poll.start(_POLL_MS)
        self._show()

    def cancel(self) -> None:
        if self._process:
            self._process.kill()
        if self._process and self._ending is None:
            asked = self._waiting[:1]
            self._end(Verdict(warnings=("Cancelled.", *[_SIGNAL_ON] * (asked == ["analyzer"]))))

    def forget(self) -> None:
        """What was found is no longer this bench's."""
        self.cancel()
        self._answers, self._ending = {}, Verdict()
        self._show()

    def _receive(self) -> None:
        assert self._process
        try:
            while self._ending is None and self._pipe.poll():
                if not isinstance(message := self._pipe.recv(), Answer):
                    self._end(message)
                    break
                self._answers[message.instrument] = message
                self._waiting = [name for name in self._waiting if name != message.instrument]
                self._show()
        except (EOFError, OSError):
            self._end("The test ended without an answer. A driver may have crashed.")
        if self._ending is not None and not self._process.is_alive():
            self._poll.stop()
            self._pipe.close()
            self._process = None
            self.finished.emit()

    def _end(self, ending: Verdict | str) -> None:
        self._ending, self._waiting = ending, []
        self._show()

    def _show(self) -> None:
        parts: list[Part] = []
        if isinstance(self._ending, str):
            parts.append(message_label(self._ending, "danger"))
        elif self._ending and self._ending.simulated:
            parts.append(row(label("SIMULATED", "simulated"), None))
        for name, title in self._titles.items():
            if name in self._answers:
                parts.append(_described(title, self._answers[name]))
            elif name in self._waiting:
                state = "asking…" if name == self._waiting[0] else "waits its turn"
                parts.append(message_label(f"{title}: {state}", "muted"))
        if isinstance(self._ending, Verdict):
            parts += [message_label(warning, "caution") for warning in self._ending.warnings]
        content = QWidget()
        content.setObjectName("found")
        content.setLayout(column(*parts or [message_label(_ABOUT, "muted")], None, spacing=9))
        self.setWidget(content)


def _described(title: str, answer: Answer) -> Part:
    mark, role = ("✗", "error") if answer.problem else ("✓", "good")
    heading = message_label(f"{mark} {title}", role)
    heading.setStyleSheet("font-weight: 600")
    lines = (answer.identity, "muted"), (answer.reading, ""), (answer.problem, "")
    return column(heading, *(message_label(*one) for one in lines if one[0]), spacing=1)
