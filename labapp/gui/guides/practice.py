"""Made-up readings of the simulator's instruments, which need no correction."""

from labapp.bench.description import Bench
from labapp.gui.guides.topics import TOPICS

_STANDARDS = (10, 50, 100, 500, 1000)  # pF
_STEPS = 5


def practice_table(kind: str, bench: Bench) -> str:
    """Its column `origin` marks the calibration as simulated. Empty for a kind that is measured."""
    limits = bench.config.limits
    shares = [step / (_STEPS - 1) for step in range(_STEPS)]
    if kind == "prt":
        coldest, warmest = limits.temperature_min, limits.temperature_max
        probe = bench.config.probe.conversion()
        temperatures = [round(coldest + (warmest - coldest) * share, 2) for share in shares]
        rows = [f"{t - 273.15:.2f}, {probe.resistance(t):.5f}, 10" for t in temperatures]
    elif kind == "analyzer":
        rows = [f"{c}, {c}, {c * 1e-4:g}" for c in _STANDARDS]
    elif kind == "transducer":
        pressures = [limits.pressure_max / 1e6 * share for share in shares]
        rows = [f"{p:g}, {p:g}, 4" for p in pressures]
    else:
        return ""
    return "\n".join([f"{TOPICS[kind].header}, origin", *(f"{row}, simulated" for row in rows)])
