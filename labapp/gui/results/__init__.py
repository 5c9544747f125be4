"""The Results page. It is imported on first use, because the worker's side needs no Qt."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labapp.gui.results.page import ResultsPage

__all__ = ["ResultsPage"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.page"), name)
