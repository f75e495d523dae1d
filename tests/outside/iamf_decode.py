"""Has FFmpeg decode every substream of an IAMF file into one float WAV file.

With `--validate`, sentinel must pass the file first, and the warnings that it had are printed. With
`--libopus`, Opus goes through the reference decoder: FFmpeg's own resamples speech frames differently.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy
from scipy.io import wavfile


def validate(path: str) -> list[str]:
    sentinel = Path(sys.executable).with_name("sentinel")
    done = subprocess.run([sentinel, "validate", path, "--format", "json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    findings = json.loads(done.stdout)["findings"]
    return sorted({own["check_id"] for own in findings if own["severity"].lower() != "info"})


def decode(path: str, output: Path) -> None:
    ffmpeg = imageio_ffmpeg.get_ffmpeg_exe()
    probe = [ffmpeg, "-hide_banner", "-v", "verbose", "-i", path]
    listing = subprocess.run(probe, capture_output=True, text=True).stderr
    streams = sorted({int(number) for number in re.findall(r"Stream #0:(\d+)", listing)})
    assert streams, listing
    parts = [output.with_suffix(f".{stream}.wav") for stream in streams]
    command = [ffmpeg, "-y", "-v", "error", "-xerror", "-err_detect", "crccheck+explode"]
    if "--libopus" in sys.argv and "Audio: opus" in listing:
        command += ["-c:a", "libopus", "-request_sample_fmt", "flt"]
    command += ["-i", path]
    for stream, part in zip(streams, parts):
        command += ["-map", f"0:{stream}", "-c:a", "pcm_f32le", str(part)]
    subprocess.run(command, check=True)
    decoded = [wavfile.read(part) for part in parts]
    wavfile.write(output, decoded[0][0], numpy.column_stack([samples for _, samples in decoded]))


if __name__ == "__main__":
    if "--validate" in sys.argv:
        print(" ".join(validate(sys.argv[1])), end="")
    decode(sys.argv[1], Path(sys.argv[2]))
