"""One emulator per instrument model: bytes in, bytes out."""
