"""Steering a run from outside: from another thread, a listener or a signal."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

from labapp.errors import InputError

_MANUAL = ("go_to", "measure", "release_pump", "finish")  # one queue, since their order matters


class Control:
    """Pass one to a run, and call it from any thread. The limits are watched throughout."""

    def __init__(self) -> None:
        self._stop_reason = ""
        self._paused = self._leaving = self._hands_over = False
        self._waiting: defaultdict[str, deque[tuple[Any, ...]]] = defaultdict(deque)

    def stop(self, reason: str = "stopped by the user") -> None:
        """End the run as aborted, and stay until the bench is at rest. `reason` is stored.

        Calling it again changes nothing; `leave` is the quicker way out.
        """
        self._order("stop", reason)

    def leave(self, reason: str = "stopped by the user") -> None:
        """Stop, and end as soon as the pressure is down, with a cold cell held where it is."""
        self._order("leave", reason)

    def pause(self) -> None:
        """Hold the present set points. Readings that have begun are finished first."""
        self._order("pause")

    def proceed(self) -> None:
        """Go on after a pause."""
        self._order("proceed")

    def skip(self) -> None:
        """Give up the point that is being approached."""
        self._order("skip")

    def take_now(self) -> None:
        """End the present wait for settling, and measure. The point is flagged as unsettled.

        While no point is settling, it does nothing.
        """
        self._order("take_now")

    def note(self, text: str) -> None:
        """Put a line of `text` into the run's log, whatever the run is doing."""
        printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
        if line := printable.strip():
            self._order("note", line)

    def measure_again(self, target: int) -> None:
        """Measure this row of the plan next. Both points are kept."""
        self._order("measure_again", target)

    def overrule(self, check: str) -> None:
        """Set a check of docs/explanation/checks.md aside for this run, and lift its flags."""
        self._order("overrule", check)

    def answer(self, text: str) -> None:
        """Give the reading that a prompt asks to have typed in."""
        self._order("answer", text)

    def go_to(self, temperature: float | None = None, pressure: float | None = None) -> None:
        """Under manual control: go to a `temperature` in K, an absolute `pressure` in Pa, or both.

        It replaces an order that is under way. The answer is an `ordered` or a `declined` event.
        """
        self._order("go_to", temperature, pressure)

    def measure(self) -> None:
        """Under manual control: measure a point. It is flagged unless the cell is at its state."""
        self._order("measure")

    def release_pump(self) -> None:
        """Under manual control: stop the pump, and leave it alone until a pressure is ordered."""
        self._order("release_pump")

    def finish(self) -> None:
        """Under manual control: end the run as complete, and stay until the bench is at rest."""
        self._order("finish")

    def set_speed(self, speed: float | None) -> None:
        """In simulator mode: bench seconds per real second, or None for no limit."""
        if speed is not None and not 0 < speed < math.inf:
            raise InputError("the speed must be above 0")
        self._order("set_speed", speed)

    def inject_fault(
        self, kind: str, instrument: str | None = None, duration: float | None = None
    ) -> None:
        """In simulator mode: set off one of the faults of docs/reference/simulator.md, now."""
        self._order("inject_fault", kind, instrument, duration)

    def _order(self, name: str, *arguments: Any) -> None:
        if name in ("stop", "leave"):
            self._leaving |= name == "leave"
            self._stop_reason = self._stop_reason or arguments[0]
        elif name in ("pause", "proceed"):
            self._paused = name == "pause"
        elif name == "hand_over":
            (self._hands_over,) = arguments
        elif name in _MANUAL:
            self._waiting["manual"].append((name, *arguments))
        else:
            self._waiting[name].append(arguments)


class Orders:
    """The sequencer's side of a `Control`, and that of whoever passes its orders on."""

    def __init__(self, control: Control) -> None:
        self._control = control

    @property
    def stop_reason(self) -> str:
        return self._control._stop_reason

    @property
    def is_leaving(self) -> bool:
        return self._control._leaving

    @property
    def paused(self) -> bool:
        return self._control._paused

    @property
    def hands_over(self) -> bool:
        """Whether another run follows on this filling, so that a complete one leaves it held."""
        return self._control._hands_over

    def give(self, name: str, *arguments: Any) -> None:
        """An order by its name: that of a method of `Control`, or one that only a queue has."""
        self._control._order(name, *arguments)

    def take_all(self) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Every order that waits to be carried out once, as `give` takes it."""
        return ((name, one) for name in list(self._control._waiting) for one in self._take(name))

    def take_skip(self) -> bool:
        """A double click skips one point, not two."""
        return bool(list(self._take("skip")))

    def take_haste(self) -> bool:
        """Whether `take_now` has been called. A double click takes one point, not two."""
        return bool(list(self._take("take_now")))

    def take_notes(self) -> Iterator[str]:
        return (text for (text,) in self._take("note"))

    def take_repeat(self) -> int | None:
        return next((target for (target,) in self._take("measure_again")), None)

    def take_overruled(self) -> Iterator[str]:
        return (check for (check,) in self._take("overrule"))

    def take_answer(self) -> str | None:
        return next((text for (text,) in self._take("answer")), None)

    def take_manual(self) -> Iterator[tuple[Any, ...]]:
        """Each is the name of a method of `Control`, followed by its arguments."""
        return self._take("manual")

    def take_speeds(self) -> Iterator[float | None]:
        return (speed for (speed,) in self._take("set_speed"))

    def take_faults(self) -> Iterator[tuple[Any, ...]]:
        return self._take("inject_fault")

    def _take(self, name: str) -> Iterator[tuple[Any, ...]]:
        waiting = self._control._waiting[name]
        while waiting:
            yield waiting.popleft()


class Stopped(Exception):
    """Unwinds the sequencer to the way to rest."""
