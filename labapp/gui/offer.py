"""What a worker tells the Start page of a run that is not over and done with."""

from typing import NamedTuple


class Offer(NamedTuple):
    """A sentence on a run, and what can be done with it.

    Attributes:
        is_live: Another program is writing it, so it is followed.
        needs_rest: Its bench was not seen at rest, and this computer has no record of that bench,
            so the window's bar does not tell of it.
        is_unsafe: That bench may be under pressure, and is not merely held.
    """

    text: str
    is_live: bool = False
    can_resume: bool = False
    needs_rest: bool = False
    is_unsafe: bool = False

    @property
    def can_dismiss(self) -> bool:
        return not (self.is_live or self.needs_rest)
