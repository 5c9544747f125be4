"""Picks the kind of link from the form of an address."""

import re

from drivers.errors import LinkError
from drivers.links.base import Link
from drivers.links.serial_settings import SerialSettings

_SOCKET_URL = re.compile(r"socket://([\w.-]+):([0-9]{1,5})/?", re.IGNORECASE)
_SERIAL_PORT = re.compile(r"(\\\\\.\\)?COM[0-9]+|/.+", re.IGNORECASE)


def open_link(address: str, serial: SerialSettings) -> Link:
    """Open the link, or raise a `LinkError` that gives the cause and the remedy."""
    address = address.strip()
    if (url := _SOCKET_URL.fullmatch(address)) and 0 < int(url[2]) < 65536:
        from drivers.links.tcp import TcpLink

        return TcpLink(url[1], int(url[2]))
    if _SERIAL_PORT.fullmatch(address):
        from drivers.links.serial_port import SerialLink

        return SerialLink(address, serial)
    if "::" in address:
        from drivers.links.visa import open_visa

        return open_visa(address, serial)
    raise LinkError(
        f"{address!r} is not an address. Write it like GPIB0::8::INSTR, COM3, /dev/ttyUSB0, "
        "TCPIP::host::port::SOCKET or socket://host:port"
    )
