"""What a run holds, and how each journal record adds to it."""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

FORMAT_VERSION = 1

PENDING, MEASURED, SKIPPED = 0, 1, 2


class Column(NamedTuple):
    """`kind` is "float", "int" or "text"."""

    units: str
    description: str
    kind: str = "float"


Layout = Mapping[str, Mapping[str, Column]]

_EMPTY: dict[str, Any] = {"float": math.nan, "int": 0, "text": ""}


class Rows:
    """A table that grows by rows. Numbers are packed, since a week's trace has many."""

    def __init__(self, layout: Mapping[str, Column]) -> None:
        self.layout = layout
        self.columns: dict[str, Any] = {
            name: [] if column.kind == "text" else array("d" if column.kind == "float" else "q")
            for name, column in layout.items()
        }
        self._slots = [
            (name, self.columns[name].append, _EMPTY[column.kind])
            for name, column in layout.items()
        ]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def append(self, row: Mapping[str, Any]) -> None:
        for name, append, empty in self._slots:
            append(row.get(name, empty))

    def row(self, index: int) -> dict[str, Any]:
        return {name: values[index] for name, values in self.columns.items()}


class RunContent:
    """A run in memory. Its layout travels with it, so storage knows no particular experiment."""

    def __init__(
        self, attributes: Mapping[str, Any], provenance: Mapping[str, str], layout: Layout
    ) -> None:
        self.attributes = dict(attributes)
        self.provenance = dict(provenance)
        self.tables = {name: Rows(columns) for name, columns in layout.items()}
        self.last_time = 0.0

    def fill(self, table: str, columns: Mapping[str, Iterable[Any]]) -> None:
        for name, values in columns.items():
            self.tables[table].columns[name].extend(values)
        self.last_time = max([self.last_time, *self.tables[table].columns.get("time", ())[-1:]])

    def snapshot(self) -> dict[str, Any]:
        """The record that opens a journal."""
        return {
            "event": "snapshot",
            "attributes": self.attributes,
            "provenance": self.provenance,
            "layout": {name: rows.layout for name, rows in self.tables.items()},
            "tables": {
                name: {key: list(values) for key, values in rows.columns.items()}
                for name, rows in self.tables.items()
            },
        }

    @classmethod
    def from_snapshot(cls, record: Mapping[str, Any]) -> "RunContent":
        layout = {
            name: {key: Column(*column) for key, column in columns.items()}
            for name, columns in record["layout"].items()
        }
        content = cls(record["attributes"], record["provenance"], layout)
        for name, columns in record["tables"].items():
            content.fill(name, columns)
        return content

    def apply(self, record: Mapping[str, Any]) -> None:
        event = record["event"]
        self.last_time = record["time"]
        if event == "sample":
            self.tables["monitor"].append(record)
            return
        if event == "point":
            index = len(self.tables["points"])
            self.tables["points"].append(record)
            for reading in record["readings"]:
                self.tables["readings"].append({**reading, "point": index})
            if not record.get("again"):  # a failed try leaves its row to be done
                self.tables["plan"].columns["state"][record["target"]] = MEASURED
        elif event == "results":
            self.tables["results"] = Rows(self.tables["results"].layout)
            for row in record["rows"]:
                self.tables["results"].append(row)
        elif event == "skipped":
            states = self.tables["plan"].columns["state"]
            states[record["target"]] = states[record["target"]] or SKIPPED
        elif event == "resumed":
            self.attributes |= {"status": "running", "reason": "", "ended_utc": ""}
        elif event == "ended":
            self.attributes |= {key: record[key] for key in ("status", "reason", "ended_utc")}
        if "message" in record:
            self.tables["events"].append(record)
