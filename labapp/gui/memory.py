"""What the window remembers from one day to the next."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import QByteArray, QSettings, QStandardPaths
from PyQt6.QtWidgets import QSplitter, QWidget

_MOST_RECENT = 30


class Memory:
    """With no `file`, the user's own. `workspace` is where a first start puts the examples."""

    def __init__(self, file: Path | None = None, workspace: Path | None = None) -> None:
        ini = QSettings.Format.IniFormat
        self._settings = (
            QSettings(str(file), ini)
            if file
            else QSettings(ini, QSettings.Scope.UserScope, "labapp", "labapp")
        )
        documents = QStandardPaths.StandardLocation.DocumentsLocation
        self.workspace = workspace or Path(QStandardPaths.writableLocation(documents)) / "labapp"

    def paths(self, name: str) -> list[Path]:
        return [Path(text) for text in self._settings.value(name, [], list)]

    def set_paths(self, name: str, paths: Sequence[Path]) -> None:
        self._settings.setValue(name, list(map(str, paths)))
        self._settings.sync()  # after a power cut, these lists are what offers to carry on

    def recent(self, kind: str) -> list[Path]:
        """Newest first, of "bench", "campaign" or "data"."""
        return self.paths(f"recent/{kind}")

    def remember(self, kind: str, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent(kind)])
        self.set_paths(f"recent/{kind}", list(paths)[:_MOST_RECENT])

    def dismiss(self, path: Path, news: str) -> None:
        """A run is not offered again, until there is something else to say of it."""
        kept = self._settings.value("dismissed", [], list)[-_MOST_RECENT:]
        self._settings.setValue("dismissed", [*kept, f"{path}: {news}"])
        self._settings.sync()

    def is_dismissed(self, path: Path, news: str) -> bool:
        return f"{path}: {news}" in self._settings.value("dismissed", [], list)

    def flag(self, name: str, default: bool) -> bool:
        return bool(self._settings.value(name, default, bool))

    def set_flag(self, name: str, value: bool) -> None:
        self._settings.setValue(name, value)

    def save_layout(self, window: QWidget) -> None:
        self._settings.setValue("layout/window", window.saveGeometry())
        for name, splitter in _splitters(window).items():
            self._settings.setValue(name, splitter.saveState())
        self._settings.sync()

    def restore_layout(self, window: QWidget) -> None:
        window.restoreGeometry(self._settings.value("layout/window", QByteArray(), QByteArray))
        for name, splitter in _splitters(window).items():
            splitter.restoreState(self._settings.value(name, QByteArray(), QByteArray))


def _splitters(window: QWidget) -> dict[str, QSplitter]:
    found = window.findChildren(QSplitter)
    return {f"layout/{one.objectName()}": one for one in found if one.objectName()}
