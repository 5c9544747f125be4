"""An instrument that a bench file defines by one query and an example of its reply.

Invented, or from memory: `9.9E37` for a fault; as an analyzer, 1 V and 10 kHz unless `frequency` is
set.
Left out: every other command is ignored.
"""

import math
import re

from simulators.emulators.base import PRESSURE_UNITS, Installation, QueuedEmulator

_SCALES = {
    "bridge": {"ohm": 1.0, "kohm": 1e3},
    "transducer": PRESSURE_UNITS,
    "analyzer": {"F": 1.0, "nF": 1e-9, "pF": 1e-12},
}
_NUMBER = re.compile(r"( *)([+-]?)(\d*)([.,]?)(\d*)(?:([Ee])([+-]?)(\d+))?( *)")
_PLAIN_TEXT = re.compile(r"\^?((?:[^\\^$*+?{}\[\]()|]|\\\W)*)\$?")
_HERTZ = re.compile(r"(\d[\d.]*(?:E[+-]?\d+)?) *(K?)HZ\b", re.IGNORECASE)
_OUT_OF_RANGE = "9.9E37"
_FREQUENCY, _DRIVE, _INTEGRATION = 1e4, 1.0, 0.5
_REPLY_DELAY = 0.05


def _written_like(example: str, value: float) -> str:
    """`value` with the sign, padding, decimals and exponent of the example."""
    if not (parts := _NUMBER.fullmatch(example)):
        return repr(value)
    before, sign, whole, point, decimals, e, exponent_sign, exponent, after = parts.groups()
    plus = "+" if sign == "+" else ""
    if e:
        mantissa, power = f"{value:{plus}.{len(decimals)}E}".split("E")
        width = len(exponent) + bool(exponent_sign or int(power) < 0)
        text = f"{mantissa}{e}{int(power):{'+' if exponent_sign else ''}0{width}d}"
    else:
        zeros = f"0{len(example.strip())}" if len(whole) > 1 and whole[0] == "0" else ""
        text = f"{value:{plus}{zeros}.{len(decimals)}f}"
    return (text.replace(".", point or ".") + after).rjust(len(example) if before else 0)


class LineInstrument(QueuedEmulator):
    """An instrument acted out from its definition. KeyError if that cannot be done."""

    def __init__(self, installation: Installation, role: str) -> None:
        super().__init__(installation)
        self._role = role
        setup = installation.settings.get("setup")
        self._tuning = [
            re.escape(command.strip())
            .replace(r"\{frequency\}", r"(?P<hertz>[\d.e+-]+)", 1)
            .replace(r"\{amplitude\}", r"[\d.e+-]+")
            for command in (setup if isinstance(setup, list | tuple) else ())
            if "{frequency}" in command
        ]
        self._query = installation.text("query", "").strip()
        self._terminator = installation.terminator("terminator", "crlf")
        self._reply_end = installation.terminator(
            "reply_terminator", installation.text("terminator", "crlf")
        )
        unit = installation.text("unit", "")
        if (role, unit) == ("bridge", "ratio"):
            self._scale = installation.quantity("reference_resistance", 100.0)
        else:
            self._scale = _SCALES[role][unit]
        pattern = re.compile(installation.text("pattern", ""))
        example = pattern.search(installation.text("example_reply", ""))
        if not example or not example.groupdict().get("value"):
            raise KeyError("the simulator needs an example_reply in which pattern finds a value")
        self._example = example
        self._identify_query = installation.text("identify_query", "").strip()
        self._identity = self._matching(installation.text("identify_pattern", ""))

    def _power_up(self, installation: Installation) -> None:
        self._frequency = installation.quantity("frequency", _FREQUENCY)

    def _matching(self, pattern: str) -> str:
        if not (plain := _PLAIN_TEXT.fullmatch(pattern)):
            raise KeyError("the simulator can answer only an identify_pattern that is plain text")
        literal = re.sub(r"\\(.)", r"\1", plain[1])
        marked = f"{literal} {self._installation.mark}".lstrip()
        return marked if re.search(pattern, marked) else literal

    def _consume(self, data: bytes, now: float) -> None:
        for line in filter(None, map(str.strip, self._lines(data, self._terminator))):
            if line == self._query:
                delay = _INTEGRATION if self._role == "analyzer" else _REPLY_DELAY
                self._send_serial(now + delay, self._reading() + self._reply_end)
            elif line == self._identify_query:
                self._send_serial(now + _REPLY_DELAY, self._identity + self._reply_end)
            for command in self._tuning:
                if tuned := re.fullmatch(command, line):
                    self._frequency = float(tuned["hertz"])

    def _reading(self) -> str:
        example, reply = self._example, self._example.string
        values = self._measure()
        is_faulty = self._health.has("overload") or self._health.has("open_probe")
        groups = [name for name in values if example.groupdict().get(name)]
        for name in sorted(groups, key=example.start, reverse=True):
            text = _OUT_OF_RANGE if is_faulty else _written_like(example[name], values[name])
            reply = reply[: example.start(name)] + text + reply[example.end(name) :]
        return self._with_frequency(reply.rstrip("\r\n"))

    def _with_frequency(self, reply: str) -> str:
        """The reply with the frequency in force, if it names one and the pattern lets it vary."""
        named = _HERTZ.search(reply)
        if self._role != "analyzer" or not named or "frequency" in self._example.groupdict():
            return reply
        number = _written_like(named[1], self._frequency / (1e3 if named[2] else 1))
        tuned = reply[: named.start(1)] + number + reply[named.end(1) :]
        return tuned if self._example.re.search(tuned) else reply

    def _measure(self) -> dict[str, float]:
        installation = self._installation
        if self._role == "bridge":
            return {"value": installation.sensed_resistance() / self._scale}
        if self._role == "transducer":
            return {"value": (installation.sensed_pressure() - installation.zero()) / self._scale}
        frequency = self._frequency
        admittance = installation.sensed_admittance(frequency, _DRIVE, _INTEGRATION)
        capacitance = admittance.imag / (math.tau * frequency)
        loss = admittance.real / admittance.imag
        return {"value": capacitance / self._scale, "loss": loss, "frequency": frequency}
