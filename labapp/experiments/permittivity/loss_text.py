"""Loss and conductivity in words and cells, for `labapp show` and the report alike."""

import math
from collections.abc import Callable, Iterator, Sequence

from labapp.experiments.permittivity.analysis.loss import Losses, LossRow
from labapp.publish.digits import decimals, typeset
from labapp.wording import counted

LOSS_HEADER = ("f / Hz", "ε′", "ε″", "tan δ", "σ / (S/m)", "AC resistivity / (Ω m)")


def loss_cells(row: LossRow) -> tuple[str, ...]:
    """Under `LOSS_HEADER`."""
    head = f"{float(f'{row.frequency:.5g}'):.10g}", typeset(row.epsilon, row.U_epsilon)
    keys = "epsilon_imag", "loss_tangent", "conductivity", "resistivity"
    if row.resolved:
        return *head, *(typeset(getattr(row, key), getattr(row, f"U_{key}")) for key in keys)
    upper = (f"< {_bound(getattr(row, f'{key}_below'))}" for key in keys[:-1])
    return *head, *upper, f"> {_bound(row.resistivity_above, math.floor)}"


def loss_in_brief(losses: Losses) -> Iterator[str]:
    """A sentence on the points' own frequency, and one on all frequencies together."""
    tangent, sigma = _range(losses.points, "loss_tangent"), _range(losses.points, "conductivity")
    frequencies = dict.fromkeys(f"{row.frequency / 1e3:.4g} kHz" for row in losses.points)
    yield f"At {' and '.join(frequencies)}, tan δ is {tangent}; σ in S/m is {sigma}."
    if losses.liquid:
        count = len({f"{row.frequency:.4g}" for row in losses.spectra})
        yield f"From {count} frequencies, σ in S/m is {_range(losses.liquid, 'conductivity')}."


def _range(rows: Sequence[LossRow], key: str) -> str:
    values = [getattr(row, key) for row in rows if row.resolved]
    ends = (min(values), max(values)) if values else ()
    measured = " to ".join(dict.fromkeys(f"{end:#.3g}" for end in ends))
    bounds = [bound for row in rows if not math.isnan(bound := getattr(row, f"{key}_below"))]
    if not bounds:
        return measured
    if not values:
        return f"below {_bound(max(bounds))} (not resolved)"
    return f"{measured}, and below {_bound(max(bounds))} at {counted(len(bounds), 'point')}"


def _bound(value: float, outwards: Callable[[float], int] = math.ceil) -> str:
    """Two digits, rounded so that it still holds."""
    if not 0 < value < math.inf:
        return f"{value:g}"
    step = 10.0 ** -decimals(value)
    return f"{outwards(value / step) * step:.2g}"
