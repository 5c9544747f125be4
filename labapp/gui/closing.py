"""What must be asked, and waited for, before the window may close."""

from collections.abc import Callable

from labapp.gui.frame import Frame
from labapp.gui.holder import Holder
from labapp.gui.setup.file_page import FilePage

CLOSED = "the window was closed"


class Closing:
    def __init__(self, window: Frame, holder: Holder, forms: tuple[FilePage, ...]) -> None:
        self._window, self._holder, self._forms = window, holder, forms
        self._is_waiting = self._discards_edits = False
        holder.ended.connect(lambda _, is_well: self._job_ended(is_well))

    def may_close(self) -> bool:
        """If not, it asks what stands in the way, and closes the window after the answer."""
        holder = self._holder
        edited = [page for page in self._forms if page.is_modified]
        if holder.job and holder.holds_bench and holder.job.kind == "monitor":
            self.at_rest()
        elif holder.holds_bench:
            self._ask_how()
        elif edited and not self._discards_edits:
            answers: dict[str, Callable[[], object]] = {
                "Save": lambda: self._window.saved(*edited) and self._window.close(),
                "Discard": self._discard_edits,
            }
            question = "The bench or the campaign has changes that are not saved."
            self._window.ask(question, answers, "Cancel")
        else:
            return True
        return False

    def at_rest(self, reason: str = CLOSED) -> None:
        """Close once the bench is at rest."""
        self._is_waiting = True
        if self._holder.holds_bench:
            self._holder.stop(reason)
            self._window.tell("The window closes once the bench is at rest.")
            self._holder.attention_needed.emit()
        else:
            self._window.close()

    def sooner(self, reason: str = CLOSED) -> None:
        """Close once the pressure is down, with a cold cell held where it is."""
        if self._holder.job and self._holder.holds_bench:
            self._holder.job.control.leave(reason)
        self.at_rest(reason)
        if self._holder.holds_bench:
            self._window.tell("The window closes once the pressure is down.")

    def _job_ended(self, is_well: bool) -> None:
        if not is_well:
            self._is_waiting = False  # a window must not close over a bench that is not safe
            self._window.tell()
        elif self._is_waiting:
            self._window.close()

    def _ask_how(self) -> None:
        if self._holder.is_resting:
            state, wait, stay = "The bench is on its way to rest.", "Close at rest", "Stay open"
        else:
            state = "A run is in progress. Closing stops it, and you can resume it later."
            wait, stay = "Stop and close at rest", "Keep measuring"
        self._window.ask(
            f"{state}\n\nA cold cell can take hours to come to rest. If you leave sooner, the "
            "pressure is lowered and the cell is held at its temperature, unwatched, until you "
            "make the bench safe from the Start page.",
            {wait: self.at_rest, "Leave sooner": self.sooner},
            stay,
        )

    def _discard_edits(self) -> None:
        self._discards_edits = True
        self._window.close()
