"""Reading the text files and tables that people make.

text or workbook -> grid (cells) -> columns (by headers and numbers) -> measurements.
ThermoML has its own reader.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labapp.tables.measurements import Measurements, read_measurements

__all__ = ["Measurements", "read_measurements"]


def __getattr__(name: str) -> Any:
    # Reading a configuration file must not wait for numpy.
    if name in __all__:
        from labapp.tables import measurements

        return getattr(measurements, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
