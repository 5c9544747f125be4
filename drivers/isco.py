"""Teledyne ISCO D series syringe pump A, in constant-pressure mode."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from drivers.errors import (
    BadReply,
    BadSetting,
    InstrumentError,
    Key,
    NoReply,
    Refused,
    WrongInstrument,
)
from drivers.links import Link, SerialSettings
from drivers.protocols import dasnet
from drivers.protocols.dialogue import quoted
from drivers.roles import Clock, SourceStatus

KILOPASCAL = 1e3
MILLILITRE, NANOLITRE = 1e-6, 1e-12
PSI = 6894.757293168
# G& counts fifths of a psi, whatever unit the display shows.
PRESSURE_COUNT = PSI / 5
# Closer to zero than this, every unit gives much the same number.
TELLING_PRESSURE = 50 * KILOPASCAL

_NUMBER = rb" *([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d\d?)?) *,?"
_OTHER_SCALE = re.compile(rb"\b65 ?D", re.IGNORECASE)
_OTHER_UNIT = re.compile(rb"PSI|BAR|ATM", re.IGNORECASE)
# After the pressures come six inputs, then pump A's flow, volume, operation, control and problem.
_OVERVIEW = re.compile(
    rb"(?:G&?)?= *([+-]?\d+) *,"
    rb"(?:(?:[^,]*,){9} *(\d+) *,([A-Z]),([A-Z]),([A-Z-])(?:,.*)?|[^,]+,.+)"
)
_PRESSURE = re.compile(rb"PRESSA?=" + _NUMBER)
_VOLUME = re.compile(rb"VOLA?=" + _NUMBER + rb"(?:ML)?")
_STATUS = re.compile(rb"(?=.)(?:STATUSA? *= *((?:(?!PROBLEM)[A-Za-z])*).*?)?(PROBLEM.*)?")
_PROBLEMS = {
    b"-": "",
    b"B": "PROBLEM=CYLINDER FULL",
    b"E": "PROBLEM=CYLINDER EMPTY",
    b"M": "PROBLEM=MOTOR FAILURE",
    b"N": "PROBLEM=TRANSDUCER DISCONNECTED",
    b"O": "PROBLEM=OVER PRESSURE",
    b"U": "PROBLEM=UNDER PRESSURE",
}
_CONTROLS = {b"L": "local", b"R": "remote", b"E": "external"}
_QUERIES = {"set point": "SETPRESSA", "pressure limit": "MAXPRESSA", "status": "STATUSA"}


class Isco:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        unit_id: int = 6

        def __post_init__(self) -> None:
            if not 1 <= self.unit_id <= 9:
                raise BadSetting(
                    Key("unit_id"), f" must be 1 to 9, as set on the pump, not {self.unit_id}"
                )

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._unit_id = settings.unit_id
        self._dialogue = dasnet.DasnetDialogue(link, clock, settings.unit_id)
        self._limit: float | None = None
        self._control: bytes | None = None  # the letter of the latest status, if it had one
        self._mode_is_set = False
        self._unit_is_unproven = False
        self._left_stopped = False

    def identify(self) -> str:
        try:
            identity = dasnet.message_in(self._dialogue.synchronise())
        except NoReply as error:
            raise NoReply(
                f"{error}. Check the cable, the baud rate and unit_id = {self._unit_id}"
            ) from error
        if _OTHER_SCALE.search(identity):
            raise WrongInstrument(
                f"{quoted(identity)} is a 65D, whose pressure scale this driver would misread"
            )
        return identity.decode("ascii").strip()

    def set_limit(self, highest: float) -> None:
        if not 0 < highest < 1e9:
            raise Refused(f"{highest:g} Pa cannot be a pump's pressure limit")
        self._limit = highest
        self._take_control(highest)

    def regulate(self, pressure: float) -> None:
        if self._limit is None:
            raise Refused("the pump needs its pressure limit before a set point")
        if not 0 <= pressure <= self._limit:
            raise Refused(
                f"{pressure / 1e6:g} MPa is outside the pump's 0 to {self._limit / 1e6:g} MPa"
            )
        self._left_stopped = False
        # A pump found running may be in another mode; one found stopped may have lost power.
        if not (self._mode_is_set and self._runs_in_remote()):
            self._take_control(self._limit)
            self._command("CONST PRESS")
            self._mode_is_set = True
        self._command(f"PRESS={_kilopascals(pressure)}")
        taken = float(self._query("SETPRESSA", _PRESSURE)[1]) * KILOPASCAL
        if abs(taken - pressure) > PSI:
            raise Refused(
                f"the pump keeps to {taken / 1e6:g} MPa instead of {pressure / 1e6:g} MPa"
            )
        if not self._read_status().running:
            self._command("RUN")

    def stop(self) -> None:
        refusal = self._dialogue.ask_urgently(
            dasnet.frame(self._unit_id, "STOP"), dasnet.message_in
        )
        if refusal or self._read_status().running:
            # Only a pump in remote mode obeys, and it may have dropped out of that.
            self._command("REMOTE")
            if reply := self._exchange("STOP"):
                raise Refused(f"the pump answers STOP with {quoted(reply)}. Stop it at its keypad")
        self._left_stopped = True

    def status(self) -> SourceStatus:
        status = self._read_status()
        # The unit of a pump that does not run for us is set and checked before its next start.
        is_ours = status.running and self._control in (b"R", None)
        if self._unit_is_unproven and is_ours and abs(status.pressure) >= TELLING_PRESSURE:
            try:
                self._check_unit()
            except Refused as error:
                return SourceStatus(status.pressure, status.running, str(error), status.volume)
        return status

    def settings(self) -> dict[str, str]:
        self._read_status()
        replies = {name: self._exchange(query).decode("ascii") for name, query in _QUERIES.items()}
        return {"control": _CONTROLS.get(self._control or b"", "not reported"), **replies}

    def recover(self) -> None:
        """Sets nothing. A pump that lost its set-up has stopped, and `regulate` renews it."""
        self._dialogue.recover()

    def close(self) -> None:
        # LOCAL may stop the motor, so a pump that holds the sample stays in remote mode.
        if self._left_stopped:
            with suppress(InstrumentError):
                self._command("LOCAL")
        self._link.close()

    def _runs_in_remote(self) -> bool:
        """With no control letter, only a pump that this driver has started is taken to."""
        running = self._read_status().running
        return running and (self._control == b"R" if self._control else self._mode_is_set)

    def _take_control(self, limit: float) -> None:
        running_in_remote = self._runs_in_remote()
        self._mode_is_set &= running_in_remote
        # REMOTE stops the motors, also those of the controller's other pumps.
        if not (running_in_remote or self._control == b"R"):
            self._command("REMOTE")
        reply = self._exchange("UNITSA=KPA")
        if reply and (b"KPA" not in reply.upper() or b"PROBLEM" in reply):
            raise Refused(f"the pump answers UNITSA=KPA with {quoted(reply)}")
        self._check_unit()
        if self._unit_is_unproven and _OTHER_UNIT.search(reply := self._exchange("UNITSA")):
            raise Refused(f"the pump is not in kPa: {quoted(reply)}. Choose kPa at its keypad")
        self._command(f"MAXPRESSA={_kilopascals(limit)}")

    def _check_unit(self) -> None:
        """Set points carry no unit, so compare the display's pressure with the fixed-unit one."""
        self._unit_is_unproven = True
        before = self._fixed_unit_pressure()
        shown = float(self._query("PRESSA", _PRESSURE)[1]) * KILOPASCAL
        low, high = sorted((before, self._fixed_unit_pressure()))
        margin = 2 * PSI + 0.05 * abs(high)
        if not low - margin <= shown <= high + margin:
            self._mode_is_set = False
            raise Refused(
                f"the pump shows {shown / KILOPASCAL:g} at {before / KILOPASCAL:.0f} kPa, "
                "so its unit is not kPa. Choose kPa at its keypad"
            )
        self._unit_is_unproven = min(abs(low), abs(high)) < TELLING_PRESSURE

    def _fixed_unit_pressure(self) -> float:
        return int(self._query("G&", _OVERVIEW)[1]) * PRESSURE_COUNT

    def _read_status(self) -> SourceStatus:
        count, nanolitres, operation, self._control, problem = self._query("G&", _OVERVIEW).groups()
        pressure = int(count) * PRESSURE_COUNT
        if operation:
            alarm = _PROBLEMS.get(problem, f"PROBLEM={problem.decode()}")
            return SourceStatus(pressure, operation in b"RE", alarm, int(nanolitres) * NANOLITRE)
        word, problem = self._query("STATUSA", _STATUS).groups(b"")
        volume = float(self._query("VOLA", _VOLUME)[1]) * MILLILITRE
        running = word.upper().startswith((b"RUN", b"EQUIL"))
        return SourceStatus(pressure, running, problem.decode("ascii").strip(" ,"), volume)

    def _exchange(self, message: str) -> bytes:
        return self._dialogue.ask(dasnet.frame(self._unit_id, message), dasnet.message_in)

    def _command(self, message: str) -> None:
        if reply := self._exchange(message):
            self._mode_is_set = False
            raise Refused(f"the pump answers {message} with {quoted(reply)}")

    def _query(self, message: str, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        def parse(line: bytes) -> re.Match[bytes]:
            reply = dasnet.message_in(line)
            if match := pattern.fullmatch(reply):
                return match
            if reply.startswith(b"PROBLEM"):
                raise Refused(f"the pump answers {message} with {quoted(reply)}")
            raise BadReply(f"expected an answer to {message}, got {quoted(line)}")

        return self._dialogue.ask(dasnet.frame(self._unit_id, message), parse)


def _kilopascals(pressure: float) -> str:
    return f"{pressure / KILOPASCAL:.1f}".removesuffix(".0")
