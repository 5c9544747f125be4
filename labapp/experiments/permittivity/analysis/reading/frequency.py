"""The frequency at which a dataset was measured, from its file or from the user."""

from dataclasses import replace

import numpy as np

from labapp.config.calibration import same_frequency
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import subset
from labapp.metrology.estimate import Array
from labapp.options import named
from labapp.tables.account import listed


def at_one_frequency(data: Dataset, wanted: float | None) -> Dataset:
    """A table's points at the `wanted` frequency, if it holds a series at several."""
    each, source = data.frequencies(), ", ".join(data.sources)
    stated, series = np.unique(each[each >= 0]).tolist(), np.array(data.series)

    def varies(values: Array) -> bool:
        known = values[values >= 0]
        return bool(known.any()) and not same_frequency(known.min(), known.max())

    if not varies(each):
        return with_frequency(data)
    if wanted is None and not any(varies(each[series == name]) for name in set(data.series)):
        return with_frequency(data)  # runs that were joined, each at its own frequency
    keep = np.array([wanted is not None and same_frequency(own, wanted) for own in each])
    if not keep.any():
        problem = "several frequencies" if wanted is None else f"nothing at {wanted:g} Hz"
        raise InputError(
            f"{source} holds {problem}. Choose with {named('frequency')}, one of: "
            f"{listed(f'{own:g} Hz' for own in stated)}.",
            "frequency",
        )
    note = f"{source}: only the {keep.sum()} of {len(keep)} points at {wanted:g} Hz were used."
    return with_frequency(subset(replace(data, warnings=(*data.warnings, note)), keep))


def with_frequency(data: Dataset, given: float | None = None) -> Dataset:
    """`given` is for the points that state none. It may not contradict the others."""
    each, source = data.frequencies(), ", ".join(data.sources)
    stated = np.unique(each[each > 0]).tolist()
    if given is not None:
        if other := [own for own in stated if not same_frequency(own, given)]:
            raise InputError(
                f"{source} was measured at {other[0]:g} Hz, not at {given:g} Hz. Leave out "
                f"{named('frequency')}.",
                "frequency",
            )
        each = np.where(each > 0, each, given)
        data = replace(data, raw={**data.raw, "frequency": each})
    if not (len(each) and (each > 0).all()):
        return data
    if same_frequency(each.min(), each.max()):
        return replace(data, frequency=float(np.median(each)))
    warning = (
        f"{source} has frequencies from {each.min():g} to {each.max():g} Hz, and its "
        "permittivities are all taken as static."
    )
    return replace(data, warnings=(*data.warnings, warning))
