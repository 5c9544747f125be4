"""Taking a monitor trace, which keeps no raw readings, from one set of corrections to another."""

import contextlib
from collections.abc import Callable

import numpy as np

from labapp.metrology.corrections import Corrections
from labapp.storage.run import Columns

Conversion = Callable[[float], float]

_NODES = 200
_NEWTON_STEPS = 6


def rescaled_trace(
    trace: Columns, readings: Columns, old: Corrections, new: Corrections
) -> dict[str, list[float]]:
    """T, p and C as `new` would have given them from what `old` must have been given."""
    good = int(np.argmin(readings["flags"]))
    first = {key: column[good] for key, column in readings.items()}
    zero = float(first["transducer_zero"])
    conversions: dict[str, tuple[Conversion, Conversion, float]] = {
        "T": (old.temperature, new.temperature, first["prt_before"]),
        "p": (lambda p: old.pressure(p, zero), lambda p: new.pressure(p, zero), 1e6),
        "C": (old.capacitance, new.capacitance, first["C"]),
    }
    rescaled = {}
    for key, (before, after, typical) in conversions.items():
        values, shifts = trace[key], {}
        known = np.unique(values[np.isfinite(values)])
        # The change is smooth, so it is worked out at some values and interpolated between them.
        for node in [*known[:: len(known) // _NODES + 1].tolist(), *known[-1:].tolist()]:
            with contextlib.suppress(ValueError):  # a garbled reading, beyond any probe's range
                raw = _inverse(before, node, float(typical))
                shifts[node] = after(raw) - before(raw)
        shift = np.interp(values, list(shifts), list(shifts.values())) if shifts else np.nan
        rescaled[key] = (values + shift).tolist()
    return rescaled


def _inverse(convert: Conversion, value: float, typical: float) -> float:
    raw, step = typical, 1e-6 * typical
    for _ in range(_NEWTON_STEPS):
        here = convert(raw)
        raw += (value - here) * step / (convert(raw + step) - here)
    return raw
