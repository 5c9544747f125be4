"""What must be asked, and waited for, before the window may close."""

import sys
from collections.abc import Callable

from labapp.gui.frame import Frame
from labapp.gui.holder import Holder
from labapp.gui.live import RunPage
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE
from labapp.gui.lookout import Lookout
from labapp.gui.setup.file_page import FilePage
from labapp.overview.unrested import Unrested

CLOSED = "the window was closed"


class Closing:
    """`is_unasked` is for a signal, when nobody may be there to answer a question."""

    def __init__(
        self,
        window: Frame,
        holder: Holder,
        lookout: Lookout,
        page: RunPage,
        forms: tuple[FilePage, ...],
    ) -> None:
        self._window, self._holder, self._lookout = window, holder, lookout
        self._page, self._forms = page, forms
        self.is_unasked = self._is_waiting = self._accepts_held = self._discards_edits = False
        self._accepted: list[Unrested] = []
        holder.begun.connect(self._stay)
        holder.ended.connect(lambda _, is_well: self._job_ended(is_well))

    def may_close(self) -> bool:
        """If not, it asks what stands in the way, and closes the window after the answer."""
        if self._holder.holds_bench:
            self._ask_how()
            return False
        self._lookout.look_now()
        untold = [bench for bench in self._lookout.benches if not self._is_accepted(bench)]
        edited = [page for page in self._forms if page.is_modified]
        if untold and not self.is_unasked:
            self._warn_of(untold[0])
        elif edited and not self._discards_edits:
            answers: dict[str, Callable[[], object]] = {
                "Save": lambda: self._window.saved(*edited) and self._window.close(),
                "Discard": self._discard_edits,
            }
            question = "The bench or the campaign has changes that are not saved."
            self._window.ask(question, answers, "Cancel")
        else:
            for bench in untold if sys.stderr else ():
                print(bench.headline, bench.details, file=sys.stderr)
            return True
        return False

    def at_rest(self, reason: str = CLOSED) -> None:
        """Close once the bench has been seen at rest."""
        self._holder.stop(reason)
        self._wait("The window closes once it has seen the bench at rest.")

    def sooner(self, reason: str = CLOSED) -> None:
        """Close once the pressure is down, with a cold cell held where it is."""
        self._accepts_held = True
        if self._holder.job and self._holder.holds_bench:
            self._holder.job.control.leave(reason)
        self._wait("The window closes once it has seen the pressure down and the cell held.")

    def _wait(self, promise: str) -> None:
        if not self._holder.holds_bench:
            self._window.close()
            return
        self._is_waiting = True
        if not self._is_monitoring:
            self._window.tell(promise, "caution", "Stay open", self._stay)
        self._window.go_to(self._page)

    def _stay(self) -> None:
        self.is_unasked = self._is_waiting = self._accepts_held = False
        self._accepted = []
        self._window.withdraw_question()

    def _job_ended(self, is_well: bool) -> None:
        self._window.withdraw_question()  # it was about a bench that was still being worked
        if self._is_waiting:
            self._window.tell()
            if is_well:
                self._window.close()
        self.is_unasked = self._is_waiting = self._accepts_held = False

    @property
    def _is_monitoring(self) -> bool:
        return self._holder.job is not None and self._holder.job.kind == "monitor"

    def _is_accepted(self, bench: Unrested) -> bool:
        is_as_asked = self._accepts_held and not bench.is_unsafe and self._lookout.is_own(bench)
        return is_as_asked or bench in self._accepted

    def _ask_how(self) -> None:
        state = self._page.state
        read = [
            q.text(state.latest[q.key]) for q in (PRESSURE, TEMPERATURE) if state.is_live(q.key)
        ]
        seen = f" The cell is at {' and '.join(read)}." if read else ""
        if self._is_monitoring:
            question = f"Monitoring moves nothing, so closing leaves the bench as it is.{seen}"
            self._window.ask(question, {"Close": self.at_rest}, "Stay open")
            return
        if self._holder.is_resting:
            doing, wait, stay = "The bench is not yet at rest.", "Close at rest", "Stay open"
        else:
            doing = "The bench is in use. Closing stops it, and a run can be resumed later."
            wait, stay = "Stop and close at rest", "Keep measuring"
        self._window.ask(
            f"{doing}{seen}\n\nThe window stays open until it has seen the bench at rest, which "
            "can take hours for a cold cell. If the pump or the thermostat is worked by hand, "
            "stay: labapp cannot do it without you.\n\nIf you leave sooner, the window waits "
            "only for the pressure to be down. The cell is then held at its temperature, "
            "unwatched, until you make the bench safe.",
            {wait: self.at_rest, "Leave sooner": self.sooner},
            stay,
        )

    def _warn_of(self, bench: Unrested) -> None:
        def close_anyway() -> None:
            self._accepted.append(bench)
            self._window.close()

        action = "Show the way to rest" if bench.is_attended else "Make the bench safe"
        self._window.ask(
            f"{bench.headline} {bench.details}\n\nClosing the window does nothing about that.",
            {action: lambda: self._lookout.make_safe(bench), "Close anyway": close_anyway},
            "Stay open",
        )

    def _discard_edits(self) -> None:
        self._discards_edits = True
        self._window.close()
