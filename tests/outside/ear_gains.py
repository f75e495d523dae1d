"""Prints the EBU ADM Renderer's Cartesian extent gains for the cases in a JSON file."""

import json
import sys

import numpy as np
from ear.core.objectbased import allo_extent


def to_adm(position: list[float]) -> list[float]:
    x, y, z = position
    return [2 * x - 1, 1 - 2 * y, z]


def gains(speakers: list[list[float]], position: list[float], spread: list[float]) -> list[float]:
    places = np.array([to_adm(speaker) for speaker in speakers])
    return allo_extent.get_gains(places, np.array(to_adm(position)), *spread).tolist()


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        print(json.dumps([gains(**case) for case in json.load(file)]))
