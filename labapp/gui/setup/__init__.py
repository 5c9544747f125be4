"""The Bench and Campaign pages: forms over the TOML files that the command line reads."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labapp.gui.setup.bench_page import BenchPage
    from labapp.gui.setup.campaign_page import CampaignPage

__all__ = ["BenchPage", "CampaignPage"]
_MODULES = {"BenchPage": "bench_page", "CampaignPage": "campaign_page"}


def __getattr__(name: str) -> Any:
    # The worker imports this package too, and has no use for Qt.
    if name in _MODULES:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
