"""Prints the EBU ADM Renderer's Cartesian form of each polar object in a JSON file.

In: azimuth, elevation, distance, width, height, depth. Out: X, Y, Z and the sizes along them.
"""

import json
import sys

from ear.core.objectbased.conversion import extent_polar_to_cart


def convert(cases: list[list[float]]) -> list[list[float]]:
    return [[float(value) for value in extent_polar_to_cart(*case)] for case in cases]


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        print(json.dumps(convert(json.load(file))))
