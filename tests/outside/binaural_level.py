"""Measures with pyloudnorm how the loudness of a source on headphones changes with its place and size.

The arguments are the seconds in a step of the sweep, an SVG file to plot to, and then pairs of a name and a render.
The first step of a render is the front centre. Prints as JSON the lowest and highest change of each, in LU.
"""

import json
import sys
from pathlib import Path
from xml.sax.saxutils import escape

import pyloudnorm
from scipy.io import wavfile

LIMIT_LU = 1.5
RANGE_LU = 2.0
LEFT, TOP, WIDTH, HEIGHT = 50, 20, 640, 280
COLOURS = ["#1f6fb2", "#d9730d", "#2e8b57", "#b03060", "#6a4fb3", "#777777"]


def changes(path: str, step_seconds: float) -> list[float]:
    rate, samples = wavfile.read(path)
    step = round(step_seconds * rate)
    meter = pyloudnorm.Meter(rate)
    levels = [meter.integrated_loudness(samples[start : start + step]) for start in range(0, len(samples), step)]
    return [float(level - levels[0]) for level in levels]


def height_of(change: float) -> float:
    return TOP + HEIGHT * (RANGE_LU - change) / (2 * RANGE_LU)


def text(x: float, y: float, words: str, colour: str = "#333333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="{colour}">{escape(words)}</text>'


def plot(curves: dict[str, list[float]]) -> str:
    parts = ['<rect width="900" height="340" fill="white"/>']
    for change in (-LIMIT_LU, -1.0, -0.5, 0.0, 0.5, 1.0, LIMIT_LU):
        colour = "#cc3333" if abs(change) == LIMIT_LU else "#dddddd"
        y = height_of(change)
        parts.append(f'<path d="M{LEFT} {y:.1f}h{WIDTH}" stroke="{colour}"/>')
        parts.append(text(12, y + 4, f"{change:+.1f}"))
    for index, (name, curve) in enumerate(curves.items()):
        colour = COLOURS[index % len(COLOURS)]
        step = WIDTH / (len(curve) - 1)
        points = " ".join(f"{LEFT + step * place:.0f},{height_of(change):.0f}" for place, change in enumerate(curve))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
        parts.append(text(LEFT + WIDTH + 12, TOP + 50 + 20 * index, name, colour))
    parts.append(text(12, TOP + 4, "LU over the front centre; the red lines are the limit"))
    parts.append(text(LEFT, TOP + HEIGHT + 20, "Points at ear height, half way up and overhead; then wide sources"))
    start = '<svg xmlns="http://www.w3.org/2000/svg" width="900" height="340" font-family="sans-serif" font-size="12">'
    return "\n".join([start, *parts, "</svg>\n"])


if __name__ == "__main__":
    seconds, picture, *renders = sys.argv[1:]
    curves = {name: changes(path, float(seconds)) for name, path in zip(renders[::2], renders[1::2], strict=True)}
    Path(picture).write_text(plot(curves))
    print(json.dumps({name: [min(curve), max(curve)] for name, curve in curves.items()}))
