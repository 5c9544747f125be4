"""How an experiment's points are put into lines and tables of text."""

from labapp.engine.events import Point, Revised, Row
from labapp.storage.layout import flag_names
from labapp.storage.run import Run
from labapp.wording import counted

TextTable = list[list[str]]


class Display:
    """How an experiment is shown. This one will do for any: it shows messages and all columns.

    Attributes:
        grouping: How a plan's summary counts its temperatures, as in "6 points at 2 temperatures".
    """

    grouping = ("at", "temperature")

    def live_columns(self, points: Row, fluid: str) -> Row:
        """The columns of some points as the window's Run page is to get them."""
        return points

    def point_line(self, point: Point) -> str:
        """For the log of a run in progress."""
        return point.message

    def revision_line(self, revision: Revised) -> str:
        """For the same log, when earlier points get new values."""
        flagged = sum(bool(row.get("flags")) for row in revision.rows)
        line = f"Revised {counted(len(revision.rows), 'earlier point')}"
        return f"{line}, {flagged} of them flagged" if flagged else line

    def closure_lines(self, run: Run) -> list[str]:
        """For `labapp show`: what it gave to measure an earlier state again."""
        return []

    def further_lines(self, run: Run) -> list[str]:
        """For `labapp show`: what else was measured, in sentences."""
        return []

    def further_listing(self, run: Run) -> TextTable:
        """The same for `labapp show --points`, under a row of headings; empty if there is none."""
        return []

    def closure_records(self, run: Run) -> list[Row]:
        """The same for `labapp show --json`."""
        return []

    def overview(self, run: Run) -> TextTable:
        """For `labapp show`, under a row of headings."""
        return self.listing(run)

    def listing(self, run: Run) -> TextTable:
        """For `labapp show --points`: one row for each point, numbered from 1."""
        keys = [key for key in run.points if key not in ("flags", "time", "target")]
        rows = [["point", *keys, "flags"]]
        for index, flags in enumerate(run.points["flags"]):
            values = (run.points[key][index] for key in keys)
            cells = (f"{x:.6g}" if isinstance(x, float) else str(x) for x in values)
            rows.append([str(index + 1), *cells, flag_names(flags)])
        return rows
