"""The chunks of a well-formed WAV file."""

import struct
from pathlib import Path

HEADER_BYTES = 12


def chunks(path: str) -> dict[str, bytes]:
    data = Path(path).read_bytes()
    found = {}
    offset = HEADER_BYTES
    while offset + 8 <= len(data):
        name, size = struct.unpack_from("<4sI", data, offset)
        offset += 8
        found[name.decode("latin-1")] = data[offset : offset + size]
        offset += size + size % 2
    return found
