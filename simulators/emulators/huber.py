"""Huber thermostat, PB commands in their 10-byte and 14-byte forms.

Invented, or from memory: serial number 123456; which status bits are set while it runs.
Left out: alarms other than −1.
"""

import math
import re
from dataclasses import replace

from simulators.emulators.base import Installation, QueuedEmulator

_REQUEST = re.compile(r"\{M([0-9A-F]{2})(\*{4}|\*{8}|[0-9A-F]{4}|[0-9A-F]{8})\r")
_SET_POINT, _BATH, _ERROR, _WARNING, _EXTERNAL, _STATUS = 0x00, 0x01, 0x05, 0x06, 0x07, 0x0A
_CONTROL, _CIRCULATION, _SERIAL_LOW, _SERIAL_HIGH = 0x14, 0x16, 0x1B, 0x1C
_LOWEST, _HIGHEST = 0x30, 0x31
_PROCESS_CONTROL, _WATCHDOG = 0x13, 0x40
_BY_PROCESS_SENSOR = 0x0008
_LONGEST_WATCHDOG = 150
_TEMPERATURES = (_SET_POINT, _BATH, _LOWEST, _HIGHEST)
_CONTROLLING, _CIRCULATING, _COOLING_AVAILABLE, _READ_BEFORE = 0x0017, 0x0012, 0x0020, 0x4000
_FAULTED, _OVER_TEMPERATURE = 0x0100, -1
_SERIAL_NUMBER = 123456
_LONGEST_GAP = 0.1
_REPLY_DELAY = 0.05


def _hundredths(kelvin: float) -> int:
    return round((kelvin - 273.15) * 100)


class Huber(QueuedEmulator):
    """A Huber with no process sensor, which does not start while it is to control by one.

    A careless user leaves it so, with the watchdog of their own program still counting.
    """

    def __init__(self, installation: Installation) -> None:
        super().__init__(installation)
        if installation.careless:
            self._write(_WATCHDOG, _LONGEST_WATCHDOG)

    def _power_up(self, installation: Installation) -> None:
        bath = self._state.parameters.bath
        self._range = _hundredths(bath.lowest_temperature), _hundredths(bath.highest_temperature)
        self._lowest, self._highest = self._range
        self._circulating = False
        self._by_process_sensor = installation.careless
        self._watchdog, self._watchdog_due, self._timed_out = 0, math.inf, False
        self._status_was_read = False
        self._last_byte_time = -math.inf

    def _consume(self, data: bytes, now: float) -> None:
        if now - self._last_byte_time > _LONGEST_GAP:
            self._input = b""
        self._last_byte_time = now
        for line in self._lines(data, "\n"):
            still_replying = self._replies and self._replies[-1][0] > now
            if not still_replying and (request := _REQUEST.fullmatch(line)):
                value = self._exchange(int(request[1], 16), request[2])
                self._send_serial(now + _REPLY_DELAY, f"{{S{request[1]}{value}\r\n")

    def _exchange(self, address: int, digits: str) -> str:
        is_long = len(digits) == 8
        scale = 10 if is_long and address in _TEMPERATURES else 1
        if digits[0] != "*":
            written = int.from_bytes(bytes.fromhex(digits), "big", signed=True)
            self._write(address, round(written / scale))
        if address == _EXTERNAL:
            return "FFFBD1B0" if is_long else "C504"
        value = self._read(address)
        if value is None:
            return "7FFFFFFF" if is_long else "7FFF"
        return f"{value * scale % 16 ** len(digits):0{len(digits)}X}"

    def _write(self, address: int, value: int) -> None:
        controls = self._state.controls
        if address == _CONTROL and value in (0, 1):
            can_run = not (self._by_process_sensor or self._timed_out)
            self._state.command(replace(controls, bath_running=bool(value) and can_run))
        elif address == _PROCESS_CONTROL and value in (0, 1):
            self._by_process_sensor = bool(value)
        elif address == _WATCHDOG and 0 <= value <= _LONGEST_WATCHDOG:
            self._watchdog, self._watchdog_due = value, self._state.now + (value or math.inf)
            if value:
                self._state.schedule(self._watchdog_due, self._watch_link)
        elif address == _CIRCULATION and value in (0, 1):
            self._circulating = bool(value)
        elif address in (_SET_POINT, _LOWEST, _HIGHEST):
            if address == _LOWEST:
                self._lowest = max(self._range[0], min(self._highest, value))
            elif address == _HIGHEST:
                self._highest = min(self._range[1], max(self._lowest, value))
            wanted = value if address == _SET_POINT else _hundredths(controls.bath_set_point)
            allowed = max(self._lowest, min(self._highest, wanted))
            self._state.command(replace(controls, bath_set_point=allowed / 100 + 273.15))

    def _watch_link(self) -> None:
        if self._state.now >= self._watchdog_due:
            self._timed_out = True
            self._state.command(replace(self._state.controls, bath_running=False))

    def _read(self, address: int) -> int | None:
        running = self._state.controls.bath_running
        if address == _BATH:
            offset = self._state.parameters.bath.sensor_offset
            return _hundredths(self._state.bath_temperature() + offset)
        alarm = self._state.condition.bath_alarm or self._timed_out
        if address == _STATUS:
            status = _COOLING_AVAILABLE | _READ_BEFORE * self._status_was_read | _FAULTED * alarm
            self._status_was_read = True
            status |= _BY_PROCESS_SENSOR * self._by_process_sensor
            return status | _CONTROLLING * running | _CIRCULATING * self._circulating
        return {
            _SET_POINT: _hundredths(self._state.controls.bath_set_point),
            _ERROR: _OVER_TEMPERATURE * alarm,
            _WARNING: 0,
            _PROCESS_CONTROL: int(self._by_process_sensor),
            _WATCHDOG: self._watchdog,
            _CONTROL: int(running),
            _CIRCULATION: int(running or self._circulating),
            _SERIAL_LOW: _SERIAL_NUMBER & 0xFFFF,
            _SERIAL_HIGH: _SERIAL_NUMBER >> 16,
            _LOWEST: self._lowest,
            _HIGHEST: self._highest,
        }.get(address)
