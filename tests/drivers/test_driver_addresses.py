import sys

import pytest

from drivers.errors import NoReply
from drivers.links import Link, TappedLink, check_address, physical_link

SAME_THING = [
    ["COM3", "com3", r"\\.\COM3", "ASRL3::INSTR", "ASRLCOM3::INSTR", "prologix-usb://COM3/8"],
    ["/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR", "prologix-usb:///dev/ttyUSB0/8"],
    ["/dev/tty.usbserial-A1", "/dev/cu.usbserial-A1"],
    ["prologix://Lab/8", "prologix://lab:1234/9", "tcp://lab:1234", "TCPIP0::lab::1234::SOCKET"],
    ["tcp://localhost:5025", " socket://127.0.0.1:5025/ "],
    ["tcp://lab:1235"],
    ["GPIB0::8::INSTR", "gpib::08"],
    ["GPIB0::10::INSTR"],
    ["GPIB1::8::INSTR"],
    ["TCPIP::lab::INSTR", "TCPIP0::LAB::inst0::INSTR"],
]


def test_spellings_share_a_key_and_things_do_not():
    keys = []
    for spellings in SAME_THING:
        for address in spellings:
            check_address(address)
        (key,) = {physical_link(address) for address in spellings}
        keys.append(key)
    assert len(set(keys)) == len(SAME_THING)


@pytest.mark.skipif(sys.platform == "win32", reason="ports are not paths on Windows")
def test_a_symbolic_link_is_its_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    assert physical_link(str(tmp_path / "by-id")) == physical_link(str(tmp_path / "ttyUSB0"))


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("PRLGX-TCPIP0::lab::1234::INTFC", "prologix://"),
        ("PRLGX-ASRL0::COM3::INTFC", "prologix-usb://COM3/8"),
        ("prologix://lab", "GPIB address"),
        ("prologix://lab/31", "0 to 30"),
        ("GPIB0::31::INSTR", "0 to 30"),
        ("GPIB0::eight::INSTR", "GPIB0::8::INSTR"),
        ("tcp://lab:70000", "1 to 65535"),
        ("tcp://lab", "tcp://host:port"),
        ("/dev/tty\0", "not an address"),
        ("::", "not a VISA address"),
    ],
)
def test_a_malformed_address_gets_a_remedy_and_still_a_key(address, remedy):
    with pytest.raises(ValueError, match=remedy):
        check_address(address)
    assert physical_link(address) == address


class Loop(Link):
    arriving = b""

    def write(self, data):
        self.arriving += data

    def close(self):
        self.closed = True

    def _receive(self, timeout):
        data, self.arriving = self.arriving, b""
        return data

    def _reset(self):
        self.arriving = b""

    def _now(self):
        return 42.0


def test_the_tap_hears_everything():
    heard = []
    link = TappedLink(Loop(), lambda *entry: heard.append(entry))
    link.write(b"ab\ncde")
    assert link.read_until(b"\n", 1) == b"ab"
    assert link.read_exactly(1, 1) == b"c"
    with pytest.raises(NoReply):
        link.read_until(b"\n", 1)
    link.reset()
    link.close()
    assert (link._now(), link.closed) == (42.0, True)
    assert heard == [
        (">", b"ab\ncde"),
        ("<", b"ab\n"),
        ("<", b"c"),
        ("!", b"no reply within 1 s, only b'de'"),
        ("<", b"de"),
        ("!", b"reset"),
    ]


def test_a_full_log_holds_back_no_command():
    def full(direction, data):
        raise OSError("No space left on device")

    inner = Loop()
    TappedLink(inner, full).write(b"STOP")
    assert inner.arriving == b"STOP"
