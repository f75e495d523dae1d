"""Holds the bursts of a WAV file to what Dolby's PMD reader needs. It shares no code with Soffit.

Arguments: the file, its frames per second as a fraction, and the channels that the bursts take.
Prints the number of frames, of sets and of NULL bursts.
"""

import sys
import wave
from fractions import Fraction

import numpy

BLOCK, GUARD = 160, 32
ORDER = [1, 4, 5, 6, 7, 17, 14, 13, 12, 16, 15, 8, 11, 9, 3]


def crc(data: bytes) -> int:
    value = 0xFFFFFFFF
    for byte in data:
        value ^= byte << 24
        for _ in range(8):
            value = (value << 1 ^ (0x04C11DB7 if value >> 31 else 0)) & 0xFFFFFFFF
    return value


def length(data: bytes, at: int) -> tuple[int, int]:
    """A BER length, and where its value starts."""
    extra = max(data[at] - 0x80, 0)
    return (int.from_bytes(data[at + 1 : at + 1 + extra]) if extra else data[at]), at + 1 + extra


def identity_bytes(payload: bytes) -> int:
    """The size that the reader expects of an IAT payload."""
    bits, at = "".join(f"{byte:08b}" for byte in payload), 2
    for skipped, size_bits in [(5, 5), (3, 4), (-35, 0), (11, 0), (11, 0), (0, 8), (0, 8)]:
        if skipped < 0:
            at -= skipped
            continue
        at += 1
        if bits[at - 1] == "1":
            at += skipped + size_bits
            at += 8 * (int(bits[at - size_bits : at], 2) + 1) if size_bits else 0
    return (at + 3 + 7) // 8


def check_set(data: bytes, block: int, blocks: int) -> list[int]:
    """Gives the tags of a set."""
    assert data[:8] == bytes.fromhex("060e2b3402050101") and data[16] == 0x83 and len(data) % 10 == 0
    size, at = length(data, 16)
    first, end, tags = at, at + size, []
    while at < end:
        tag, (size, start) = data[at], length(data, at + 1)
        payload, at = data[start : start + size], start + size
        tags.append(tag)
        assert tag != 3 or int.from_bytes(payload) == crc(data[first:start]), "a wrong CRC"
        assert tag != 14 or size == identity_bytes(payload), "an IAT of the wrong size"
        assert tag != 13 or 5 * block <= payload[0] >> 2 < min(5 * block + 5, 5 * blocks), "an XYZ in the wrong block"
    assert at == end and tags[:2] == [1, 4] and tags == sorted(tags, key=ORDER.index), tags
    assert block > 0 or set(tags) <= {1, 4, 5, 6, 7, 17, 3}, tags
    return tags


def main(path: str, rate: Fraction, width: int) -> None:
    with wave.open(path) as file:
        assert (file.getframerate(), file.getsampwidth()) == (48000, 3)
        raw = numpy.frombuffer(file.readframes(file.getnframes()), "u1").reshape(-1, file.getnchannels(), 3)
    words = (raw[:, -width:].astype(int) @ [1, 256, 65536]).reshape(-1)
    assert not (words & 15).any(), "words are not of 20 bits"
    words, blocks = words >> 4, int(48000 / rate) // BLOCK
    frames, sets, nulls = round(len(raw) * rate / 48000), 0, 0
    for frame in range(frames):
        seen: set[int] = set()
        for block in range(blocks):
            at = (int(frame * 48000 / rate) + (block * BLOCK or GUARD)) * width
            pa, pb, pc, pd = words[at : at + 4]
            assert (pa, pb, pc) == (0x6F872, 0x54E1F, 0x13B0 if pd else 0), f"frame {frame}, block {block}"
            count = -(-pd // 20)
            data = bytes.fromhex("".join(f"{word:05x}" for word in words[at + 4 : at + 4 + count]))
            assert len(data) <= [[300, 380], [610, 770]][width - 1][0 < block < blocks - 1], "a set is too large"
            seen.update(check_set(data, block, blocks) if pd else [])
            sets, nulls = sets + (pd > 0), nulls + (pd == 0)
            words[at : at + 4 + count] = 0
        assert 7 in seen and seen & {5, 6}, f"frame {frame} lacks its elements"
    assert not words.any(), "there is data outside the bursts"
    print(f"{frames} frames, {sets} sets, {nulls} NULL bursts", end="")


if __name__ == "__main__":
    main(sys.argv[1], Fraction(sys.argv[2]), int(sys.argv[3]))
