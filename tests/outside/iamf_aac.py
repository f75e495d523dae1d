"""Makes an IAMF file of AAC-LC, which FFmpeg reads but does not write.

The arguments are a 5.1 IAMF file that lends its element and mix, a WAV file of at least seven channels, the sample
rate, and the output. FFmpeg's encoder codes each substream.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import imageio_ffmpeg

SUBSTREAMS = ["stereo|c0=c0|c1=c1", "stereo|c0=c2|c1=c3", "mono|c0=c4", "mono|c0=c6"]
FRAME = 1024


def leb128(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + leb128(value >> 7)


def obu(kind: int, body: bytes) -> bytes:
    return bytes([kind << 3]) + leb128(len(body)) + body


def audio_frame(substream: int, block: bytes, trim: int) -> bytes:
    """Its numbers take eight bytes each, since FFmpeg loses a last OBU that is short."""
    values = (16 + len(block), 0, trim)
    numbers = (value >> 7 * at & 127 | (128 if at < 7 else 0) for value in values for at in range(8))
    return bytes([6 + substream << 3 | 2, *numbers]) + block


def descriptors(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while (kind := data[at] >> 3) in (31, 0, 1, 2):
        size, shift = 0, 0
        while True:
            at += 1
            size, shift = size | (data[at] & 127) << shift, shift + 7
            if data[at] < 128:
                break
        yield kind, data[at + 1:at + 1 + size]
        at += 1 + size


def encode(source: str, rate: str, pan: str) -> tuple[int, list[bytes]]:
    """The sampling frequency index, and each raw data block."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-i", source, "-af", f"pan={pan}", "-ar", rate]
    adts = subprocess.run([*command, "-c:a", "aac", "-f", "adts", "-"], capture_output=True, check=True).stdout
    at, blocks = 0, []
    while at < len(adts):
        size = int.from_bytes(adts[at + 3:at + 6], "big") >> 5 & 0x1FFF
        blocks.append(adts[at + 7:at + size])
        at += size
    return adts[2] >> 2 & 15, blocks


def main(template: str, source: str, rate: str, output: str) -> None:
    coded = [encode(source, rate, pan) for pan in SUBSTREAMS]
    specific = (2 << 11 | coded[0][0] << 7 | 2 << 3).to_bytes(2, "big")
    config = b"mp4a" + leb128(FRAME) + b"\xff\xff" + bytes([4, 17, 0x40, 0x15, *[0] * 11, 5, 2]) + specific
    template_obus = descriptors(Path(template).read_bytes())
    parts = [obu(kind, body[:1] + config if kind == 0 else body) for kind, body in template_obus]
    for index, blocks in enumerate(zip(*(own[1] for own in coded), strict=True)):
        parts += [audio_frame(substream, block, FRAME if index == 0 else 0) for substream, block in enumerate(blocks)]
    Path(output).write_bytes(b"".join(parts))


if __name__ == "__main__":
    main(*sys.argv[1:])
