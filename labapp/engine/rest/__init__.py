"""Bringing the bench to rest, and staying until the sensors show it."""

from labapp.engine.rest.way import WayToRest
from labapp.engine.rest_time import AT_REST

__all__ = ["AT_REST", "WayToRest"]
