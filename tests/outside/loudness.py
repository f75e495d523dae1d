"""Prints the integrated loudness that pyloudnorm gives a stereo or 5.1 float WAV file."""

import sys

import pyloudnorm
from scipy.io import wavfile


def loudness(path: str) -> float:
    rate, samples = wavfile.read(path)
    without_lfe = samples[:, [0, 1, 2, 4, 5]] if samples.shape[1] == 6 else samples
    return float(pyloudnorm.Meter(rate, filter_class="DeMan").integrated_loudness(without_lfe))


if __name__ == "__main__":
    print(loudness(sys.argv[1]))
