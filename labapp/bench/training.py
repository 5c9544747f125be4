"""Faults that a teacher can set off on the simulator while it runs."""

# What people call it, then the kind, the instrument, and its duration in s (None: for good).
TRAINING_FAULTS: tuple[tuple[str, str, str | None, float | None], ...] = (
    ("The analyzer falls silent for 30 s", "silence", "analyzer", 30.0),
    ("The bridge's replies are garbled for 30 s", "garbled_reply", "bridge", 30.0),
    ("The thermostat loses power for 20 s", "power_cycle", "thermostat", 20.0),
    ("The PRT's lead breaks", "open_probe", "bridge", None),
    ("The transducer drifts by 1 MPa", "sensor_drift", "transducer", None),
    ("The cell springs a leak", "leak", None, None),
    ("The pump sticks", "stuck_pump", "pump", None),
    ("The bath raises an alarm", "bath_alarm", "thermostat", None),
)
