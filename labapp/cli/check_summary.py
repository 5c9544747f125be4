"""What `labapp check` found."""

import itertools

from labapp.campaign.check import BenchCheck
from labapp.cli.output import aligned
from labapp.units import format_duration


def describe_check(found: BenchCheck) -> str:
    lines = ["SIMULATED bench"] if found.simulated else []
    for instrument in found.instruments:
        verdict = "FAILED" if instrument.problem else "ok"
        details = filter(None, [instrument.identity, instrument.reading, instrument.problem])
        lines.append(f"{instrument.role:11}{verdict:8}" + f"\n{'':19}".join(details))
    if found.plan:
        rows = []
        for temperature, states in itertools.groupby(found.plan, lambda state: state[0]):
            pressures = [f"{pressure / 1e6:g}" for _, pressure in states]
            shown = pressures if len(pressures) < 7 else [*pressures[:3], "...", *pressures[-2:]]
            rows.append(
                [f"{temperature:.2f} K", f"{len(pressures)} points", f"{', '.join(shown)} MPa"]
            )
        duration = format_duration(found.duration)
        lines += ["", f"Plan: {len(found.plan)} points, about {duration} on a typical bench"]
        lines.append(aligned(rows, indent="  "))
    lines += [f"Warning: {warning}" for warning in found.warnings]
    lines.append("\nNothing was moved.")
    return "\n".join(lines)
