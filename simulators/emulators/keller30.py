"""Keller series 30 pressure transducer, on the Keller bus behind an echoing RS-485 converter.

Invented, or from memory: serial number 123456; a zero of 1 bar for the sealed type; the largest
integer for a fault in function 74.
Left out: Modbus; all functions that write.
"""

import math
import struct

from simulators.emulators.base import SERIAL_BYTE_TIME, Installation, QueuedEmulator

_BAR = 1e5
_ANY_ADDRESS = 250
_LONGEST_GAP = 1.5e-3
_LONGEST_FRAME = 16
_REPLY_DELAY = 3e-3
_REQUEST_DATA_LENGTH = {30: 1, 32: 1, 48: 0, 69: 0, 73: 1, 74: 1}  # by function
_INITIALISE, _READ_INTEGER = 48, 74
_SENSOR_TYPES = {"gauge": 0, "sealed": 1, "absolute": 2}
_UNKNOWN_FUNCTION, _BAD_CHANNEL, _BAD_LENGTH, _NOT_INITIALISED = 1, 2, 3, 32
_P1, _TOB1, _LAST_CHANNEL = 1, 4, 5
_P1_FAULT = 0x02
_FIRMWARE = bytes([5, 20, 12, 28, 13])
_SERIAL_NUMBER = 123456
_LARGEST_INTEGER = 2**31 - 1


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc = (crc >> 8) ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return frame + crc.to_bytes(2, "big")


class Keller30(QueuedEmulator):
    """A Keller series 30. A careless user has zeroed an absolute one while it was open to air."""

    def _power_up(self, installation: Installation) -> None:
        self._address = installation.number("bus_address", 1)
        self._echo = installation.settings.get("echo") is not False
        self._sensor_type = _SENSOR_TYPES[installation.text("reference", "absolute")]
        is_zeroed = installation.careless and not installation.zero()
        self._offset = -self._state.parameters.atmospheric_pressure if is_zeroed else 0.0
        self._initialised = False
        self._last_byte_time = -math.inf

    def _consume(self, data: bytes, now: float) -> None:
        if self._echo:
            self._send_echo(now, data)
        if now - self._last_byte_time > _LONGEST_GAP:
            self._input = b""
        self._last_byte_time = now
        frame = self._input = (self._input + data)[:_LONGEST_FRAME]
        if len(frame) < 4 or _with_crc(frame[:-2]) != frame:
            return
        self._input = b""
        address, function = frame[:2]
        if address in (self._address, _ANY_ADDRESS):
            result = self._execute(function, frame[2:-2])
            if isinstance(result, int):
                reply = _with_crc(bytes([address, function | 0x80, result]))
            else:
                reply = _with_crc(frame[:2] + result)
            self._send(now + _REPLY_DELAY + (len(frame) + len(reply)) * SERIAL_BYTE_TIME, reply)

    def _execute(self, function: int, data: bytes) -> bytes | int:
        """The reply's data, or an exception code."""
        if function != _INITIALISE and not self._initialised:
            return _NOT_INITIALISED
        if function not in _REQUEST_DATA_LENGTH:
            return _UNKNOWN_FUNCTION
        if len(data) != _REQUEST_DATA_LENGTH[function]:
            return _BAD_LENGTH
        match function:
            case 73 | 74 if data[0] <= _LAST_CHANNEL:  # read a channel
                return self._read(data[0], as_integer=function == _READ_INTEGER)
            case 48:  # initialise
                was_initialised, self._initialised = self._initialised, True
                return _FIRMWARE + bytes([was_initialised])
            case 69:  # read the serial number
                return struct.pack(">I", _SERIAL_NUMBER)
            case 30:  # read a coefficient
                full_scale = self._state.parameters.transducer.full_scale / _BAR
                coefficients = {64: self._offset / _BAR, 65: 1.0, 80: 0.0, 81: full_scale}
                if data[0] in coefficients:
                    return struct.pack(">f", coefficients[data[0]])
            case 32 if data[0] == 14:  # read the sensor's type from the configuration
                return bytes([self._sensor_type])
        return _BAD_CHANNEL

    def _read(self, channel: int, *, as_integer: bool) -> bytes:
        transducer = self._state.parameters.transducer
        value, status = math.nan, 0
        if channel == _P1:
            pressure = self._installation.sensed_pressure() - self._installation.zero()
            value = (pressure + self._offset) / _BAR
            if not -0.1 <= pressure / transducer.full_scale <= 1.1:
                value, status = math.copysign(math.inf, pressure), _P1_FAULT
        elif channel == _TOB1:
            value = self._state.parameters.ambient_temperature - 273.15
        if not as_integer:
            return struct.pack(">fB", value, status)
        scaled = value * (_BAR if channel == _P1 else 100)
        whole = round(scaled) if math.isfinite(scaled) else _LARGEST_INTEGER
        return struct.pack(">iB", whole, status)
