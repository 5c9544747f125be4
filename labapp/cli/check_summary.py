"""What `labapp check` found."""

import itertools

from labapp.bench.serial_ports import SerialPort
from labapp.cli.output import aligned
from labapp.engine.check import BenchCheck
from labapp.engine.experience import basis_in_words, scope_in_words
from labapp.units import format_duration
from labapp.wording import counted

_MOST_LISTED = 6


def describe_check(found: BenchCheck) -> str:
    lines = ["SIMULATED bench"] if found.simulated else []
    for instrument in found.instruments:
        verdict = "FAILED" if instrument.problem else "ok"
        details = filter(None, [instrument.identity, instrument.reading, instrument.problem])
        lines.append(f"{instrument.role:10} {verdict:8}" + f"\n{'':19}".join(details))
    if found.plan:
        rows = []
        for temperature, states in itertools.groupby(found.plan, lambda state: state[0]):
            pressures = [f"{pressure / 1e6:g}" for _, pressure in states]
            rows.append(
                [f"{temperature:.2f} K", counted(len(pressures), "point"), _listed(pressures)]
            )
        duration = f"{format_duration(found.duration)} {basis_in_words(found.duration_is_learnt)}"
        lines += ["", f"Plan: {counted(len(found.plan), 'point')}, about {duration}"]
        lines.append(aligned(rows, indent="  "))
        lines.append(scope_in_words(found.closures))
    if found.overshoot_range:
        low, high = (f"{pressure / 1e6:.3g}" for pressure in found.overshoot_range)
        lines.append(f"With its overshoots the pressure may go from {low} to {high} MPa.")
    lines += [f"Warning: {warning}" for warning in found.warnings]
    lines.append("\nNothing was moved.")
    return "\n".join(lines)


def describe_ports(ports: list[SerialPort]) -> str:
    rows = [[port.address, port.description, port.hardware] for port in ports]
    return aligned(rows) or "This computer lists no serial port. Is the adapter's driver installed?"


def _listed(pressures: list[str]) -> str:
    """A short list of the pressures, in which one that repeats is named once."""
    steps = [pressure for pressure, _ in itertools.groupby(pressures)]
    shown = steps if len(steps) <= _MOST_LISTED else [*steps[:3], "...", *steps[-2:]]
    return f"{', '.join(shown)} MPa"
