"""The page that shows a run while it goes on."""

from labapp.gui.live.page import RunPage

__all__ = ["RunPage"]
