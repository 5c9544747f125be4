"""Opening an example from the Start page, without losing edits on the other pages."""

from collections.abc import Callable

from labapp.config.examples import copy_examples
from labapp.errors import LabappError
from labapp.gui.frame import Frame
from labapp.gui.memory import Memory
from labapp.gui.setup import BenchPage, CampaignPage


class Examples:
    """An example is the `name` of a bench, and perhaps that of a campaign `to_simulate` on it."""

    def __init__(
        self,
        frame: Frame,
        memory: Memory,
        bench: BenchPage,
        campaign: CampaignPage,
        on_opened: Callable[[], None],
    ) -> None:
        self._frame, self._memory, self._on_opened = frame, memory, on_opened
        self._bench, self._campaign = bench, campaign

    def choose(self, name: str, to_simulate: str = "") -> None:
        """It asks here about unsaved edits, since their own pages are not in sight."""
        replaced = (self._bench, self._campaign) if to_simulate else (self._bench,)
        edited = [page for page in replaced if page.is_modified and page.path]

        def save() -> None:
            if self._frame.saved(*edited):
                self._open(name, to_simulate)

        def discard() -> None:
            for page in edited:
                page.discard_edits()
            self._open(name, to_simulate)

        if not edited:
            self._open(name, to_simulate)
            return
        names = " and ".join(page.path.name for page in edited if page.path)
        answers = {"Save": save, "Discard": discard}
        self._frame.ask(
            f"Save your edits to {names} before the example is opened?", answers, "Cancel"
        )

    def _open(self, name: str, to_simulate: str) -> None:
        folder, simulate = self._memory.workspace, bool(to_simulate)
        try:
            copy_examples(folder)
        except LabappError as error:
            self._frame.tell(str(error), "danger")
            return
        self._bench.open(folder / "benches" / f"{name}.toml")
        self._bench.simulate = simulate
        if simulate or self._campaign.path is None:
            self._campaign.open(folder / "campaigns" / f"{to_simulate or 'r245fa'}.toml")
        self._on_opened()
        self._frame.go_to(self._campaign if simulate else self._bench)
