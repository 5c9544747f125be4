"""Solartron SI 1260 impedance analyzer on GPIB, read as R and X."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from drivers.errors import BadReading, BadReply, BadSetting, Key, LinkError, NoReply, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import LineDialogue, quoted, whole_line
from drivers.protocols.read_back import answers_to
from drivers.roles import Clock, Impedance

REPLY_TIMEOUT = 3.0
RANGING_ALLOWANCE = 10.0
COMMAND_PAUSE = 0.1
RESET_PAUSE = 6.0
CALLS_AFTER_RESET = 5
CALL_PAUSE = 1.0
# Phase error makes R slightly negative in a cell with little loss; this is about 3°.
LOWEST_LOSS_TANGENT = -0.05
LARGEST_PHASE = 180  # degrees

_TERMINATORS = {"crlf": b"\r\n", "lf": b"\n", "cr": b"\r", "semicolon": b";"}
# The digits 1260 can occur in a reading too, but never beside a word.
_IDENTITY = re.compile(rb"^(?=.*[A-Za-z]{4}).*(?<![\d.])1260(?![\dE])", re.DOTALL)
_READING = whole_line(
    re.compile(
        rb"(\+\d\.\d{7}E[+-]\d\d),([+-]\d\.\d{4}E[+-]\d\d),([+-](\d\.\d{4})E[+-]\d\d),"
        rb"(\d),(?:00|[+-]1)"
    ),
    "a reading of five fields",
)
_QUERIES = {"frequency": "FR?", "amplitude": "VA?", "bias": "VB?", "integration time": "IS?"}


class _Dialogue(LineDialogue):
    """Asks for EOI ahead of each identity: a reset turns it off, and linux-gpib reads up to it."""

    def __init__(self, link: Link, clock: Clock, command_end: bytes) -> None:
        super().__init__(link, b"*IDN?" + command_end, _IDENTITY, b"\r", REPLY_TIMEOUT)
        self._clock = clock
        self._command_end = command_end

    def _send_marker(self) -> None:
        self._link.write(b"OT1" + self._command_end)
        self._clock.sleep(COMMAND_PAUSE)
        super()._send_marker()


class SI1260:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        integration_time: Annotated[float, "s"] = 1.0
        terminator: Literal["crlf", "lf", "cr", "semicolon"] = "crlf"
        differential: bool = False
        floating: bool = False

        def __post_init__(self) -> None:
            if not 0.01 <= self.integration_time <= 1e5:
                raise BadSetting(
                    Key("integration_time"),
                    f" must be 0.01 s to 100000 s, not {self.integration_time:g} s",
                )
            if self.terminator not in _TERMINATORS:
                raise ValueError(
                    f"terminator must be one of {list(_TERMINATORS)}, not {self.terminator!r}"
                )

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._clock = clock
        self._settings = settings
        self._end = _TERMINATORS[settings.terminator]
        self._dialogue = _Dialogue(link, clock, self._end)
        self._signal: tuple[float, float] | None = None

    def identify(self) -> str:
        try:
            return self._dialogue.identity("Solartron 1260")
        except NoReply as error:
            raise NoReply(
                f"{error}. A 1260 answers at its even GPIB address only: the odd one above it "
                "is its binary port. Its rear switches F1 and F2, read at power-on, choose the "
                f'command terminator and must agree with terminator = "{self._settings.terminator}"'
            ) from error

    def configure(self, frequency: float, amplitude: float) -> None:
        # The 1260 drops a setting that is out of range without a word.
        if not 1e-5 <= frequency <= 3.2e7:
            raise Refused(f"the 1260 covers 10 µHz to 32 MHz, not {frequency:g} Hz")
        highest = 3.0 if frequency <= 1e7 else 1.0
        if not 0 < amplitude <= highest:
            raise Refused(
                f"the amplitude must be above 0 and up to {highest:g} V, not {amplitude:g} V"
            )
        self._signal = None
        self._reset()
        self._set_up(frequency, amplitude)
        self._signal = (frequency, amplitude)

    def read_impedance(self) -> Impedance:
        if self._signal is None:
            raise Refused("the signal is off: configure the analyzer before reading it")
        wanted = self._signal[0]
        reading = self._dialogue.ask(b"SI" + self._end, _READING, self._measuring_time(wanted))
        frequency, resistance, reactance = float(reading[1]), float(reading[2]), float(reading[3])
        if reading[5] != b"0":
            raise BadReading(f"error 8{reading[5].decode()} in the reading {quoted(reading[0])}")
        if not math.isclose(frequency, wanted, rel_tol=1e-4):
            raise BadReply(f"the reading {quoted(reading[0])} is not at {wanted:g} Hz")
        # The line does not say which coordinates are in force.
        if abs(reactance) <= LARGEST_PHASE and resistance > abs(reactance):
            raise BadReply(f"{quoted(reading[0])} is magnitude and phase, or the cell is shorted")
        if reactance >= 0 or resistance < LOWEST_LOSS_TANGENT * -reactance:
            raise BadReading(f"{quoted(reading[0])} is not a capacitor. Check the cell's leads")
        return Impedance(frequency, resistance, reactance, resolution=1e-4 / float(reading[4]))

    def switch_off(self) -> None:
        self._signal = None
        self._tell("VA 0", "VB 0", "BK")

    def settings(self) -> dict[str, str]:
        return answers_to(self._dialogue, _QUERIES, self._end)

    def recover(self) -> None:
        if self._signal is None:
            self._dialogue.recover()
            return
        # A measurement that is still under way holds up the answer.
        self._dialogue.recover(self._measuring_time(self._signal[0]))
        self._set_up(*self._signal)

    def close(self) -> None:
        self._link.close()

    def _measuring_time(self, frequency: float) -> float:
        return self._settings.integration_time + 2 / frequency + RANGING_ALLOWANCE

    def _reset(self) -> None:
        """`*RST` keeps the settings. `TT2` clears them, and ignores or holds off input a while."""
        self._tell("TT2")
        self._clock.sleep(RESET_PAUSE)
        for _ in range(CALLS_AFTER_RESET):
            try:
                self._dialogue.synchronise()
            except (NoReply, LinkError) as error:
                failure = error
                self._clock.sleep(CALL_PAUSE)
            else:
                return
        raise type(failure)(
            f"the 1260 does not answer after its reset ({failure}). Switch it off and on"
        )

    def _set_up(self, frequency: float, amplitude: float) -> None:
        settings = self._settings
        self._tell("CE", "OS0", "OP2,1", "OP3,0")
        self._tell(
            "GT0", "SW0", "ME0", "VB 0", f"FR {_plain(frequency)}", f"VA {_plain(amplitude)}"
        )
        self._tell(f"IS {_plain(settings.integration_time)}", "MS 0", "AU0")
        self._tell("RA1,0", "RA3,0", "DC1,0", "DC3,0")
        self._tell(f"IP1,{settings.differential:d}", f"OU1,{settings.floating:d}")
        self._tell("VI0", "SO1,3", "CZ0", "UW0")

    def _tell(self, *commands: str) -> None:
        for command in commands:
            self._link.write(command.encode("ascii") + self._end)
            self._clock.sleep(COMMAND_PAUSE)


def _plain(number: float) -> str:
    """Sources disagree on how many digits an exponent may have, so none is sent."""
    return f"{number:.8f}".rstrip("0").rstrip(".")
