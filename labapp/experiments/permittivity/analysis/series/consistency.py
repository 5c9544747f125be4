"""Whether the runs and tables of one fluid agree, and what it adds to U(ε) if they do not."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from statistics import NormalDist

import numpy as np

from labapp.experiments.permittivity.analysis.results import (
    Finding,
    RepeatedState,
    SeriesDifference,
    SeriesSummary,
)
from labapp.experiments.permittivity.analysis.series.disagreement import (
    CONTRADICTION,
    REPRODUCIBILITY,
    narrowed,
    widened,
)
from labapp.experiments.permittivity.analysis.series.error_sharing import ErrorSharing
from labapp.experiments.permittivity.analysis.series.repeated_states import (
    SAME_TEMPERATURE,
    Repeat,
    contradiction_limit,
    find_repeats,
    same_across,
)
from labapp.experiments.permittivity.analysis.series.surface import SeriesSurface
from labapp.experiments.permittivity.analysis.states import States, points_named
from labapp.metrology.budget import COVERAGE_FACTOR
from labapp.metrology.regression import NotAllowed

SERIES_DISAGREE, REPEAT_DISAGREES = "series_disagree", "repeat_disagrees"
_FALSE_ALARMS = 0.0125  # among series that agree; for two, a limit of 2.5 u, or Eₙ = 1.25
_EVIDENT_STEP = 0.002  # that counts even across a gap between the ranges, if twice the limit too
_WIDESPREAD = 0.25  # of the shared states; more contradictions are not those of lone points
_MOST_NAMED = 3


class SeriesCheck:
    """The comparison of all series and of all repeated states.

    Attributes:
        states: With the disagreement in U(ε).
        levelled: With each series' offset taken out, for the checks of single points.
        notes: What could not be judged, and the like.
    """

    def __init__(self, states: States) -> None:
        self._data = data = narrowed(states.data)
        self.differences: list[SeriesDifference] = []
        self.repeats: list[RepeatedState] = []
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        self._terms = {key: np.zeros(len(data.T)) for key in (REPRODUCIBILITY, CONTRADICTION)}
        self._within: dict[Finding, list[Repeat]] = {}  # the contradictions in one series
        self._offsets = np.zeros(len(data.T))  # in ln ε
        errors = ErrorSharing(data)
        for gas, phase in ((False, states.liquid), (True, states.gas)):
            if phase.sum() < 2:
                continue
            try:
                surface = SeriesSurface(states, gas, errors)
            except NotAllowed as reason:
                if len(set(data.series)) > 1:
                    self.notes.append(f"Whether the series agree cannot be judged: {reason}.")
                continue
            self._compare(surface, list(find_repeats(surface, errors)))
        self.states = states.with_data(widened(states.data, self._terms))
        epsilon = data.epsilon * np.exp(-self._offsets)
        self.levelled = states.with_data(replace(data, epsilon=epsilon))
        self._note_origins(errors)

    def with_outliers(self, outliers: Sequence[Finding]) -> list[Finding]:
        """The findings and the outliers. One that explains a contradiction says so itself."""
        strays = {point for outlier in outliers for point in outlier.points}
        explained = [
            finding
            for finding, repeats in self._within.items()
            if all(strays & {repeat.first, repeat.second} for repeat in repeats)
        ]
        repeated = {point for finding in explained for point in finding.points}
        more = " It contradicts a point at the same state, and the U(ε) of both includes that."
        return [finding for finding in self.findings if finding not in explained] + [
            replace(outlier, message=outlier.message + more * (outlier.points[0] in repeated))
            for outlier in outliers
        ]

    def summaries(self) -> tuple[SeriesSummary, ...]:
        data = self.states.data
        percent = 100 * data.disagreement.get(REPRODUCIBILITY, 0.0) / data.epsilon
        members = {name: np.array(data.series) == name for name in dict.fromkeys(data.series)}
        return tuple(
            SeriesSummary(name, int(own.sum()), float(percent[own].max()))
            for name, own in members.items()
        )

    def _compare(self, surface: SeriesSurface, repeats: Sequence[Repeat]) -> None:
        data, limit = self._data, contradiction_limit(repeats)
        self.repeats += [repeat.listed(float(data.epsilon[repeat.first])) for repeat in repeats]
        shared: dict[frozenset[str], list[Repeat]] = {}
        for repeat in repeats:
            names = frozenset(data.series[point] for point in (repeat.first, repeat.second))
            shared.setdefault(names, []).append(repeat)
        for name in surface.names:
            own = shared.get(frozenset([name]), [])
            self._contradict(REPEAT_DISAGREES, [r for r in own if abs(r.difference) > limit * r.u])

        spreads, disagree, count = {}, False, len(self.differences)
        for pair in combinations(surface.names, 2):
            common = shared.get(frozenset(pair), [])
            difference, spread = self._compare_two(surface, *pair, common, limit)
            self.differences.append(difference)
            if difference.disagree is not None:
                spreads[pair] = spread
                disagree |= difference.disagree
        judged = [name for name in surface.names if any(name in pair for pair in spreads)]
        for one in self.differences[count:]:
            if one.disagree is None and not {one.first, one.second} <= _linked(one.first, spreads):
                self.notes.append(
                    f"Whether {one.first} and {one.second} agree cannot be judged, as their ranges "
                    "do not overlap. Measure a state of one again in the other."
                )
        for name in judged:
            own = surface.series == name
            points, shape = surface.points[own], surface.shape[own]
            offset = float(np.mean([surface.difference(other, name).value for other in judged]))
            self._offsets[points] = offset * shape
            if disagree:
                # The standard deviation of the series, or more for one that lies far from all.
                u = max(math.sqrt(np.mean(np.square([*spreads.values()])) / 2), abs(offset))
                self._terms[REPRODUCIBILITY][points] = u * shape * data.epsilon[points]

    def _compare_two(
        self, surface: SeriesSurface, first: str, second: str, common: list[Repeat], limit: float
    ) -> tuple[SeriesDifference, float]:
        """Also the rms of their difference."""
        offset, u = (found := surface.difference(first, second)).value, found.u
        allowed = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / math.comb(len(surface.names), 2)) * u
        apart: bool | None = abs(offset) > allowed
        overlap = bool(common) or _overlap(surface, first, second)
        if not overlap and abs(offset) < max(2 * allowed, _EVIDENT_STEP):
            apart = None

        def beyond_offset(repeat: Repeat) -> Repeat:
            sign = 1 if self._data.series[repeat.second] == second else -1
            return replace(repeat, difference=repeat.difference - sign * offset * repeat.shape)

        rest = [beyond_offset(repeat) for repeat in common]
        lone = [
            left if apart else repeat
            for repeat, left in zip(common, rest, strict=True)
            if abs(left.difference) > limit * repeat.u
            and (apart or abs(repeat.difference) > limit * repeat.u)
        ]
        uneven, spread = len(lone) > max(1, _WIDESPREAD * len(common)), abs(offset)
        if uneven:
            squares = sum(r.difference**2 for r in rest) / sum(r.shape**2 for r in rest)
            spread = math.hypot(offset, math.sqrt(squares))
        percent, U = 100 * math.expm1(offset), 100 * COVERAGE_FACTOR * u
        result = SeriesDifference(
            first, second, surface.gas, len(common), percent, U, uneven or apart
        )
        if result.disagree:
            points = surface.points[np.isin(surface.series, (first, second))]
            message = _disagreement(result, overlap, 100 * spread if uneven else None)
            self.findings.append(Finding(SERIES_DISAGREE, message, tuple(points.tolist())))
        self._contradict(SERIES_DISAGREE, lone, bool(apart))
        return result, spread

    def _contradict(self, kind: str, repeats: list[Repeat], offset_aside: bool = False) -> None:
        """Either point may be the wrong one, so both get the standard deviation of the two."""
        data, u, texts = self._data, self._terms[CONTRADICTION], []
        for repeat in sorted(repeats, key=lambda repeat: -abs(repeat.difference / repeat.u)):
            both = [repeat.first, repeat.second]
            listed = repeat.listed(float(data.epsilon[repeat.first]))
            u[both] = np.maximum(u[both], abs(listed.difference) / math.sqrt(2))
            texts.append(
                f"{points_named(data, both[1:])} is {abs(listed.difference):.2g} "
                f"{_side(listed.difference)} {data.labels[repeat.first]} (Eₙ = {listed.En:.1f})"
            )
        if texts:
            more = f"; and {len(texts) - _MOST_NAMED} more" if texts[_MOST_NAMED:] else ""
            message = (
                f"Points at one state contradict each other{', beyond that' * offset_aside}: "
                f"{'; '.join(texts[:_MOST_NAMED])}{more}. Their U(ε) includes the difference."
            )
            points = {point for repeat in repeats for point in (repeat.first, repeat.second)}
            self.findings.append(Finding(kind, message, tuple(sorted(points))))
            if kind == REPEAT_DISAGREES:
                self._within[self.findings[-1]] = repeats

    def _note_origins(self, errors: ErrorSharing) -> None:
        data = self.states.data
        added = sum(data.disagreement.values(), np.zeros(len(data.T))) > 0
        if added.any() and not self.findings:
            self.notes.append("U(ε) includes a disagreement that was found before the export.")
        if (added & ~errors.stated).any():
            self.notes.append(
                "Where the data state no uncertainty, U(ε) holds their disagreement and nothing "
                "else."
            )


def _overlap(surface: SeriesSurface, first: str, second: str) -> bool:
    """In temperature, and in pressure or density."""
    near = same_across(surface, float(np.median(surface.across)))
    for values, margin in ((surface.T, SAME_TEMPERATURE), (surface.across, near)):
        one, other = values[surface.series == first], values[surface.series == second]
        if max(one.min(), other.min()) > min(one.max(), other.max()) + margin:
            return False
    return True


def _linked(name: str, pairs: dict[tuple[str, str], float]) -> set[str]:
    """The series that are compared with this one, if only through others."""
    linked = {name}
    for _ in pairs:
        linked.update(*(pair for pair in pairs if linked.intersection(pair)))
    return linked


def _side(difference: float) -> str:
    return "above" if difference > 0 else "below"


def _disagreement(found: SeriesDifference, overlap: bool, rms_percent: float | None) -> str:
    where = "through the surface" if overlap else "across the gap between their ranges"
    if found.shared_states:
        where = f"at {found.shared_states} shared state" + "s" * (found.shared_states > 1)
    quantity = "ε − 1" if found.gas else "ε"
    how = (
        f"{found.second} lies {abs(found.percent):.2g} % {_side(found.percent)} {found.first} in "
        f"{quantity}, {where}, where U = {found.U_percent:.2g} % is allowed"
    )
    if rms_percent is not None:
        how = (
            f"{found.first} and {found.second} differ unevenly {where}, by {rms_percent:.2g} % "
            f"rms in {quantity}"
        )
    return f"The series disagree: {how}. U(ε) and the results include their reproducibility."
