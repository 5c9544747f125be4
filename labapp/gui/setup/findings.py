"""What the worker tells a page: which fields to show, and what it made of their values."""

from dataclasses import dataclass, field
from typing import Any, Literal

Kind = Literal[
    "text", "file", "address", "quantity", "quantities", "literal", "choice", "ticks", "rows"
]
States = list[tuple[float, float]]  # (T in K, p in Pa)


@dataclass(frozen=True)
class Mode:
    """One answer to a question that the file answers by the keys it has.

    Choosing it adds the keys of `starts_with`, and sets those of `without` aside.
    """

    starts_with: dict[str, Any]
    without: tuple[str, ...]


@dataclass(frozen=True)
class Field:
    """One value of a file. A "literal" is written as in TOML: a number, or a list of texts.

    Attributes:
        key: Dotted; a number in it counts the entries of a list from 0.
        choices: The values that can be chosen or ticked, by their captions.
        shared_keys: If any, the choice decides what its table holds, but for these keys.
        columns: The cells of each of its "rows", which the file holds as a list of lists, as a
            list of tables, or as one table of names and values.
        when_empty: What the file holds while there are no rows.
        mode: For a choice between `Mode`s, which has no key in the file, the one that holds.
    """

    key: str
    label: str
    kind: Kind
    placeholder: str = ""
    hint: str = ""
    choices: dict[str, Any] = field(default_factory=dict)
    rare: bool = False
    shared_keys: tuple[str, ...] = ()
    columns: tuple["Field", ...] = ()
    shape: Literal["lists", "tables", "names"] = "lists"
    when_empty: Any = None
    mode: Mode | None = None


@dataclass(frozen=True)
class Addition:
    """A button that adds `table` to those at `key`. With a `name_pattern`, each has a name."""

    caption: str
    key: str
    table: dict[str, Any]
    name_pattern: str = ""


@dataclass(frozen=True)
class Section:
    """One card. `instrument` is the role or the sensor that its Test button asks."""

    key: str
    title: str
    tab: str
    note: str
    fields: tuple[Field, ...]
    additions: tuple[Addition, ...] = ()
    is_removable: bool = False
    instrument: str = ""


@dataclass(frozen=True)
class Remark:
    """A message, and the label's role. `key` is its field or section, if it has one."""

    text: str
    key: str = ""
    role: str = "error"


@dataclass(frozen=True)
class Diagram:
    """What the plan's diagram shows.

    Attributes:
        limits: The lowest and highest temperature, and the highest pressure.
        overshoots: In pairs, the lowest and the highest state that a point's overshoot may reach.
        is_gas: Whether `boiling` is a dew line, which the plan has to stay below.
    """

    allowed: States
    refused: States
    boiling: States
    freezing: States
    limits: tuple[float, float, float] | None
    temperature_range: tuple[float, float]
    top_pressure: float
    overshoots: States
    is_gas: bool = False


@dataclass
class Review:
    """What the worker made of a bench or campaign file.

    Attributes:
        sections: None if the file is not even TOML.
        problem: Why it cannot be used.
        timing: What the time in the `summary` rests on, and what it covers.
        kind: That of the run which a campaign would make.
        needs_vacuum: Whether a calibration of the empty cell belongs to it.
    """

    sections: list[Section] | None = None
    problem: str = ""
    remarks: list[Remark] = field(default_factory=list)
    summary: str = ""
    timing: str = ""
    diagram: Diagram | None = None
    kind: str = ""
    needs_vacuum: bool = True


@dataclass(frozen=True)
class Answer:
    """What one instrument said to a test. `problem` is empty when it is ready."""

    instrument: str
    identity: str
    reading: str
    problem: str


@dataclass(frozen=True)
class Verdict:
    """The end of a test."""

    simulated: bool = False
    warnings: tuple[str, ...] = ()
