"""The user's exclusions, applied to the points of datasets."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.exclusions import Exclusion, NumberedPoints, locate
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import subset


def marked(
    parts: Sequence[Dataset], exclusions: Sequence[Exclusion], paths: Sequence[Path] = ()
) -> list[Dataset]:
    """With each exclusion noted at its point. `paths` are those of parts of one file each."""
    if not exclusions:
        return list(parts)
    files, places = [], []
    for number, part in enumerate(parts):
        columns = {"T": part.T, "p": part.p, "epsilon": part.epsilon}
        for source in part.sources:
            points = [index for index, file in enumerate(part.files) if file == source]
            values = [{k: float(x[i]) for k, x in columns.items() if x is not None} for i in points]
            numbers = [part.numbers[index] for index in points]
            files.append(NumberedPoints(source, numbers, values, paths[number] if paths else None))
            places.append((number, points))
    marks = [list(part.exclusions) for part in parts]
    for (file, point), exclusion in locate(exclusions, files).items():
        number, points = places[file]
        marks[number][points[point]] = exclusion
    return [replace(part, exclusions=tuple(own)) for part, own in zip(parts, marks, strict=True)]


def set_aside(data: Dataset) -> Dataset:
    """Without the points that are marked as excluded, which stay in its `whole`."""
    if not (excluded := data.is_excluded()).any():
        return data
    if excluded.all():
        raise InputError(f"{', '.join(data.sources)}: every good point is excluded.", "exclude")
    warnings = (*data.warnings, *exclusions_in_words(data))
    return replace(subset(data, ~excluded), whole=data, warnings=warnings)


def with_exclusions(data: Dataset, exclusions: Sequence[Exclusion]) -> Dataset:
    """Without these points, and without any that were excluded before."""
    return set_aside(marked([data.whole or data], exclusions)[0] if exclusions else data)


def exclusions_of(data: Dataset) -> tuple[Exclusion, ...]:
    return tuple(filter(None, (data.whole or data).exclusions))


def excluded_points(data: Dataset) -> Dataset:
    """In the order of `exclusions_of`."""
    whole = data.whole or data
    return subset(whole, whole.is_excluded())


def exclusions_in_words(data: Dataset) -> list[str]:
    """A sentence for each, with its file, its state and its reason."""
    points, sentences = excluded_points(data), []
    for index, exclusion in enumerate(exclusions_of(data)):
        state = points.state_in_words(index)
        label = f"{exclusion.source}, " * (len(data.sources) == 1) + points.labels[index]
        sentences.append(f"Excluded: {label} ({state}): {exclusion.reason.rstrip('.')}.")
    return sentences
