"""A file in memory, kept as the pieces that were written to it.

One growing buffer would hold the same, but at each checkpoint it needs a longer free stretch of
memory than the last, and so raises a long run's peak by twice the file's size.
"""

import io
import os
from pathlib import Path
from typing import Any


class Image(io.RawIOBase):
    def __init__(self) -> None:
        self._pieces: list[tuple[int, bytes]] = []
        self._position = self._size = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}
        self._position = origins[whence] + offset
        return self._position

    def write(self, data: Any) -> int:
        piece = bytes(data)
        self._pieces.append((self._position, piece))
        self._position += len(piece)
        self._size = max(self._size, self._position)
        return len(piece)

    def readinto(self, buffer: Any) -> int:
        """A later piece covers an earlier one, and what was never written is zero."""
        start = self._position
        found = bytearray(max(0, min(len(buffer), self._size - start)))
        for offset, piece in self._pieces:
            first, last = max(offset, start), min(offset + len(piece), start + len(found))
            if first < last:
                found[first - start : last - start] = piece[first - offset : last - offset]
        memoryview(buffer).cast("B")[: len(found)] = found
        self._position += len(found)
        return len(found)

    def truncate(self, size: int | None = None) -> int:
        self._size = size = self._position if size is None else size
        self._pieces = [(at, piece[: size - at]) for at, piece in self._pieces if at < size]
        return size

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            for offset, piece in self._pieces:
                file.seek(offset)
                file.write(piece)
            file.truncate(self._size)
