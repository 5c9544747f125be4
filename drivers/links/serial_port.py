"""A serial port through pyserial, held exclusively.

`Exception` is caught throughout because `termios.error` is no `OSError` and has no Windows twin.
"""

from contextlib import suppress
from typing import Any

import serial

from drivers.errors import LinkError
from drivers.links.base import Link
from drivers.links.diagnosis import broken, cannot_open
from drivers.links.serial_settings import SerialSettings

# Changing a port's timeout reprograms the port, so reads wait in slices of a fixed length.
READ_SLICE = 0.05
WRITE_TIMEOUT = 3.0


class SerialLink(Link):
    def __init__(self, address: str, settings: SerialSettings) -> None:
        super().__init__()
        self._address = address
        self._settings = settings
        self._port: Any = None
        self._open()

    def write(self, data: bytes) -> None:
        port = self._open_port()
        try:
            port.write(data)
        except Exception as error:
            raise self._lose(error) from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(Exception):
                port.close()

    def _receive(self, timeout: float) -> bytes:
        port = self._open_port()
        deadline = self._now() + timeout
        try:
            while True:
                data: bytes = port.read(port.in_waiting or 1)
                if data or self._now() >= deadline:
                    return data
        except Exception as error:
            raise self._lose(error) from error

    def _reset(self) -> None:
        # Reopening gives up the lock and toggles DTR, so a port that still works is kept.
        if self._port is not None:
            with suppress(Exception):
                self._port.reset_input_buffer()
                return
        self.close()
        self._open()

    def _open(self) -> None:
        settings = self._settings
        try:
            self._port = serial.Serial(
                self._address,
                baudrate=settings.baud_rate,
                bytesize=settings.data_bits,
                parity=settings.parity,
                stopbits=settings.stop_bits,
                rtscts=settings.flow_control == "rts_cts",
                xonxoff=settings.flow_control == "xon_xoff",
                dsrdtr=settings.flow_control == "dtr_dsr",
                timeout=READ_SLICE,
                write_timeout=WRITE_TIMEOUT,
                exclusive=True,
            )
        except Exception as error:
            raise cannot_open(self._address, error) from error

    def _open_port(self) -> Any:
        if self._port is None:
            raise LinkError(f"the link to {self._address} is closed")
        return self._port

    def _lose(self, error: Exception) -> LinkError:
        # Output held back by flow control would block the close, or go out long afterwards.
        with suppress(Exception):
            self._port.reset_output_buffer()
        self.close()
        return broken(self._address, error)
