"""Which fluid a file means, and which of its fluids the user wants."""

from collections.abc import Sequence
from pathlib import Path

from labapp.errors import InputError
from labapp.fluids.catalogue import find_fluid
from labapp.fluids.fluid import Fluid
from labapp.fluids.names import chemical_key, usual_name
from labapp.options import named


class SeveralFluids(InputError):
    """The files hold several fluids, and none was chosen. `names` lists those of one file."""

    names: tuple[str, ...] = ()


def known_fluid(name: str) -> Fluid | None:
    try:
        return find_fluid(name)
    except InputError:
        return None


def same_fluid(one: str, other: str) -> bool:
    if chemical_key(usual_name([one])) == chemical_key(usual_name([other])):
        return True
    return known_fluid(one) is not None and known_fluid(one) == known_fluid(other)


def choose_fluid(
    offered: Sequence[Sequence[str]], wanted: str | None, source: str, is_own: bool = False
) -> list[int]:
    """The indices of the wanted fluid among a file's, each of which has one or more names.

    The name of a sample that `is_own`, a user's blend or stated liquid, stands for no other fluid.
    """
    listed = ", ".join(dict.fromkeys(usual_name(names)[:60] for names in offered))
    first = usual_name(offered[0])
    only_one = all(same_fluid(first, usual_name(names)) for names in offered)
    if wanted is None and not only_one:
        error = SeveralFluids(
            f"{source} holds several fluids: {listed}. Choose one with {named('fluid')}.", "fluid"
        )
        error.names = tuple(dict.fromkeys(map(usual_name, offered)))
        raise error
    matches = [
        index
        for index, names in enumerate(offered)
        if wanted is None or any(same_fluid(name, wanted) for name in names)
    ]
    if matches:
        return matches
    if only_one and not is_own and known_fluid(first) is None:
        return list(range(len(offered)))  # the user says what an unfamiliar name stands for
    raise InputError(
        f"{source} holds {listed}, not {wanted}. Check the file, and any {named('fluid')}.", "fluid"
    )


def rows_of_fluid(
    cells: Sequence[str], labels: Sequence[str], wanted: str | None, path: Path
) -> tuple[list[int], str | None]:
    """The indices of the wanted fluid's rows, and its name, by a column that may name several."""
    cells = [cell.removeprefix("'") for cell in cells]
    names = [name for name in dict.fromkeys(cells) if name]
    if not names:
        return list(range(len(labels))), None
    chosen = [names[index] for index in choose_fluid([[n] for n in names], wanted, str(path))]
    if len(chosen) < len(names) and "" in cells:
        raise InputError(
            f"{path}, {labels[cells.index('')]} names no fluid, in a table of several. "
            "Name it in every row."
        )
    return [row for row, cell in enumerate(cells) if not cell or cell in chosen], usual_name(chosen)
