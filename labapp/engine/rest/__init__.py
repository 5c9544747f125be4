"""Bringing the bench to rest, and staying until the sensors show it."""

from labapp.engine.rest.patience import AT_REST
from labapp.engine.rest.way import WayToRest

__all__ = ["AT_REST", "WayToRest"]
