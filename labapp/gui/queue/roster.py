"""The window's list of queued campaigns, kept in step with the supervisor and with the folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from labapp.config.schema import Source
from labapp.engine.control import Control, Orders
from labapp.errors import LabappError
from labapp.gui.memory import Memory
from labapp.queue.folder import SUPERVISOR_LOCK, is_held
from labapp.queue.lineup import REARRANGE, LinedUp
from labapp.queue.listing import Listing

# By whether the bench is simulated, so that a rehearsal never stands in the way of the real runs.
_USUAL_FOLDERS = {False: "queue", True: "queue-simulated"}


class Roster(QObject):
    """The campaign files in their order, and the folder for their runs.

    Attributes:
        taken: How many of them a running queue has begun or passed. Those cannot be changed.
        as_read: The campaigns as a running queue has read them.
    """

    changed = pyqtSignal(arguments=())
    refused = pyqtSignal(str, arguments=["reason"])

    def __init__(self, memory: Memory) -> None:
        super().__init__()
        self._memory = memory
        self.campaigns = memory.paths("queue/campaigns")
        self.folder = next(iter(memory.paths("queue/folder")), None)
        self.taken = self._asked = 0
        self.as_read: dict[Path, Source] = {}
        self._orders: Orders | None = None
        self._simulate = False
        if listing := self._listing():  # the command line may have added to it since
            self.campaigns = list(listing.campaigns)

    @property
    def is_running(self) -> bool:
        return self._orders is not None

    def add(self, paths: Sequence[Path]) -> None:
        paths = [path.absolute() for path in paths]
        if twice := [path.name for path in paths if path in self.campaigns]:
            self.refused.emit(f"Already in the queue: {', '.join(twice)}.")
        if paths and self.folder is None:
            self.use_folder(paths[0].parent / _USUAL_FOLDERS[self._simulate])
        self._change([*self.campaigns, *paths])

    def can_move(self, place: int, by: int) -> bool:
        return self.taken <= min(place, place + by) and max(place, place + by) < len(self.campaigns)

    def move(self, place: int, by: int) -> None:
        campaigns = [*self.campaigns]
        campaigns.insert(place + by, campaigns.pop(place))
        self._change(campaigns)

    def remove(self, place: int) -> None:
        self._change(self.campaigns[:place] + self.campaigns[place + 1 :])

    def use_folder(self, folder: Path) -> None:
        """The campaigns of a queue that has worked there come first."""
        self.folder = folder.absolute()
        listing = self._listing()
        self._change([*(listing.campaigns if listing else ()), *self.campaigns])

    def set_simulated(self, simulate: bool) -> None:
        self._simulate = simulate
        if self.folder and self.folder.name == _USUAL_FOLDERS[not simulate]:
            self.folder = self.folder.with_name(_USUAL_FOLDERS[simulate])
            self._change(self.campaigns)

    def begin(self, control: Control) -> None:
        self._orders, self._asked = Orders(control), 0
        self.changed.emit()

    def hear(self, lineup: LinedUp) -> None:
        self.as_read = {Path(source.name): source for source in lineup.campaigns}
        self.taken, campaigns = lineup.taken, list(self.as_read)
        if lineup.answered < self._asked:  # later changes are still on their way to it
            campaigns = [*campaigns[: self.taken], *self.campaigns]
        if lineup.refusals:
            self.refused.emit("\n".join(lineup.refusals))
        self._keep(campaigns)

    def end(self) -> None:
        self._orders, self.taken, self.as_read = None, 0, {}
        self._change(self.campaigns)

    def _change(self, campaigns: Sequence[Path]) -> None:
        self._keep(campaigns)
        if self._orders:
            self._asked += 1
            self._orders.give(REARRANGE, [*self.campaigns])
        else:
            self._update_listing()

    def _keep(self, campaigns: Sequence[Path]) -> None:
        self.campaigns = list(dict.fromkeys(campaigns))
        self._memory.set_paths("queue/campaigns", self.campaigns)
        self._memory.set_paths("queue/folder", [self.folder] if self.folder else [])
        self.changed.emit()

    def _listing(self) -> Listing | None:
        try:
            return Listing.read(self.folder) if self.folder else None
        except (LabappError, OSError) as error:
            self.refused.emit(str(error))
            return None

    def _update_listing(self) -> None:
        """So that the command line would not measure a campaign that was removed here."""
        folder, listing, campaigns = self.folder, self._listing(), tuple(self.campaigns)
        if not (folder and listing) or listing.campaigns == campaigns:
            return
        if is_held(folder / SUPERVISOR_LOCK):
            self.refused.emit(
                f"Another program runs the queue in {folder}, and keeps its own list."
            )
            return
        try:
            replace(listing, campaigns=campaigns).write(folder)
        except LabappError as error:
            self.refused.emit(str(error))
