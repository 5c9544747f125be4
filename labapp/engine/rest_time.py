"""When a bench counts as at rest, and how long it typically takes to get there."""

AT_REST = 0.5  # K from the safe temperature
DWELL = 60.0  # s for which rest must be seen
_WARMING, _COOLING, _LAST_KELVINS = 65.0, 125.0, 600.0  # s/K, s/K and s


def time_to_rest(temperature: float, safe_temperature: float) -> float:
    """Seconds, for a cell at this temperature."""
    if not abs(change := safe_temperature - temperature) > AT_REST:
        return 2 * DWELL
    return abs(change) * (_WARMING if change > 0 else _COOLING) + _LAST_KELVINS + 2 * DWELL
