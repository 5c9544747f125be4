"""What a run holds, and how each journal record adds to it."""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

FORMAT_VERSION = 1
EDITED = "edited"  # the root attribute that names what another program has changed
MANUAL = "manual"  # the root attribute that marks a record of manual control

# The `state` of a row of /plan.
PENDING, MEASURED, SKIPPED = 0, 1, 2


class Tally(NamedTuple):
    """How far a run has got, in rows of its plan. A row that was measured again counts once."""

    measured: int
    skipped: int
    planned: int

    @classmethod
    def of(cls, states: Iterable[int]) -> "Tally":
        rows = list(states)
        return cls(rows.count(MEASURED), rows.count(SKIPPED), len(rows))

    @property
    def done(self) -> int:
        return self.measured + self.skipped

    def words(self, noun: str = "") -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.measured} of {self.planned} {noun}".rstrip() + skipped


class Column(NamedTuple):
    """What a stored column holds. `kind` is "float", "int" or "text"."""

    units: str
    description: str
    kind: str = "float"


Layout = Mapping[str, Mapping[str, Column]]
Record = Mapping[str, Any]

# Tables whose rows come in a point's record, so that they are stored with it or not at all.
_WITH_POINT = ("spectra", "spectrum_readings")
# The keys of a point's record that are not columns.
RECORD_KEYS = ("event", "message", "again", "readings", *_WITH_POINT)

# The tables that a measurement and its readings go to, by the kind of record.
_MEASUREMENTS = {"point": ("points", "readings"), "check": ("checks", "check_readings")}

_BLANK: dict[str, Any] = {"float": math.nan, "int": 0, "text": ""}
_TYPES: dict[str, Any] = {"float": (float, int), "int": int, "text": str}


def is_manual(attributes: Record) -> bool:
    """Whether a run's cell may have been open or empty, and it has no plan to go on with."""
    return bool(attributes.get(MANUAL))


class Rows:
    """A table that grows by rows. Numbers are packed, since a week's trace has many."""

    def __init__(self, layout: Mapping[str, Column]) -> None:
        self.layout: dict[str, Column] = {}
        self.columns: dict[str, Any] = {}
        self.widen(layout)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def widen(self, layout: Mapping[str, Column]) -> None:
        """Add the columns that the table lacks, blank in the rows that it has."""
        for name, column in layout.items():
            if name not in self.layout:
                blanks = [_BLANK[column.kind]] * len(self)
                packing = {"float": "d", "int": "q"}.get(column.kind)
                self.layout[name] = column
                self.columns[name] = array(packing, blanks) if packing else blanks

    def check(self, row: Record, besides: Iterable[str] = ()) -> None:
        """Refuse a row with a wrong type, or with a key that is no column and not in `besides`.

        Floats and texts may be left out. Integers may not, since `flags` of 0 would mean "good";
        only a plan's `state` starts as PENDING by itself.
        """
        if unknown := set(row).difference(self.layout, besides):
            raise KeyError(f"{sorted(unknown)} are not among the columns {list(self.layout)}")
        for name, column in self.layout.items():
            if name not in row:
                if column.kind == "int" and name != "state":
                    raise KeyError(f"the column {name} needs a value")
            elif not isinstance(row[name], _TYPES[column.kind]):
                raise TypeError(f"the column {name} holds {column.kind}, not {row[name]!r}")

    def append(self, row: Record) -> None:
        self.check(row)
        self.append_unchecked(row)

    def append_unchecked(self, row: Record) -> None:
        """Take from `row` the columns that it has, and leave the others blank."""
        for name, column in self.layout.items():
            self.columns[name].append(row.get(name, _BLANK[column.kind]))

    def row(self, index: int) -> dict[str, Any]:
        return {name: values[index] for name, values in self.columns.items()}


class RunContent:
    """A run in memory. Its layout travels with it, so storage knows no particular experiment."""

    def __init__(self, attributes: Record, provenance: Mapping[str, str], layout: Layout) -> None:
        self.attributes = dict(attributes)
        self.provenance = dict(provenance)
        self.tables: dict[str, Rows] = {}
        self.last_time = 0.0
        self.stamp: dict[str, str] = {}
        self.widen(layout)

    @property
    def layout(self) -> Layout:
        return {name: dict(rows.layout) for name, rows in self.tables.items()}

    def lacks(self, layout: Layout) -> bool:
        """Whether `layout` has a table or a column that this run has not."""
        own = self.layout
        return any(name not in own or layout[name].keys() - own[name].keys() for name in layout)

    def widen(self, layout: Layout) -> None:
        """Add the tables and columns that the run lacks. JSON gives each Column as a list."""
        for name, columns in layout.items():
            rows = self.tables.setdefault(name, Rows({}))
            rows.widen({key: Column(*column) for key, column in columns.items()})

    def fill(self, table: str, columns: Mapping[str, Iterable[Any]]) -> None:
        """Add rows that were stored before, given by column. Other columns stay blank."""
        rows = self.tables[table]
        for name, values in columns.items():
            rows.columns[name].extend(values)
        length = max(map(len, rows.columns.values()), default=0)
        for name, values in rows.columns.items():
            values.extend([_BLANK[rows.layout[name].kind]] * (length - len(values)))
        self.last_time = max([self.last_time, *rows.columns.get("time", ())[-1:]])

    def snapshot(self) -> dict[str, Any]:
        """The record that opens a journal."""
        return {
            "event": "snapshot",
            "attributes": self.attributes,
            "provenance": self.provenance,
            "layout": self.layout,
            "tables": {
                name: {key: list(values) for key, values in rows.columns.items()}
                for name, rows in self.tables.items()
            },
        }

    @classmethod
    def from_snapshot(cls, record: Record) -> "RunContent":
        content = cls(record["attributes"], record["provenance"], record["layout"])
        for name, columns in record["tables"].items():
            content.fill(name, columns)
        return content

    def check(self, record: Record) -> None:
        """Refuse a new record that would not be stored as it was meant: a programming error."""
        event, tables = record["event"], self.tables
        if event == "sample":
            tables["monitor"].check(record, besides=["event"])
        elif event in _MEASUREMENTS:
            means, readings = (tables[name] for name in _MEASUREMENTS[event])
            means.check(record, besides=RECORD_KEYS)
            for reading in record["readings"]:
                readings.check({**reading, "point": 0})
            for name in _WITH_POINT:
                for row in record.get(name, ()):
                    tables[name].check({**row, "point": 0})
        elif event == "revised":
            for row in record["rows"]:
                tables["points"].check(tables["points"].row(row["point"]) | row, ["point"])
        elif event == "results":
            for row in record["rows"]:
                tables["results"].check(row)
        elif event == "planned":
            tables["plan"].check(record, besides=["event", "time", "message", "target"])
            if record["target"] != len(tables["plan"]):
                raise IndexError(f"row {record['target']} is not the next of the plan")
        if event in ("point", "skipped") and not 0 <= record["target"] < len(tables["plan"]):
            raise IndexError(f"the plan has no row {record['target']}")

    def apply(self, record: Record) -> None:
        """Check a new record and add it."""
        self.check(record)
        self.replay(record)

    def replay(self, record: Record) -> None:
        """Add a record of a journal, which may be older than the checks or have lost lines."""
        event, tables = record["event"], self.tables
        self.last_time = record["time"]
        if event == "sample":
            tables["monitor"].append_unchecked(record)
        elif event in _MEASUREMENTS:
            means, readings = (tables[name] for name in _MEASUREMENTS[event])
            for reading in record["readings"]:
                readings.append_unchecked({**reading, "point": len(means)})
            for name in filter(tables.__contains__, _WITH_POINT):
                for row in record.get(name, ()):
                    tables[name].append_unchecked({**row, "point": len(means)})
            means.append_unchecked(record)
            if event == "point":  # a failed try leaves its row to be done
                self._advance_plan(record, PENDING if record.get("again") else MEASURED)
        elif event == "revised":
            self._revise(record["rows"])
        elif event in ("doubt", "overruled") and "doubts" in tables:
            tables["doubts"].append_unchecked({**record, "overruled": int(event == "overruled")})
        elif event == "planned":
            self._advance_plan(record, PENDING)
        elif event == "skipped":
            self._advance_plan(record, SKIPPED)
        elif event == "results" and "results" in tables:
            tables["results"] = Rows(tables["results"].layout)
            for row in record["rows"]:
                tables["results"].append_unchecked(row)
        elif event == "layout":
            self.widen(record["layout"])
        elif event in ("resumed", "ended"):
            self._set_ending(record if event == "ended" else {"status": "running"})
        if "message" in record:
            tables["events"].append_unchecked(record)

    def _revise(self, rows: Iterable[Record]) -> None:
        """A point is found by its time, since a lost line would shift the rows after it."""
        columns = self.tables["points"].columns
        by_time = {time: index for index, time in enumerate(columns["time"])}
        for row in rows:
            if (index := by_time.get(row["time"])) is not None:
                for name in row.keys() & columns.keys():
                    columns[name][index] = row[name]

    def _advance_plan(self, record: Record, state: int) -> None:
        plan, target = self.tables["plan"], record["target"]
        while len(plan) < target:  # their lines are lost, so nobody can say what to measure
            plan.append_unchecked({"state": SKIPPED})
        if len(plan) == target:
            plan.append_unchecked(record)
        if state == MEASURED or plan.columns["state"][target] == PENDING:
            plan.columns["state"][target] = state

    def _set_ending(self, ending: Record) -> None:
        self.attributes |= {key: ending.get(key, "") for key in ("status", "reason", "ended_utc")}
        # A blocked line stays on record until an ending says otherwise.
        for key in ("safe", "left", "traceback", *["line_blocked"] * ("safe" in ending)):
            self.attributes.pop(key, None)
            if ending.get(key) not in (None, ""):
                self.attributes[key] = ending[key]
