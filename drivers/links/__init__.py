"""Byte streams to instruments. pyvisa and pyserial are imported only when a link needs them."""

from drivers.links.address import open_link
from drivers.links.base import Link
from drivers.links.serial_settings import SerialSettings

__all__ = ["Link", "SerialSettings", "open_link"]
