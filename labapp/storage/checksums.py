"""Telling a run file that has rotted from one that was edited, and both from a sound one.

The seal is a last line, after the end of the HDF5 data, with the SHA-256 of all before it.
HDF5 readers pass over it, and the HDF5 library cuts it off any file that it has opened for
writing. So a seal that is there and wrong means damage. Without a seal, the checksums of the
single values say which of them have changed.
"""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from labapp.parsing import parse_json
from labapp.storage.content import RunContent

_SEAL_START = b"\nlabapp sha256 "
SEAL_LENGTH = len(_SEAL_START) + 64 + 1

# HDF5 File Format Specification, III.E: a global heap, where texts are kept.
_HEAP_START = re.compile(b"GCOL\x01\0\0\0")
_HEAP_HEADER = 16  # bytes, of the heap and of each object in it; the last eight are a size


def seal_for(image: bytes | memoryview) -> bytes:
    return _SEAL_START + hashlib.sha256(image).hexdigest().encode() + b"\n"


def is_sealed(data: bytes) -> bool:
    return data[-SEAL_LENGTH:].startswith(_SEAL_START)


def has_sound_seal(data: bytes) -> bool:
    return data[-SEAL_LENGTH:] == seal_for(memoryview(data)[:-SEAL_LENGTH])


def has_sound_heaps(data: bytes) -> bool:
    """Whether each heap's objects lead to its end. The HDF5 library can loop for ever if not."""

    def size_at(header: int) -> int:
        return int.from_bytes(data[header + 8 : header + _HEAP_HEADER], "little")

    for heap in _HEAP_START.finditer(data):
        position, end = heap.start() + _HEAP_HEADER, heap.start() + size_at(heap.start())
        while position + _HEAP_HEADER <= end <= len(data):
            size = size_at(position)
            if data[position : position + 2] != b"\0\0":  # not free space, so padded and headed
                size = _HEAP_HEADER + (size + 7) // 8 * 8
            if size < _HEAP_HEADER:
                return False
            position += size
        if position > end or end > len(data):
            return False
    return True


def storable(text: str) -> str:
    """HDF5 text holds neither NUL, which a garbled reply can bring, nor lone surrogates."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


def checksums(content: RunContent) -> str:
    """The CRC-32 of each attribute and dataset, by its name, as JSON."""
    return json.dumps({name: zlib.crc32(data) for name, data in _parts(content)})


def changed_parts(content: RunContent, stored: str) -> list[str]:
    """What differs from the `stored` checksums, or has gone. What was added is no change."""
    now = json.loads(checksums(content))
    return [
        name
        for name, checksum in parse_json(stored, "the checksums").items()
        if now.get(name) != checksum
    ]


def _parts(content: RunContent) -> Iterator[tuple[str, bytes]]:
    def of_texts(*values: Any) -> bytes:
        return "\0".join(storable(str(value)) for value in values).encode()

    for key, value in content.attributes.items():
        yield key, of_texts(value)
    for key, text in content.provenance.items():
        yield f"/provenance/{key}", of_texts(text)
    for name, rows in content.tables.items():
        for key, column in rows.layout.items():
            values = rows.columns[key]
            data = of_texts(*values) if column.kind == "text" else np.asarray(values).tobytes()
            yield f"/{name}/{key}", of_texts(column.units) + data
