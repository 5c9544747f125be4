"""The first thing that a user sees: three ways in, unfinished runs and recent files."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QFrame,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from labapp.gui.memory import Memory
from labapp.gui.offer import Offer
from labapp.gui.widgets import as_rich_text, button, card, column, holding, label, row

_BENCHES = {"automatic": "Automatic", "prologix": "Prologix", "hand_pump": "Hand pump"}
_RECENT = {"data": "Recent runs and tables", "campaign": "Campaigns", "bench": "Benches"}
_STEPS = {
    "1  Bench": "Name the instruments and the limits, test the connections, calibrate the cell.",
    "2  Campaign": "Choose the fluid, the isotherms and the pressures, and see how long it takes.",
    "3  Run": "Watch ε come in. Each point is on disk before you see it. Stop is on every page.",
    "4  Results": "Fits, dipole moments and uncertainties, as a report or a journal's table.",
}


def _choice(title: str, text: str, *buttons: QWidget) -> QFrame:
    parts = label(title, "heading"), label(text, "muted", wrap=True), None, row(*buttons, None)
    return card(column(*parts, spacing=8), margin=14)


def _list_card(title: str, files: QListWidget) -> QFrame:
    content = column(label(title, "heading"), files)
    content.setStretch(1, 1)
    made = card(content, margin=14)
    made.setMaximumHeight(250)
    return made


class StartPage(QScrollArea):
    """It scrolls rather than squeeze its buttons, however many runs it offers."""

    simulator_chosen = pyqtSignal(arguments=())
    scattering_chosen = pyqtSignal(arguments=())
    bench_chosen = pyqtSignal(str, arguments=["example"])
    browse_requested = pyqtSignal(arguments=())
    file_chosen = pyqtSignal(str, Path, arguments=["kind", "path"])
    resume_requested = pyqtSignal(Path, arguments=["run"])
    safe_requested = pyqtSignal(Path, arguments=["run"])

    def __init__(self, memory: Memory) -> None:
        super().__init__()
        self._memory = memory
        self.simulator_button = button("Try the simulator", self.simulator_chosen.emit, "primary")
        self.scattering_button = button("Try light scattering", self.scattering_chosen.emit)
        self.bench_buttons = {
            name: button(text, partial(self.bench_chosen.emit, name))
            for name, text in _BENCHES.items()
        }
        self.open_button = button("Open a run or a table…", self.browse_requested.emit)
        choices = [
            _choice(
                "No bench at hand?",
                "Measure the permittivity of R245fa, or light scattering from R227ea, on a "
                "simulated bench, with the real drivers and in a few minutes.",
                self.simulator_button,
                self.scattering_button,
            ),
            _choice(
                "Set up your bench",
                "Begin with the example that is nearest to yours. Then choose your "
                "instruments, test them and calibrate the cell.",
                *self.bench_buttons.values(),
            ),
            _choice(
                "Analyse data",
                "Fits, dipole moments or transport properties, and a report, from a run, "
                "a table or correlograms.",
                self.open_button,
            ),
        ]
        self.offers = QWidget()
        self._offers = QVBoxLayout(self.offers)
        self._offers.setContentsMargins(0, 0, 0, 0)
        self._offers.setSpacing(4)
        self._unfinished: dict[Path, Offer] = {}
        self.offers.hide()
        self.lists = {kind: self._recent_list(kind) for kind in _RECENT}
        recent = [_list_card(title, self.lists[kind]) for kind, title in _RECENT.items()]
        steps = [
            column(label(title, "heading"), label(text, "muted", wrap=True), None, spacing=4)
            for title, text in _STEPS.items()
        ]
        rows = row(*choices, spacing=10), row(*recent, spacing=10), row(*steps, spacing=28)
        rows[2].setContentsMargins(14, 4, 14, 0)
        for cards in rows:
            for index in range(cards.count()):
                cards.setStretch(index, 1)
        heading = column(
            label("labapp", "title"),
            label("The relative permittivity of compressed liquids, from bench to paper", "muted"),
            spacing=0,
        )
        layout = column(heading, rows[0], self.offers, *rows[1:], None, spacing=10)
        layout.setStretch(3, 100)
        layout.setContentsMargins(16, 10, 16, 12)
        self.setWidget(holding(layout))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _recent_list(self, kind: str) -> QListWidget:
        files = QListWidget()
        files.setAccessibleName(_RECENT[kind])
        files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        files.setSpacing(2)
        files.setMinimumHeight(60)
        files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        files.itemActivated.connect(
            lambda item: self.file_chosen.emit(kind, Path(item.data(Qt.ItemDataRole.UserRole)))
        )
        return files

    def show_recent(self) -> None:
        for kind, files in self.lists.items():
            files.clear()
            for path in self._memory.recent(kind):
                item = QListWidgetItem(f"{path.name}   ({path.parent.name})", files)
                item.setData(Qt.ItemDataRole.UserRole, str(path))
                item.setToolTip(as_rich_text(str(path)))
            if not files.count():
                QListWidgetItem("None yet", files).setFlags(Qt.ItemFlag.NoItemFlags)

    def offer(self, unfinished: dict[Path, Offer]) -> None:
        while (item := self._offers.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        self._unfinished = {
            path: offer
            for path, offer in unfinished.items()
            if not (offer.can_dismiss and self._memory.is_dismissed(path, offer.text))
        }
        for path, offer in sorted(
            self._unfinished.items(), key=lambda item: not item[1].needs_rest
        ):
            self._offers.addWidget(self._offer_row(path, offer))
        self.offers.setVisible(bool(self._unfinished))

    def _offer_row(self, path: Path, offer: Offer) -> QFrame:
        actions = [button("Open", partial(self.file_chosen.emit, "data", path))]
        if offer.needs_rest:
            actions.append(button("Make the bench safe", partial(self.safe_requested.emit, path)))
        if offer.can_resume:
            actions.append(button("Resume", partial(self.resume_requested.emit, path), "primary"))
        if offer.can_dismiss:
            actions.append(button("Dismiss", partial(self._dismiss, path)))
            actions[-1].setToolTip("Stop offering this run. Its file stays, and can be resumed.")
        content = row(label(offer.text, wrap=True), *actions)
        content.setStretch(0, 1)
        role = "danger" if offer.is_unsafe else "caution" if offer.needs_rest else "card"
        made = card(content, role=role)
        content.setContentsMargins(14, 4, 6, 4)
        return made

    def _dismiss(self, path: Path) -> None:
        self._memory.dismiss(path, self._unfinished[path].text)
        self.offer(self._unfinished)
