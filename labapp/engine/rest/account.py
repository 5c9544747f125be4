"""How the bench was left, in words."""

import math

from labapp.engine.regulation.pressure import HandPumped
from labapp.engine.rest.signs import Signs
from labapp.engine.session import Session
from labapp.fluids.gas import Gas

AT_REST_WORDS = "at rest"
_NOTABLE = 0.5  # K


def account(session: Session, first: str, signs: Signs, signal_off: bool) -> str:
    """What the last poll shows, after the `first` words."""
    watch, fluid, parts = session.watch, session.setup.fluid, [first]
    safe = session.setup.bench.config.safe_state
    pump, shown = watch.latest.pump, f"{watch.highest_pressure / 1e6:.2f} MPa"
    if fluid and isinstance(watch.pressure, HandPumped) and not signs.is_down:
        parts.append(f"lower the pressure to {signs.low / 1e6:.3g} MPa by hand")
    elif pump and pump.running and signs.is_down:
        parts.append(f"pump regulating at {watch.pressure.target / 1e6:.3g} MPa")
    elif fluid and watch.highest_pressure > -math.inf:
        parts.append(
            f"pump stopped at {shown}" if pump and not pump.running else f"pressure at {shown}"
        )
    if not watch.temperature.obeys(watch.latest):
        parts.append(f"cell at {watch.cell_temperature:.2f} K" * (watch.cell_temperature > 0))
    elif watch.temperature.floor > safe.temperature + _NOTABLE:
        parts.append(f"thermostat keeping the gas above {watch.temperature.floor:.1f} K")
    elif signs.is_cold or (isinstance(fluid, Gas) and session.line_is_blocked):
        parts.append(f"thermostat holding {watch.cell_temperature:.2f} K")
    elif first == AT_REST_WORDS and safe.thermostat == "stop":
        parts.append("thermostat stopped")
    else:
        parts.append(f"thermostat set to {safe.temperature:.2f} K")
    if signal_off:
        parts.append("analyzer off")
    return ", ".join(filter(None, parts))
