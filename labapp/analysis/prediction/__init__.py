"""The permittivity at states where it was not measured."""

from labapp.analysis.prediction.published import Published, published_permittivity

__all__ = ["Published", "published_permittivity"]
