"""Renders ADM files to 7.1.4 with the EBU's renderer. The arguments are pairs of an input and an output."""

import re
import sys
import tempfile
from pathlib import Path

from ear.cmdline import render_file

STREAM_FORMAT = re.compile(rb"<audioStreamFormat .*?</audioStreamFormat>", re.DOTALL)
PACK_REFERENCE = re.compile(rb"<audioPackFormatIDRef>[^<]*</audioPackFormatIDRef>")
# ear does not know the profile's label for an LFE, and would pan it. Its own label is two letters shorter.
PROFILE_LFE = b"<speakerLabel>RC_LFE</speakerLabel>"
EAR_LFE = b"<speakerLabel>LFE1</speakerLabel>  "


def blank(match: re.Match[bytes]) -> bytes:
    return b" " * len(match[0])


def for_ear(wav: bytes) -> bytes:
    """The master profile has a stream refer to both a channel and a pack, which ear refuses.

    Spaces take the place of the pack, so every chunk keeps its size.
    """
    wav = wav.replace(PROFILE_LFE, EAR_LFE)
    return STREAM_FORMAT.sub(lambda stream: PACK_REFERENCE.sub(blank, stream[0]), wav)


def render(source: str, output: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        patched = Path(folder) / "input.wav"
        patched.write_bytes(for_ear(Path(source).read_bytes()))
        sys.argv = ["ear-render", "--system", "4+7+0", str(patched), output]
        render_file.main()


if __name__ == "__main__":
    names = sys.argv[1:]
    for source, output in zip(names[::2], names[1::2], strict=True):
        render(source, output)
