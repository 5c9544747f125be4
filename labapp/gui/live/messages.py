"""The one place on the Run page for whatever comes and goes."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QScrollArea, QSizePolicy, QWidget

from labapp.engine.control import Control
from labapp.gui.live.banners import PromptBanner
from labapp.gui.live.doubt_banner import DoubtBanner
from labapp.gui.live.ending_banner import EndingBanner
from labapp.gui.live.state import RunState
from labapp.gui.widgets import column, holding, label
from labapp.units import format_duration

_WARNING_SHOWN = 300.0  # bench seconds


class Messages(QScrollArea):
    """The banners, the most urgent first. What does not fit in its room is scrolled to."""

    def __init__(self) -> None:
        super().__init__()
        self.prompt, self.ending, self.doubt = (
            PromptBanner(),
            EndingBanner(),
            DoubtBanner(self._is_said),
        )
        self.alert, self.warning, self.problem = (label("", "caution", True) for _ in range(3))
        self.alert.setStyleSheet("font-weight: 600;")
        self._banners: tuple[QWidget, ...] = (
            self.prompt,
            self.alert,
            self.ending,
            self.doubt,
            self.warning,
            self.problem,
        )
        self._shown: set[QWidget] = set()
        self._column = column(*self._banners, spacing=4)
        self.setWidget(holding(self._column))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def begin(self, control: Control | None) -> None:
        self.problem.hide()
        for banner in (self.prompt, self.ending, self.doubt):
            banner.begin(control)

    def show_alert(self, state: RunState) -> None:
        self.alert.setText(state.alert.message if state.alert else "")
        self.alert.setVisible(state.is_active and state.alert is not None)

    def show_warning(self, state: RunState) -> None:
        warning = next(reversed(state.failing.values()), state.warning)
        if not (warning and state.is_active) or self._is_said(warning.message, self.doubt.message):
            self.warning.hide()
            return
        age = state.now - warning.time
        when = f", {format_duration(age)} ago" if age >= 60 else ""
        self.warning.setText(f"Warning{when}: {warning.message}")
        # A monitor says only once that a limit is passed, and does nothing about it.
        stands = state.mode == "monitor" or bool(state.failing)
        self.warning.setVisible(stands or age < _WARNING_SHOWN)

    def _is_said(self, words: str, *also: QLabel) -> bool:
        """Whether a more urgent banner shows these words."""
        labels = (self.prompt.refusal, self.alert, *self.ending.findChildren(QLabel), *also)
        return any(words in one.text() for one in labels if QWidget.isVisibleTo(one, self))

    def fit(self, width: int, room: int) -> int:
        """Take the height that the banners need at this width, up to `room`, and return it."""
        shown = {banner for banner in self._banners if not banner.isHidden()}
        if shown - self._shown and (bar := self.verticalScrollBar()) is not None:
            bar.setValue(0)
        self._shown = shown
        self.setVisible(bool(shown))
        height = min(max(self._column.heightForWidth(width), 0), room) if shown else 0
        self.setFixedHeight(height)
        return height
