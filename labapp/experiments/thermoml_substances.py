"""What the points of a ThermoML file are of: a pure compound, or one composition of a blend."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from labapp.errors import InputError
from labapp.fluids.composition import MOST_COMPONENTS, ROUNDING, Basis, Composition
from labapp.fluids.compounds import choose_fluid, known_fluid, same_fluid
from labapp.fluids.identifiers import Identifiers
from labapp.fluids.names import usual_name
from labapp.options import named
from labapp.tables.thermoml import BLEND_NOTE, FRACTIONS, Compound, Point, Report, Series
from labapp.wording import counted, first_few

_BASES: dict[str, Basis] = {FRACTIONS["mass"]: "mass", FRACTIONS["mole"]: "mole"}
_MOST_LISTED = 4
_NONE = 1e-9  # a fraction that is left by difference


@dataclass(frozen=True)
class Substance:
    """A mixture has a `composition`, or else a `problem` that says why it has none."""

    name: str
    compounds: tuple[Compound, ...]
    composition: Composition | None = None
    problem: str = ""

    @property
    def is_pure(self) -> bool:
        return len(self.compounds) == 1

    @property
    def components(self) -> str:
        return " + ".join(map(_name_of, self.compounds))

    def identifiers(self) -> tuple[Identifiers, ...]:
        """Of each compound, as the file gives them."""
        return tuple(
            Identifiers(_name_of(c), "", c.formula, c.cas, c.inchi, c.inchi_key)
            for c in self.compounds
        )

    def is_called(self, name: str) -> bool:
        if self.composition:
            return same_fluid(self.name, name) or self.composition.is_that_of(name)
        names = (self.name, *self.compounds[0].names) if self.is_pure else ()
        return any(same_fluid(own, name) for own in names)


def by_substance(everything: Sequence[Series]) -> dict[Substance, list[Series]]:
    """A series whose composition varies is taken apart."""
    found = defaultdict(list)
    for series in everything:
        groups = defaultdict(list)
        for point in series.points:
            groups[tuple(point.amounts.items())].append(point)
        for points in groups.values():
            found[_substance(series, points[0])].append(replace(series, points=tuple(points)))
    return dict(found)


def choose_substance(
    offered: Mapping[Substance, Sequence[Series]], wanted: str | None, path: Path
) -> list[Substance]:
    """The entries of the one that is wanted, or that the file leaves no doubt about."""
    pure = [each for each in offered if each.is_pure]
    mixtures = [each for each in offered if not each.is_pure]
    if wanted and (blends := [each for each in mixtures if each.is_called(wanted)]):
        exact = [each for each in blends if wanted in (each.name, str(each.composition))]
        if len(found := exact or blends) > 1:
            raise _refusal(found, path)
        return found
    if not wanted and not pure and len(mixtures) == 1 and mixtures[0].composition:
        return mixtures
    # A pure end of a range of compositions is no more the file's subject than the others.
    is_an_end = any(len(series.compounds) > 1 for each in pure for series in offered[each])
    if not pure or (mixtures and is_an_end and not wanted):
        raise _refusal([*pure, *mixtures], path, wanted)
    try:
        names = [(each.name, *each.compounds[0].names) for each in pure]
        return [pure[index] for index in choose_fluid(names, wanted, str(path), bool(mixtures))]
    except InputError as error:
        also = f" It also has mixtures: {_listed(mixtures)}." if mixtures else ""
        raise InputError(f"{error}{also}", *error.options) from None


def not_used(
    report: Report, unused: Mapping[str, int], others: Sequence[Substance], path: Path
) -> list[str]:
    """Warnings that name the other substances, and the `unused` values of each property."""
    warnings = []
    for what, substances in (
        ("mixtures", [each for each in others if not each.is_pure]),
        ("other compounds", [each for each in others if each.is_pure]),
    ):
        if substances:
            warnings.append(f"{path.name}: {what} were passed over: {_listed(substances)}.")
    left = [f'{counted(count, "value")} of "{name}"' for name, count in unused.items()]
    if report.unread:
        left.append(f"{counted(report.unread, 'value')} of bounds, differences or reactions")
    return warnings + [f"{path.name}: not used: {'; '.join(left)}."] * bool(left)


def _listed(substances: Sequence[Substance]) -> str:
    """The first few, each mixture by its composition."""
    names = list(dict.fromkeys(str(each.composition or each.name) for each in substances))
    return first_few(names, _MOST_LISTED, "; ")


def _refusal(substances: Sequence[Substance], path: Path, wanted: str | None = None) -> InputError:
    first = next((each for each in substances if each.composition), substances[-1])
    if first.problem:
        return InputError(
            f"{path} has data of the mixture {first.components}, but {first.problem}. "
            "labapp reads a blend of one composition, given in mole or mass fractions."
        )
    if len(substances) == 1:
        held = f"of the blend {first.composition}"
    else:
        held = f"of mixtures at {len(substances)} compositions ({_listed(substances)})"
    return InputError(
        f"{path} has data {held}"
        + (f", and none of {wanted}" if wanted else "")
        + f". One composition is analysed at a time: choose it with {named('fluid')}, as "
        f'"{first.composition}".',
        "fluid",
    )


@lru_cache(maxsize=256)
def _name_of(compound: Compound) -> str:
    """A registry's identifier outranks a name, and any name that is known outranks the first."""
    name = usual_name(compound.names)
    others = (other for other in compound.names if other != compound.formula)
    keys = filter(None, (compound.inchi_key, compound.inchi, compound.cas, name, *others))
    fluids = filter(None, map(known_fluid, keys))
    fluid = next(fluids, None)
    return name if fluid is None or fluid == known_fluid(name) else fluid.name


def _substance(series: Series, point: Point) -> Substance:
    compounds = series.compounds
    if len(compounds) == 1:
        return Substance(_name_of(compounds[0]), compounds)

    def without_composition(problem: str) -> Substance:
        return Substance(" + ".join(map(_name_of, compounds)), compounds, problem=problem)

    kinds = list(dict.fromkeys(kind for kind, _ in point.amounts))
    if kinds and (len(kinds) > 1 or kinds[0] not in _BASES):
        return without_composition(f"its composition is given as {' and '.join(kinds).lower()}")
    shares = {compound: share for (_, compound), share in point.amounts.items()}
    lacking = [compound for compound in compounds if compound not in shares]
    if not kinds or len(lacking) > 1:
        return without_composition("its composition is not given in full")
    shares |= dict.fromkeys(lacking, 1 - sum(shares.values()))
    if min(shares.values()) < -ROUNDING or abs(sum(shares.values()) - 1) > ROUNDING:
        return without_composition("its fractions do not add up to 1")
    present = tuple(compound for compound in compounds if shares[compound] > _NONE)
    if len(present) == 1:
        return Substance(_name_of(present[0]), present)
    if not 0 < len(present) <= MOST_COMPONENTS:
        return without_composition(f"it does not have 2 to {MOST_COMPONENTS} components")
    parts = tuple((_name_of(compound), round(shares[compound], 9)) for compound in present)
    composition = Composition(parts, _BASES[kinds[0]])
    name = series.notes.get(BLEND_NOTE) or composition.refrigerant_number() or str(composition)
    return Substance(name, present, composition)
