"""Fluke 1594A and 1595A Super-Thermometers, read in ohms."""

import re
from dataclasses import dataclass
from typing import Annotated, ClassVar

from drivers.errors import BadReading, BadReply, BadSetting, Key, NoReply, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import LineDialogue, quoted, whole_line
from drivers.protocols.read_back import answer_to, answers_to
from drivers.roles import Clock

REPLY_TIMEOUT = 3.0
POLL_INTERVAL = 0.5
NEW_MEASUREMENT = 16
HIGHEST_RESISTANCE = 1e6

_IDENTITY = re.compile(rb"^(?=.*[A-Za-z]{4}).*(?<![\d.])159[45](?![\dE])", re.DOTALL)
_REGISTER = whole_line(re.compile(rb"\+?\d{1,5}"), "a status register")
_SWITCH = whole_line(re.compile(rb"(1|ON)|0|OFF"), "1 or 0")
_MEASUREMENT = whole_line(
    re.compile(
        rb"(\?*[+-]?\d+(?:\.\d*)?(?:[Ee][+-]?\d+)?\?*|\?+),([CFKOR]),(\d\d?),"
        rb"\d{4}-\d\d-\d\d \d\d?:\d\d:\d\d"
    ),
    "a value, unit, channel and time",
)
_OF_ANY_CHANNEL = whole_line(re.compile(rb".*,(\d\d?),[\d :-]+"), "a measurement")


class Fluke1594:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        channel: int = 1
        longest_wait: Annotated[float, "s"] = 12.0

        def __post_init__(self) -> None:
            if not 1 <= self.channel <= 24:
                raise ValueError(
                    f"channel must be 1 to 4, or 5 to 24 on a scanner, not {self.channel}"
                )
            if not 1 <= self.longest_wait <= 300:
                raise BadSetting(
                    Key("longest_wait"), f" must be 1 s to 300 s, not {self.longest_wait:g} s"
                )

        def place_on_link(self) -> int:
            """What tells its probe from the others on a shared link."""
            return self.channel

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._clock = clock
        self._channel = settings.channel
        self._longest_wait = settings.longest_wait
        self._dialogue = LineDialogue(link, b"*IDN?\n", _IDENTITY, b"\n", REPLY_TIMEOUT)
        self._configured = False
        self._last_line = b""

    def identify(self) -> str:
        return self._dialogue.identity("Fluke 1594A or 1595A")

    def configure(self) -> None:
        self._configured = True
        self._link.write(b"CALC%d:TYPE RES\n" % self._channel)
        self._link.write(b"INIT:CONT 1\n")
        if not self._dialogue.ask(b"INIT:CONT?\n", _SWITCH)[1]:
            raise Refused("the bridge does not start measuring. See its front panel")
        self._stop_averaging()
        # Reading the flag clears it, so that no measurement from before the set-up is fetched.
        self._register(b"STAT:OPER?\n")

    def read_resistance(self) -> float:
        deadline = self._clock.now() + self._longest_wait
        while self._clock.now() < deadline:
            # With no measurement to give, FETC? is met with silence.
            if self._register(b"STAT:OPER?\n") & NEW_MEASUREMENT:
                measurement, doubts = self._fetch()
                # The flag is raised by any channel; the time stamp tells whether it was this one.
                if measurement and measurement[0] != self._last_line:
                    self._last_line = measurement[0]
                    return self._ohms(measurement, doubts)
            self._clock.sleep(POLL_INTERVAL)
        raise NoReply(
            f"no new measurement in {self._longest_wait:g} s. "
            f"Check on the bridge that channel {self._channel} is enabled, "
            "and that longest_wait exceeds its sample period"
        )

    def settings(self) -> dict[str, str]:
        queries = {
            "calculation": f"CALC{self._channel}:TYPE?",
            "measuring": "INIT:CONT?",
            "digital filter": "SENS:AVER2?",
            "digital filter count": "SENS:AVER2:COUN?",
            "sample average": "SENS:AVER?",
        }
        return answers_to(self._dialogue, queries, b"\n")

    def recover(self) -> None:
        self._dialogue.recover()
        if self._configured:
            self.configure()

    def close(self) -> None:
        self._link.close()

    def _stop_averaging(self) -> None:
        """Both kinds are on from the factory, and make readings late and alike."""
        self._link.write(b"SENS:AVER2 0\n")
        self._link.write(b"SENS:AVER 0\n")
        if self._dialogue.ask(b"SENS:AVER2?\n", _SWITCH)[1]:
            left_on = "digital filter"
        # This header is inferred. Should it be wrong, `longest_wait` still bounds the delay.
        elif answer_to(self._dialogue, b"SENS:AVER?\n") in ("1", "ON"):
            left_on = "sample average"
        else:
            return
        raise Refused(
            f"the bridge keeps its {left_on} on, which makes readings late; a password may "
            "protect it. On its panel, switch off the digital filter and the sample average, "
            "or Measure Protection"
        )

    def _fetch(self) -> tuple[re.Match[bytes] | None, int]:
        """This channel's last measurement, and the bridge's doubts about it.

        The doubts are those of the latest measurement on any channel. Where there are several, a
        measurement is therefore taken only if it is the latest before and after they are asked.
        """
        if not self._link.shared:
            doubts = self._register(b"STAT:QUES:COND?\n")
            return self._dialogue.ask(b"FETC? %d\n" % self._channel, _MEASUREMENT), doubts
        latest = self._dialogue.ask(b"FETC?\n", _OF_ANY_CHANNEL)
        if int(latest[1]) != self._channel:
            return None, 0
        doubts = self._register(b"STAT:QUES:COND?\n")
        still_latest = self._dialogue.ask(b"FETC?\n", _OF_ANY_CHANNEL)[0] == latest[0]
        return _MEASUREMENT(latest[0]) if still_latest else None, doubts

    def _register(self, query: bytes) -> int:
        return int(self._dialogue.ask(query, _REGISTER)[0])

    def _ohms(self, measurement: re.Match[bytes], doubts: int) -> float:
        line, value = measurement[0], measurement[1]
        if measurement[2] != b"O" or int(measurement[3]) != self._channel:
            raise BadReply(f"expected ohms from channel {self._channel}, got {quoted(line)}")
        if doubts or b"?" in value:
            raise BadReading(f"the bridge marks {quoted(line)} as questionable. Check the probe")
        ohms = float(value)
        if not 0 < ohms < HIGHEST_RESISTANCE:
            raise BadReading(f"{quoted(line)} is an open or a shorted probe. Check its leads")
        return ohms
