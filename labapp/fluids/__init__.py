"""Fluids by name: their constants, where they boil and freeze, and published measurements."""

from labapp.fluids.catalogue import find_fluid, published_table
from labapp.fluids.fluid import Fluid

__all__ = ["Fluid", "find_fluid", "published_table"]
