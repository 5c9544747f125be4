"""Novocontrol Alpha impedance analyzer on GPIB, read as R and X."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, ClassVar

from drivers.errors import BadReading, BadReply, BadSetting, Key, NoReply, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import LineDialogue, quoted, whole_line
from drivers.roles import Clock, Impedance

REPLY_TIMEOUT = 3.0
RESET_TIME = 2.0  # s
POLL_PAUSE = 0.25  # s
MOST_INTEGRATIONS = 4  # for one reading, with its reference and a change of range
LONGEST_OVERHEAD = 10.0  # s
LONGEST_LINE = 200
FREQUENCY_TOLERANCE = 1e-4  # relative; the generator comes only near to what it is asked for
AMPLITUDE_TOLERANCE = 0.1
LOWEST_LOSS_TANGENT = -0.05

_LINE_ENDS = b"\0\r\n\x10"
_FLOAT = rb"\d\.\d{6}[eE][+-]\d{2,3}"  # seven digits, so that a lost or an added one shows
_READING = whole_line(
    re.compile(rb"ZRE=(-?%b) (-?%b) (%b) (\d) [01] *" % (_FLOAT, _FLOAT, _FLOAT)),
    "R, X, a frequency and a status",
)
_TASK = whole_line(re.compile(rb"ZTSTAT=(\d+) (\d) *"), "a task and its state")
_TEXT = whole_line(re.compile(rb"[ -~]+"), "a line of text")
_MEASUREMENT, _DONE, _RUNNING, _VALID = 1, 3, 5, 2
_STATUS = {
    0: "no result",
    1: "unfinished",
    3: "the sample's voltage is out of range",
    4: "the current is out of range",
    5: "the reference's voltage is out of range",
    6: "the signal source was disconnected",
}
_QUERIES = {
    "frequency": "GFR?",
    "amplitude": "ACV?",
    "integration time": "MTM?",
    "wires": "FRS?",
    "bias": "DCE?",
    "reference mode": "ZREFMODE?",
    "test interface": "INTTYP?",
}


class _AlphaDialogue(LineDialogue):
    """A dialogue whose replies may end in a NUL, as they are said to, or in any usual way."""

    def _read_reply(self, timeout: float) -> bytes:
        reply = b""
        for _ in range(LONGEST_LINE):
            byte = self._link.read_exactly(1, timeout)
            if byte not in _LINE_ENDS:
                reply += byte
            elif reply:
                return reply
        raise BadReply(f"a reply that does not end: {quoted(reply)}")


class Alpha:
    """The analyzer. Its marker is the question for its mode, so any identity will do."""

    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        integration_time: Annotated[float, "s"] = 0.5
        wires: int = 2

        def __post_init__(self) -> None:
            if not 0.01 <= self.integration_time <= 10:
                raise BadSetting(
                    Key("integration_time"),
                    f" must be 0.01 s to 10 s, not {self.integration_time:g} s",
                )
            if self.wires not in (2, 3, 4):
                raise ValueError(f"wires must be 2, 3 or 4, not {self.wires}")

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._clock = clock
        self._settings = settings
        mode = re.compile(rb"MODE=[A-Z]")
        self._dialogue = _AlphaDialogue(link, b"MODE?\r\n", mode, b"\0", REPLY_TIMEOUT)
        self._signal: tuple[float, float] | None = None
        self._may_be_measuring = False

    def identify(self) -> str:
        self._dialogue.synchronise()
        return self._text("*IDN?")

    def configure(self, frequency: float, amplitude: float) -> None:
        if not 10 <= frequency <= 10e6:
            raise Refused(f"the frequency must be 10 Hz to 10 MHz, not {frequency:g} Hz")
        if not 0 < amplitude <= 3:
            raise Refused(f"the amplitude must be above 0 V and at most 3 V, not {amplitude:g} V")
        self._signal = None
        self._link.write(b"*RST\r\n")
        self._clock.sleep(RESET_TIME)
        self._dialogue.synchronise()  # whether or not the reset is answered
        self._set_up(frequency, amplitude)
        self._signal = (frequency, amplitude)

    def read_impedance(self) -> Impedance:
        if self._signal is None:
            raise Refused("the signal is off: configure the analyzer before reading it")
        wanted, amplitude = self._signal
        # A power cut changes the amplitude, which the reading does not name.
        if not math.isclose(self._number("ACV"), amplitude, rel_tol=AMPLITUDE_TOLERANCE):
            raise BadReply(f"the amplitude is no longer {amplitude:g} V: the set-up was lost")
        self._measure()
        reading = self._dialogue.ask(b"ZRE?\r\n", _READING)
        line = quoted(reading[0])
        if (status := int(reading[4])) != _VALID:
            raise BadReading(f"{line} has status {status}: {_STATUS.get(status, 'unknown')}")
        resistance, reactance, frequency = map(float, reading.group(1, 2, 3))
        if not math.isclose(frequency, wanted, rel_tol=FREQUENCY_TOLERANCE):
            raise BadReply(f"{line} is not at {wanted:g} Hz: the set-up was lost")
        if reactance >= 0 or resistance < LOWEST_LOSS_TANGENT * -reactance:
            raise BadReading(f"{line} is not a capacitor. Check the cell's leads")
        digits = int(reading[2][1:9].replace(b".", b""))
        return Impedance(frequency, resistance, reactance, resolution=1 / digits)

    def settings(self) -> dict[str, str]:
        """Each setting in the analyzer's own words. Only queries are sent."""
        mode = _TEXT(self._dialogue.synchronise())[0].decode("ascii")
        return {"mode": mode} | {name: self._text(query) for name, query in _QUERIES.items()}

    def switch_off(self) -> None:
        self._signal = None
        try:
            self._break_off()
        finally:
            self._dialogue.ask_urgently(b"ACV=0\r\n", whole_line(re.compile(b"OK"), "OK"))

    def recover(self) -> None:
        self._dialogue.recover()
        self._break_off()
        if self._signal is not None:
            self._set_up(*self._signal)

    def close(self) -> None:
        self._link.close()

    def _set_up(self, frequency: float, amplitude: float) -> None:
        # Asked first, because a model with no bias source may refuse the command.
        if self._text("DCE?").replace(" ", "") == "DCE=1":
            self._command("DCE=0")
        # A stored load-short calibration belongs to whatever fixture was used last.
        for command in ("MODE=IMP", "ZLLCOR=1", "ZSLCAL=0"):
            self._command(command)
        for name, value, tolerance in (
            ("FRS", self._settings.wires, 0.0),
            ("MTM", self._settings.integration_time, 0.1),
            ("GFR", frequency, FREQUENCY_TOLERANCE),
            ("ACV", amplitude, AMPLITUDE_TOLERANCE),
        ):
            self._command(f"{name}={value:.10g}")
            if not math.isclose(taken := self._number(name), value, rel_tol=tolerance):
                raise Refused(f"the Alpha keeps to {name}={taken:g} instead of {value:g}")

    def _measure(self) -> None:
        """Start a measurement and see it done, so that the result cannot be an earlier one."""
        integration = self._settings.integration_time
        patience = LONGEST_OVERHEAD + MOST_INTEGRATIONS * integration
        self._may_be_measuring = True
        self._command("MST")
        deadline = self._clock.now() + patience
        self._clock.sleep(integration)  # traffic on the bus is said to disturb a measurement
        while True:
            self._clock.sleep(POLL_PAUSE)
            task, state = map(int, self._dialogue.ask(b"ZTSTAT?\r\n", _TASK).groups())
            if state != _RUNNING:
                break
            if self._clock.now() > deadline:
                raise NoReply(f"the measurement did not end within {patience:g} s")
        if (task, state) != (_MEASUREMENT, _DONE):
            raise BadReply(f"the measurement did not succeed: task {task} is in state {state}")
        self._may_be_measuring = False

    def _break_off(self) -> None:
        """End a measurement that may still run, during which settings may be refused."""
        if self._may_be_measuring:
            self._link.write(b"MBK\r\n")
            self._dialogue.recover()  # whatever it answers, if nothing was running
            self._may_be_measuring = False

    def _command(self, command: str) -> None:
        """Anything but OK is a failure: a refusal cannot be told from damage."""
        accepted = whole_line(re.compile(b"OK"), f"OK to {command}")
        self._dialogue.ask(command.encode("ascii") + b"\r\n", accepted)

    def _number(self, name: str) -> float:
        pattern = re.compile(rb"%b= *(\+?\d+\.?\d*(?:[eE][+-]?\d{1,3})?) *" % name.encode("ascii"))
        parse = whole_line(pattern, f"{name} and a number")
        return float(self._dialogue.ask(f"{name}?\r\n".encode("ascii"), parse)[1])

    def _text(self, query: str) -> str:
        return self._dialogue.ask(query.encode("ascii") + b"\r\n", _TEXT)[0].decode("ascii").strip()
