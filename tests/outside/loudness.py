"""Prints the integrated loudness that pyloudnorm gives a stereo or 5.1 WAV file.

With --peak, prints a list of that and the peak after resampling to four times the rate.
"""

import sys

import numpy as np
import pyloudnorm
from scipy.io import wavfile
from scipy.signal import resample_poly


def measure(path: str) -> list[float]:
    rate, stored = wavfile.read(path)
    samples = stored / 2.0**31 if stored.dtype == np.int32 else stored
    without_lfe = samples[:, [0, 1, 2, 4, 5]] if samples.shape[1] == 6 else samples
    loudness = pyloudnorm.Meter(rate, filter_class="DeMan").integrated_loudness(without_lfe)
    return [float(loudness), float(20 * np.log10(np.abs(resample_poly(samples, 4, 1)).max()))]


if __name__ == "__main__":
    figures = measure(sys.argv[1])
    print(figures if "--peak" in sys.argv else figures[0])
