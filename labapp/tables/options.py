"""The options of everything that reads a person's table."""

from pathlib import Path

from labapp.options import Option

TABLE_GROUP = "Reading a table"
_MARKS = {"automatic": None, "point (1.5)": ".", "comma (1,5)": ","}

TABLE_OPTIONS = (
    Option(
        "columns",
        "Header",
        "Choose a column; p=none ignores one; x1=0.9 keeps those rows.",
        "T=bath",
        type=dict,
    ),
    Option("units", "Unit", "Give a column's unit.", "p=MPa", type=dict),
    Option("decimal", "Decimal mark", "A table's decimal mark.", group=TABLE_GROUP, choices=_MARKS),
    Option("sheet", "Sheet", "A workbook's sheet.", group=TABLE_GROUP),
)
COMPARE = Option(
    "compare", "Compare with", "Another author's file; never fitted.", type=Path, repeats=True
)
SOURCE_OPTIONS = (
    Option("keep_flagged", "Keep flagged points", "Use flagged points too.", type=bool, group=""),
    Option("fluid", "Fluid", "Where the file does not say."),
    *TABLE_OPTIONS,
)
