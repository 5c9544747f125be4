"""The queue's work for the window, which is done in the window's other processes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from labapp.config.schema import Source
from labapp.engine.control import Control
from labapp.engine.events import Event, Listener, Resting, Started, Warned
from labapp.engine.following import history, history_before
from labapp.errors import LabappError
from labapp.options import spelt
from labapp.queue.outlook import Prospect, foresee
from labapp.queue.plan import RUN_KEY, read_queue
from labapp.queue.supervisor import Patience, run_queue
from labapp.storage.run import read_content

_WORDS_FOR_OPTIONS = {"out": "the runs", "simulate": "the simulator"}


def review_queue(
    campaigns: Sequence[Source | Path], bench: Source, folder: Path, simulate: bool
) -> list[Prospect]:
    with spelt(lambda option: _WORDS_FOR_OPTIONS.get(option, option)):
        return foresee(campaigns, bench, folder, simulate)


def measure_queue(
    campaigns: Sequence[Path],
    out: Path,
    bench: Path,
    simulate: bool,
    speed: float | None,
    on_event: Listener,
    control: Control,
) -> None:
    """Run the queue, and send the history of each run as it takes the bench."""
    shown = ""

    def listen(event: Event) -> None:
        nonlocal shown
        run = event.data[RUN_KEY]
        try:
            if isinstance(event, Started):
                on_event(history_before(event, Path(shown := run)))
            elif isinstance(event, Resting) and run != shown:  # an earlier sitting left it held
                path = Path(shown := run)
                on_event(replace(history(read_content(path)[0], path), ending=None))
        except LabappError as error:  # to raise would hide every later prompt and fault
            on_event(Warned(f"the window cannot show {run}: {error}", time=event.time))
        on_event(event)

    queue = read_queue(campaigns, bench, out, simulate, speed=speed)
    run_queue(queue, Patience(), listen, control, tells_lineup=True)
