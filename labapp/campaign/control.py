"""Steering a run from outside: from another thread, a listener or a signal."""

from collections import deque


class Control:
    """Pass one to a run, and call it from any thread. The limits are watched throughout."""

    def __init__(self) -> None:
        self._stop_reason = ""
        self._paused = False
        self._skip = False
        self._again: deque[int] = deque()
        self._answers: deque[str] = deque()

    def stop(self, reason: str = "stopped by the user") -> None:
        """Go to the safe state and end the run as aborted."""
        self._stop_reason = self._stop_reason or reason

    def pause(self) -> None:
        """Hold the present set points. Readings that have begun are finished first."""
        self._paused = True

    def proceed(self) -> None:
        """Go on after a pause."""
        self._paused = False

    def skip(self) -> None:
        """Give up the point that is being approached."""
        self._skip = True

    def measure_again(self, target: int) -> None:
        """Measure this row of the plan next. Both points are kept."""
        self._again.append(target)

    def answer(self, text: str) -> None:
        """Give the reading that a prompt asks to have typed in."""
        self._answers.append(text)


class Orders:
    """The sequencer's side of a `Control`."""

    def __init__(self, control: Control) -> None:
        self._control = control

    @property
    def stop_reason(self) -> str:
        return self._control._stop_reason

    @property
    def paused(self) -> bool:
        return self._control._paused

    def take_skip(self) -> bool:
        if skip := self._control._skip:
            self._control._skip = False
        return skip

    def take_repeat(self) -> int | None:
        return self._control._again.popleft() if self._control._again else None

    def take_answer(self) -> str | None:
        return self._control._answers.popleft() if self._control._answers else None


class Stopped(Exception):
    """Unwinds the sequencer to its safe state."""
