"""A raw TCP connection: an instrument's Ethernet port or a serial device server."""

import socket
from contextlib import suppress

from drivers.errors import LinkError
from drivers.links.base import LONGEST_REPLY, Link
from drivers.links.diagnosis import broken, cannot_open

CONNECT_TIMEOUT = 3.0
WRITE_TIMEOUT = 3.0


class TcpLink(Link):
    def __init__(self, host: str, port: int) -> None:
        super().__init__()
        self._peer = (host, port)
        self._address = f"{host}:{port}"
        self._socket: socket.socket | None = None
        self._reset()

    def write(self, data: bytes) -> None:
        connection = self._connection()
        try:
            connection.settimeout(WRITE_TIMEOUT)
            connection.sendall(data)
        except OSError as error:
            raise broken(self._address, error) from error

    def close(self) -> None:
        connection, self._socket = self._socket, None
        if connection is not None:
            with suppress(OSError):
                connection.close()

    def _receive(self, timeout: float) -> bytes:
        connection = self._connection()
        try:
            connection.settimeout(timeout)
            data = connection.recv(LONGEST_REPLY)
        except TimeoutError:
            return b""
        except OSError as error:
            raise broken(self._address, error) from error
        if not data:
            raise broken(self._address, "the other end closed the connection")
        return data

    def _reset(self) -> None:
        # After a power cycle the old connection looks sound from this end, so never keep it.
        self.close()
        try:
            self._socket = self._connect()
            # Otherwise the second of two small writes waits some 40 ms for an acknowledgement.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            self.close()
            raise cannot_open(self._address, error) from error

    def _connect(self) -> socket.socket:
        return socket.create_connection(self._peer, CONNECT_TIMEOUT)

    def _connection(self) -> socket.socket:
        if self._socket is None:
            raise LinkError(f"the link to {self._address} is closed")
        return self._socket
