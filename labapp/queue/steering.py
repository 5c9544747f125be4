"""What becomes of a client's orders: some are for the queue, and the rest for its worker."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

from labapp.engine.control import Orders
from labapp.engine.events import Note, Warned
from labapp.errors import StorageError
from labapp.queue.lineup import REARRANGE, WIND_UP, Lineup
from labapp.queue.listing import Listing
from labapp.queue.news import News
from labapp.queue.supervision import Order


class Steering:
    """It works in the supervisor's thread. With `tells_lineup`, each change is a `LinedUp`."""

    def __init__(self, orders: Orders, lineup: Lineup, news: News, tells_lineup: bool) -> None:
        self._orders, self._lineup, self._news = orders, lineup, news
        self._tells_lineup = tells_lineup
        self._listed: Listing | None = None
        self._told: list[Order] = []
        self._reason_to_wind_up = ""

    def between_workers(self) -> None:
        """A skip or an answer was meant for the run before, and must not reach the next."""
        self._take_orders()
        self._wind_up_if_asked()
        self._told = []

    def for_worker(self) -> Iterator[Order]:
        """What the worker has not been told yet."""
        orders, once = self._orders, self._take_orders()
        if not self._news.is_resting:  # a stop would give up a way to rest that is blocked
            self._wind_up_if_asked()
        # Each of these means the same however often it is given, so a signal may reach both.
        lasting: list[Order] = [
            ("hand_over", (self._lineup.has_successor,)),
            ("pause" if orders.paused else "proceed", ()),
        ]
        if orders.stop_reason:
            lasting.append(("leave" if orders.is_leaving else "stop", (orders.stop_reason,)))
        news, self._told = [order for order in lasting if order not in self._told], lasting
        yield from news + once

    def keep_listing(self) -> None:
        """Bring the folder's list up to date. The queue goes on even if that fails."""
        queue = self._lineup.queue
        if (listing := Listing.of(queue)) != self._listed:
            try:
                listing.write(queue.folder)
                self._listed = listing
            except StorageError as error:
                self._news.tell(Warned(f"{error}. To carry this queue on, name its campaigns"))

    def tell_lineup(self, *refusals: str) -> None:
        if self._tells_lineup:
            self._news.tell(self._lineup.as_event(refusals))

    def _wind_up_if_asked(self) -> None:
        if self._reason_to_wind_up:
            self._orders.give("stop", self._reason_to_wind_up)

    def _take_orders(self) -> list[Order]:
        """Carry out those that are for the queue, and return those for the present run."""
        lineup, for_run = self._lineup, []
        for name, arguments in self._orders.take_all():
            if name == REARRANGE:
                self._rearrange(*arguments)
            elif name == WIND_UP:
                (self._reason_to_wind_up,) = arguments
            else:
                for_run.append((name, arguments))
            if name == "set_speed" and lineup.queue.simulate:  # for the later runs too
                lineup.queue = dataclasses.replace(lineup.queue, speed=arguments[0])
        return for_run

    def _rearrange(self, campaigns: Sequence[Path]) -> None:
        refusals = self._lineup.rearrange(campaigns)
        self.keep_listing()
        waiting = ", ".join(entry.path.name for entry in self._lineup.waiting)
        self._news.tell(Note(f"Waiting in the queue: {waiting or 'nothing'}"))
        self.tell_lineup(*refusals)
