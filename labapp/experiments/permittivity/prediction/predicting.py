"""Chooses the method for a state, and says how far its answer can be trusted."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labapp.errors import InputError
from labapp.experiments.permittivity.prediction.methods import METHODS, models
from labapp.experiments.permittivity.prediction.model import Model
from labapp.experiments.permittivity.prediction.review import ROWS
from labapp.experiments.permittivity.prediction.saved_fit import load_fit
from labapp.experiments.permittivity.prediction.surface import Range
from labapp.fluids import Fluid, find_fluid
from labapp.fluids.compounds import known_fluid
from labapp.fluids.liquid import why_not_liquid
from labapp.fluids.names import spelling_key
from labapp.metrology.estimate import Array
from labapp.options import named
from labapp.wording import and_more

_MEANINGLESS_PERCENT = 50


@dataclass(frozen=True, eq=False)
class Prediction:
    """A predicted ε and its origin: floats for one state, arrays for several. In K and Pa."""

    fluid: str
    T: float | Array
    p: float | Array
    epsilon: float | Array
    method: str
    source: str
    range: Range
    expected_error: float | Array  # rms, in ε
    expected_error_percent: float | Array
    error_basis: str
    repaired: bool
    simulated: bool
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """What `labapp predict --json` prints."""
        plain = {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in vars(self).items()
        }
        span = {"T": list(self.range.T), "p": list(self.range.p) if self.range.p else None}
        return plain | {"range": span, "warnings": list(self.warnings)}


def predict(
    fluid: str | Fluid,
    temperature: ArrayLike,
    pressure: ArrayLike,
    *,
    method: str | None = None,
    fit: str | os.PathLike[str] | None = None,
) -> Prediction:
    """The liquid's relative permittivity at states where it was not measured.

    One method serves all the states of a call, so that a curve has no steps.

    Args:
        fluid: Such as "R134a".
        temperature, pressure: In K and absolute Pa; numbers or arrays.
        method: "measurements", "equation", "vedam" or "baron-buep". By default the best one that
            holds at all the states.
        fit: A file from `save_fit`, in place of a method.
    """
    T, p = _states(temperature, pressure)
    notes: list[str] = []
    if fit is None:
        known = find_fluid(fluid) if isinstance(fluid, str) else fluid
        name, candidates = known.name, _published_models(known, method)
        _refuse_unless_liquid(known, T, p)
        model = _best(candidates, T, p)
    elif method is not None:
        raise InputError(
            f"Give either {named('method')} or {named('fit')}, not both.", "method", "fit"
        )
    else:
        name, model, notes = _own_model(fluid, fit, T, p)

    with np.errstate(all="ignore"):
        epsilon, percent = model.epsilon(T, p), model.error_percent(T, p)
    senseless = ~(np.isfinite(epsilon) & (epsilon >= 1) & (percent < _MEANINGLESS_PERCENT))
    if senseless.any():
        raise InputError(
            f'The method "{model.method}" gives no meaningful value for {name} at '
            f"{_first(senseless, T, p)}. "
            + " ".join([f"Its range is {model.range}.", *model.cautions(T, p)])
        )
    if (outside := ~model.range.covers(T, p)).any():
        others = and_more(int(outside.sum()) - 1)
        notes.append(
            f"Outside the range, {model.range}: the value at {_first(outside, T, p)}{others} is "
            "an extrapolation, and its expected error a guess."
        )
    return Prediction(
        fluid=name,
        T=_unwrapped(T),
        p=_unwrapped(p),
        epsilon=_unwrapped(epsilon),
        method=model.method,
        source=model.source,
        range=model.range,
        expected_error=_unwrapped(epsilon * percent / 100),
        expected_error_percent=_unwrapped(percent),
        error_basis=model.error_basis,
        repaired=bool(model.repairs),
        simulated=model.simulated,
        warnings=(*model.repairs, *notes, *model.cautions(T, p)),
    )


def _states(temperature: ArrayLike, pressure: ArrayLike) -> tuple[Array, Array]:
    try:
        T, p = np.broadcast_arrays(np.asarray(temperature, float), np.asarray(pressure, float))
    except (TypeError, ValueError):
        raise InputError(
            "Temperature (K) and pressure (Pa) must be numbers, or arrays of matching shapes."
        ) from None
    if not (np.isfinite(T) & np.isfinite(p) & (T > 0) & (p > 0)).all():
        raise InputError("Temperature and absolute pressure must be finite and above zero.")
    return T.copy(), p.copy()


def _unwrapped(values: Array) -> float | Array:
    return values if np.ndim(values) else float(values)


def _first(among: ArrayLike, T: Array, p: Array) -> str:
    index = np.flatnonzero(among)[0]
    return _state(T.flat[index], p.flat[index])


def _state(T: float, p: float) -> str:
    return f"{T:.6g} K and {p / 1e6:.6g} MPa"


def _refuse_unless_liquid(fluid: Fluid, T: Array, p: Array) -> None:
    for t, q in zip(T.ravel().tolist(), p.ravel().tolist(), strict=True):
        if reason := why_not_liquid(fluid, t, q):
            raise InputError(f"{fluid.name} is not a liquid at {_state(t, q)}: {reason}.")


def _published_models(fluid: Fluid, method: str | None) -> list[Model]:
    if fluid.name not in ROWS:
        raise InputError(
            f"No published method covers {fluid.name}, only {', '.join(ROWS)}. Fit your own "
            f"measurements, save that with {named('save_fit')}, then give the file as "
            f"{named('fit')}.",
            "save_fit",
            "fit",
        )
    usable = {name: model for name, model in models(fluid).items() if isinstance(model, Model)}
    if method is None:
        return list(usable.values())
    wanted = {spelling_key(name): name for name in METHODS}.get(
        spelling_key(method).replace("á", "a")
    )
    if wanted is None:
        raise InputError(f"Unknown method {method!r}; the choices are {', '.join(METHODS)}.")
    if wanted not in usable:
        raise InputError(
            f'The method "{wanted}" cannot be used for {fluid.name}: {models(fluid)[wanted]}. '
            f"Use {' or '.join(usable)}."
        )
    return [usable[wanted]]


def _best(candidates: list[Model], T: Array, p: Array) -> Model:
    """The first that holds at every state, else the one whose extrapolation is the least unsure."""

    def worst_error(model: Model) -> float:
        with np.errstate(all="ignore"):
            answers = np.isfinite(model.epsilon(T, p)).all()
            return float(np.max(model.error_percent(T, p), initial=0)) if answers else np.inf

    for model in candidates:
        if model.range.covers(T, p).all() and worst_error(model) < np.inf:
            return model
    return min(candidates, key=worst_error)


def _own_model(
    fluid: str | Fluid, path: str | os.PathLike[str], T: Array, p: Array
) -> tuple[str, Model, list[str]]:
    fitted, model = load_fit(path)
    known = known_fluid(fluid) if isinstance(fluid, str) else fluid
    name = known.name if known else str(fluid)
    if fitted and spelling_key(fitted) != spelling_key(name):
        other = known_fluid(fitted)
        if other is None or other.name != name:
            raise InputError(f"{path} is a fit for {fitted}, not for {name}.")
    if known is None:
        return name, model, [f"labapp does not know {name}, so cannot tell that it is liquid here."]
    _refuse_unless_liquid(known, T, p)
    return name, model, []
