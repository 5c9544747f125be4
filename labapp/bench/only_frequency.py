"""The frequencies that an analyzer has. A driver's settings give a sole one as `only_frequency`."""

import functools
import math
from collections.abc import Sequence

from drivers.errors import Refused
from labapp.advice import keyed
from labapp.bench.description import Bench
from labapp.bench.instruments import Excitation, Instruments
from labapp.errors import InputError


def idle_excitation(bench: Bench) -> Excitation:
    """The signal for reading a bench with no campaign."""
    only = _only_frequency(bench)
    return Excitation(only) if only else Excitation()


def check_frequency(
    bench: Bench, frequency: float, campaign: str, further: Sequence[float] = ()
) -> None:
    """Refuse a campaign at a frequency that the analyzer is known to lack, opening nothing."""
    if (only := _only_frequency(bench)) and not math.isclose(frequency, only, rel_tol=1e-6):
        raise InputError(
            f"{campaign}: the analyzer ({bench.instruments['analyzer'].model}) measures at "
            f"{only:g} Hz only, not at {frequency:g} Hz; put {keyed('frequency', f'{only:g} Hz')} "
            f"under {keyed('[reading]')} in the campaign, "
            "and calibrate the empty cell for that campaign"
        )
    if only and further:
        raise InputError(
            f"{campaign}: the analyzer ({bench.instruments['analyzer'].model}) measures at "
            f"{only:g} Hz only; remove {keyed('frequencies')} from {keyed('[reading]')} "
            "in the campaign"
        )


def try_frequencies(instruments: Instruments, main: Excitation, further: Sequence[float]) -> str:
    """Tune to each further frequency and back. Returns why one cannot be had, if so."""

    def refusal(frequency: float) -> str:
        try:
            instruments.tune(main._replace(frequency=frequency))
        except Refused as error:
            return (
                f"{keyed('reading.frequencies')} has {frequency:.10g} Hz, which the analyzer "
                f"refuses: {error}; remove it from the list"
            )
        return ""

    if not (further and instruments.has("analyzer")):
        return ""
    refusals = (instruments.retry("analyzer", functools.partial(refusal, f)) for f in further)
    problem = next(filter(None, refusals), "")
    instruments.configure(main, ["analyzer"])
    return problem


def _only_frequency(bench: Bench) -> float | None:
    analyzer = bench.instruments.get("analyzer")
    return getattr(analyzer.settings, "only_frequency", None) if analyzer else None
