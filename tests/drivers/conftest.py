"""A transcript is a list of (bytes sent, bytes that then arrive). None may be left over."""

import pytest

from drivers.links import Link


class Transcript(Link):
    def __init__(self, exchanges):
        super().__init__()
        self.exchanges = list(exchanges)
        self.arriving = b""
        self.closed = False

    def write(self, data):
        assert self.exchanges, f"{data!r} was sent after the end of the transcript"
        request, reply = self.exchanges.pop(0)
        assert data == request
        self.arriving += reply

    def close(self):
        self.closed = True

    def _receive(self, timeout):
        data, self.arriving = self.arriving, b""
        return data

    def _reset(self):
        self.arriving = b""


class CountingClock:
    def __init__(self):
        self.time = 0.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds


@pytest.fixture
def replay():
    links = []

    def connect(driver, exchanges, **settings):
        links.append(Transcript(exchanges))
        return driver(links[-1], CountingClock(), driver.Settings(**settings))

    yield connect
    for link in links:
        assert link.exchanges == [], "these requests were never sent"
        assert (link.arriving + link._received).strip(b"\n") == b"", "this was never read"
