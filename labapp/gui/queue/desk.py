"""What the queue needs of the other pages: it reads their files, so edits have to be saved."""

from collections.abc import Callable

from labapp.gui.frame import Frame
from labapp.gui.queue.page import QueuePage
from labapp.gui.setup import BenchPage, CampaignPage


class QueueDesk:
    """`begin_job` starts the queue, and is given its `bench`, `campaigns` and `out`."""

    def __init__(
        self,
        frame: Frame,
        queue: QueuePage,
        bench: BenchPage,
        campaign: CampaignPage,
        begin_job: Callable[..., None],
    ) -> None:
        self._frame, self._begin_job = frame, begin_job
        self._queue, self._bench, self._campaign = queue, bench, campaign

    def add_campaign(self) -> None:
        if (path := self._campaign.path) and path.absolute() in self._queue.roster.campaigns:
            advice = "To queue another version of it, give that a name of its own with Save as…"
            self._campaign.notice.tell(f"{path.name} is in the queue already. {advice}")
        elif self._frame.saved(self._campaign) and self._campaign.path:
            self._queue.add([self._campaign.path])
            self._frame.go_to(self._queue)

    def start(self) -> None:
        roster, edited = self._queue.roster, self._campaign.is_modified and self._campaign.path

        def begin() -> None:
            files = {"campaigns": [*roster.campaigns], "out": roster.folder}
            self._begin_job(bench=self._bench.path, **files)

        def save_the_bench() -> None:
            if self._frame.saved(self._bench):
                self.start()

        def save_the_campaign() -> None:
            if self._frame.saved(self._campaign):
                begin()

        notice = self._queue.notice
        if self._bench.is_modified:  # a queue's list names the file, to be carried on from it
            notice.ask(
                "A queue needs the Bench page's edits to be saved.",
                {"Save the bench and start": save_the_bench},
            )
        elif edited and edited.absolute() in roster.campaigns:
            answers = {"Save them and start": save_the_campaign, "Start without them": begin}
            notice.ask(f"{edited.name} has unsaved edits on the Campaign page.", answers)
        else:
            begin()
