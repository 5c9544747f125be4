"""Taking points out of a dataset, and joining datasets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.fluids import Fluid
from labapp.fluids.compounds import SeveralFluids, same_fluid
from labapp.metrology.basis import WEAKEST_FIRST
from labapp.metrology.estimate import Array
from labapp.options import if_options_apply, named
from labapp.storage.sample_facts import common_facts
from labapp.wording import and_more

_ARRAYS = ("T", "epsilon", "p", "T_nominal", "density", "viscosity", "U_epsilon")
_ALL_OR_NONE = {"p": "pressures", "T_nominal": "nominal temperatures", "density": "densities"}
_MOST_LISTED = 8


def subset(data: Dataset, keep: NDArray[np.bool_]) -> Dataset:
    arrays = {name: a[keep] for name in _ARRAYS if (a := getattr(data, name)) is not None}
    return replace(
        data,
        labels=tuple(compress(data.labels, keep)),
        series=tuple(compress(data.series, keep)),
        numbers=tuple(compress(data.numbers, keep)),
        files=tuple(compress(data.files, keep)),
        exclusions=tuple(compress(data.exclusions, keep)),
        disagreement={key: values[keep] for key, values in data.disagreement.items()},
        flags=tuple(compress(data.flags, keep)),
        spectra=tuple(compress(data.spectra, keep)),
        budget={key: values[keep] for key, values in data.budget.items()},
        raw={key: values[keep] for key, values in data.raw.items()},
        **arrays,
    )


def screened(data: Dataset, keep_flagged: bool) -> Dataset:
    """Without the flagged points, unless they are wanted; a warning names them either way."""
    source = ", ".join(data.sources)
    flagged = np.array([bool(flag) for flag in data.flags or [""] * len(data.T)], dtype=bool)
    usable = np.isfinite(data.T + data.epsilon + (0 if data.p is None else data.p))
    excluded = data.is_excluded()  # these stay, to be set aside with their reasons
    flagged, usable = flagged & ~excluded, usable | excluded
    warnings = list(data.warnings)
    if not usable.all():
        warnings.append(f"{source}: left out for lack of a value: {_listed(data, ~usable)}.")
    if (flagged & usable).any():
        fate = "kept though flagged" if keep_flagged else "left out as flagged"
        advice = f" {named('keep_flagged')} takes them in."
        remedy = "" if keep_flagged else if_options_apply(advice, "keep_flagged")
        warnings.append(f"{source}: {fate}: {_listed(data, flagged & usable)}.{remedy}")
    return subset(replace(data, warnings=tuple(warnings)), usable & (keep_flagged | ~flagged))


def _listed(data: Dataset, which: NDArray[np.bool_]) -> str:
    indices = np.flatnonzero(which)
    flags, checks = data.flags or [""] * len(data.T), data.doubted_by()
    causes = {i: ": ".join(filter(None, (flags[i], checks[i]))) for i in indices[:_MOST_LISTED]}
    names = [data.labels[i] + f" ({cause})" * bool(cause) for i, cause in causes.items()]
    return ", ".join(names) + and_more(len(indices) - len(names))


def joined(parts: Sequence[Dataset]) -> Dataset:
    """One dataset of several, each from one file."""
    if len(parts) == 1:
        return parts[0]
    fluid = _common_fluid(parts)
    warnings = [warning for part in parts for warning in part.warnings]
    simulated = [part.sources[0] for part in parts if part.simulated]
    if 0 < len(simulated) < len(parts):
        warnings.append(
            f"Simulated data ({', '.join(simulated)}) are mixed with measured ones, so the whole "
            "is marked as simulated."
        )
    frequencies = {part.frequency for part in parts}
    if len(stated := sorted(filter(None, frequencies))) > 1:
        listed = ", ".join(f"{frequency:g} Hz" for frequency in stated)
        warnings.append(f"The files were measured at different frequencies: {listed}.")

    def filled(columns: Sequence[Array | None]) -> Array:
        pairs = zip(parts, columns, strict=True)
        return np.concatenate([np.full(len(d.T), np.nan) if c is None else c for d, c in pairs])

    def merged(mappings: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
        keys = dict.fromkeys(key for mapping in mappings for key in mapping)
        return {key: filled([mapping.get(key) for mapping in mappings]) for key in keys}

    arrays: dict[str, Any] = {}
    for name in _ARRAYS:
        lacking = [part.sources[0] for part in parts if getattr(part, name) is None]
        if len(lacking) == len(parts):
            continue
        if lacking and name == "p":
            raise InputError(
                f"{lacking[0]} has no pressures, and the other files have. Add them, or take that "
                "file on its own."
            )
        if lacking and name in _ALL_OR_NONE:
            warnings.append(f"{lacking[0]} has no {_ALL_OR_NONE[name]}, so no file's were used.")
        else:
            arrays[name] = filled([getattr(part, name) for part in parts])
    return Dataset(
        sources=tuple(part.sources[0] for part in parts),
        labels=tuple(label for part in parts for label in _labels_in(part, part.labels)),
        series=tuple(name for part in parts for name in part.series),
        numbers=tuple(number for part in parts for number in part.numbers),
        files=tuple(name for part in parts for name in part.files),
        exclusions=tuple(exclusion for part in parts for exclusion in part.exclusions),
        disagreement=merged([part.disagreement for part in parts]),
        benches={name: text for part in parts for name, text in part.benches.items()},
        vacuums={name: text for part in parts for name, text in part.vacuums.items()},
        budget=merged([part.budget for part in parts]) if all(p.budget for p in parts) else {},
        basis={
            term: basis
            for basis in reversed(WEAKEST_FIRST)  # so that the weakest stays
            for part in parts
            for term in part.basis
            if part.basis[term] == basis
        },
        raw=merged(
            [{**p.raw, **p.state_uncertainties(), "frequency": p.frequencies()} for p in parts]
        ),
        spectra=tuple(own for part in parts for own in part.spectra or [()] * len(part.T)),
        u_T=_largest([part.u_T for part in parts]),
        u_p=_largest([part.u_p for part in parts]),
        frequency=frequencies.pop() if len(frequencies) == 1 else None,
        fluid=fluid,
        own_fluid=_common_own_fluid(parts),
        compounds=tuple(compound for part in parts for compound in part.compounds),
        molar_mass=next((part.molar_mass for part in parts if part.molar_mass), None),
        sample_facts=common_facts({part.sources[0]: part.sample_facts for part in parts}),
        series_facts={name: own for part in parts for name, own in part.facts_by_series().items()},
        vacuum_changes={p.sources[0]: one for p in parts for one in p.vacuum_changes.values()},
        saturated=all(part.saturated for part in parts),
        simulated=bool(simulated),
        provenance={
            f"{part.sources[0]}: {heading}": text
            for part in parts
            for heading, text in part.provenance.items()
        },
        warnings=tuple(warnings),
        flags=tuple(flag for part in parts for flag in part.flags or [""] * len(part.T)),
        doubts=tuple(
            replace(doubt, labels=_labels_in(part, doubt.labels))
            for part in parts
            for doubt in part.doubts
        ),
        overruled=tuple(dict.fromkeys(check for part in parts for check in part.overruled)),
        closures=tuple(closure for part in parts for closure in part.closures),
        **arrays,
    )


def _labels_in(part: Dataset, labels: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{part.sources[0]}, {label}" for label in labels)


def _largest(values: Sequence[float | None]) -> float | None:
    stated = [value for value in values if value is not None]
    return max(stated) if len(stated) == len(values) else None


def _common_fluid(parts: Sequence[Dataset]) -> str | None:
    named = [(part.sources[0], part.fluid) for part in parts if part.fluid]
    for source, fluid in named[1:]:
        if not same_fluid(fluid, named[0][1]):
            raise SeveralFluids(
                f"{named[0][0]} is of {named[0][1]}, but {source} is of {fluid}. Take one fluid "
                "at a time."
            )
    return named[0][1] if named else None


def _common_own_fluid(parts: Sequence[Dataset]) -> Fluid | None:
    """Of the runs of one stated liquid, that which states the most densities."""
    own = [
        (part, part.own_fluid)
        for part in parts
        if part.own_fluid or "composition" in part.sample_facts
    ]
    for part, fluid in own[1:]:
        first, this = (each.sample_facts.get("composition") for each in (own[0][0], part))
        if first != this and (not fluid or fluid.is_stated or fluid != own[0][1]):
            raise InputError(
                f"{own[0][0].sources[0]} is of {first or 'no stated composition'}, but "
                f"{part.sources[0]} is of {this or 'no stated composition'}. Take one at a time."
            )
    return max(
        (fluid for _, fluid in own if fluid), key=lambda fluid: len(fluid.densities), default=None
    )
