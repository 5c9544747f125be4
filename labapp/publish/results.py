"""What the writers need of any experiment's results."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from labapp.publish.columns import Column
from labapp.publish.document import Document

Sheets = Mapping[str, Sequence[Column]]


@runtime_checkable
class Exportable(Protocol):
    """Numbers that can be written as CSV and as a workbook.

    Three members are optional. `latex() -> str` and `thermoml() -> bytes` add those formats, and
    `omissions` holds sentences on what was left out, which whoever exports is told.
    """

    @property
    def simulated(self) -> bool:
        """Whether any of the numbers come from a simulator."""

    def sheets(self) -> Sheets:
        """A workbook's sheets by their names. The first is the one that a CSV file holds."""


@runtime_checkable
class Results(Exportable, Protocol):
    """What an evaluation finds. It must pickle, since the window works in another process.

    An optional `manuscript() -> Manuscript` gives a paper tables that the document has not. An
    optional `excluded` holds the exclusions that were applied, for the window to keep.
    """

    def document(self) -> Document:
        """The tables and plots, for a report, the terminal and the window."""

    def as_dict(self) -> dict[str, Any]:
        """Plain data, for JSON."""
