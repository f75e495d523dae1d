"""Writes the small SOFA files in crates/binaural/tests/fixtures, with the HDF5 library.

Usage: python sofa_fixtures.py FOLDER. It needs h5py, which the conformance checks do not.

Each file holds the same toy head, stored in another way or spoilt in one. From a direction whose
leftward part is y, the left ear hears one click of 64 + 32 y after 8 - 8 y samples, and the right
ear the mirror image. The tests compute the same.
"""

import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

AZIMUTHS = [0, 30, 90, 150, 180, 210, 270, 330]
ANGLES = np.array([[azimuth, elevation] for elevation in (0, 45) for azimuth in AZIMUTHS], float)
ROWS = len(ANGLES)
LENGTH = 20
SPHERICAL = {"Type": "spherical", "Units": "degree, degree, metre"}
CARTESIAN = {"Type": "cartesian", "Units": "metre"}
NETCDF_UNWRITTEN = 9.969209968386869e36


@dataclass
class Variable:
    """An array, with its attributes and the arguments for h5py that say how it is stored."""

    values: np.ndarray | None
    attributes: dict[str, str] = field(default_factory=dict)
    storage: dict[str, Any] = field(default_factory=dict)


Variables = dict[str, Variable]


def directions() -> np.ndarray:
    azimuth, elevation = np.radians(ANGLES).T
    return np.stack([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], 1)


def nearness() -> np.ndarray:
    """How far each source is to the side of each ear, from -1 to 1."""
    return np.outer(directions()[:, 1], [1, -1])


def delays() -> np.ndarray:
    return np.round(8 - 8 * nearness())


def clicks(starts: np.ndarray, length: int) -> np.ndarray:
    is_start = np.arange(length) == starts[..., None]
    return (is_start * np.round(64 + 32 * nearness())[..., None]).astype("f4")


def spherical(angles: np.ndarray, radius: float) -> np.ndarray:
    return np.column_stack([angles, np.full(len(angles), radius)])


def plain() -> Variables:
    return {
        "Data.IR": Variable(clicks(delays(), LENGTH), storage={"compression": "gzip", "shuffle": True}),
        "Data.SamplingRate": Variable(np.array([48000.0])),
        "SourcePosition": Variable(spherical(ANGLES, 1.5), SPHERICAL),
    }


def delayed(dtype: str, offset: int = 0, **storage: object) -> Variables:
    """Responses of a single sample, with the times in Data.Delay."""
    return plain() | {
        "Data.IR": Variable(clicks(np.zeros((ROWS, 2)), 1), storage={"compression": "gzip"}),
        "Data.Delay": Variable((delays() + offset).astype(dtype), storage=storage),
    }


def checksummed() -> Variables:
    return {name: replace(variable, storage={"fletcher32": True}) for name, variable in delayed(">f8").items()}


def turned_room() -> Variables:
    """The listener is off the middle of the room, faces along y, and has the top of the head along x."""
    axes = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    head = np.array([[1.0, 2.0, 3.0]])
    return plain() | {
        "SourcePosition": Variable(100 * (head + directions() @ axes), {"Type": "Cartesian", "Units": "centimetres"}),
        "ListenerPosition": Variable(head, CARTESIAN),
        "ListenerView": Variable(np.array([[90.0, 0.0, 1.0]]), SPHERICAL),
        "ListenerUp": Variable(np.array([[0.0, 0.0, 2.0]])),
    }


def turning_listener() -> Variables:
    """The sources are at one azimuth, and the listener turns. Angles are in radians."""
    radians = {"Type": "spherical", "Units": "radian, radian, metre"}
    return plain() | {
        "SourcePosition": Variable(spherical(np.radians(ANGLES * [0, 1]), 1.5), radians),
        "ListenerView": Variable(spherical(np.radians(ANGLES * [-1, 0]), 1.0), radians),
        "ListenerUp": Variable(np.array([[0.0, 0.0, 1.0]])),
    }


def three_distances() -> Variables:
    """Only the farthest sources have the toy head's responses."""
    far = clicks(delays(), LENGTH)
    places = np.concatenate([radius * directions() for radius in (0.3, 1.5, 0.7)])
    return plain() | {
        "Data.IR": Variable(np.concatenate([2 * far, far, 3 * far]), storage={"compression": "gzip"}),
        "SourcePosition": Variable(places.astype("f4"), CARTESIAN),
    }


def right_ear_listed_first(is_stored_first: bool) -> Variables:
    variables = delayed("f4")
    if is_stored_first:
        for name in ("Data.IR", "Data.Delay"):
            variables[name].values = np.flip(variables[name].values, 1)
    ears = np.array([[0, -0.09, 0], [0, 0.09, 0]])[..., None]
    return variables | {"ReceiverPosition": Variable(ears, CARTESIAN)}


def unwritten(shape: tuple[int, ...], **storage: object) -> Variable:
    return Variable(None, storage={"shape": shape, "dtype": "f8", "fillvalue": NETCDF_UNWRITTEN, **storage})


def files() -> dict[str, Variables]:
    return {
        "plain": plain() | {"Data.Delay": unwritten((1, 2))},
        "delays_deflated": delayed("f8", compression="gzip"),
        "delays_chunked": delayed("u1", chunks=(1, 2), maxshape=(None, 2), compression="gzip", shuffle=True),
        "delays_signed": delayed(">i2", offset=-8),
        "checksummed": checksummed(),
        "turned_room": turned_room(),
        "turning_listener": turning_listener(),
        "three_distances": three_distances(),
        "right_ear_first": right_ear_listed_first(True),
        "mislabelled_ears": right_ear_listed_first(False),
        "bad_compression": delayed("f8", compression="lzf"),
        "bad_delays": plain() | {"Data.Delay": Variable(delays().T)},
        "bad_link": plain(),
        "bad_size": plain() | {"Data.IR": unwritten((90000, 2, 4096), chunks=(1000, 2, 4096))},
        "bad_chunk": plain() | {"Data.Delay": unwritten((1, 2), chunks=(1 << 26, 2), maxshape=(None, 2))},
    }


def write(path: Path, variables: Variables) -> None:
    # One file is in the oldest format, with strings of fixed length. The rest are as of HDF5 1.10.
    is_old = path.stem == "plain"
    text = np.bytes_ if is_old else str
    with h5py.File(path, "w", libver=("earliest" if is_old else "v110", "v110"), meta_block_size=64) as file:
        file.attrs["DataType"] = text("FIR")
        if path.stem == "checksummed":
            file.attrs["Organization"] = "Hörlabor"
        if path.stem == "bad_link":
            file["Data.Delay"] = h5py.SoftLink("/nowhere")
        for name, variable in variables.items():
            dataset = file.create_dataset(name, data=variable.values, track_times=False, **variable.storage)
            for key, value in variable.attributes.items():
                dataset.attrs[key] = text(value)


if __name__ == "__main__":
    for stem, content in files().items():
        write(Path(sys.argv[1]) / f"{stem}.sofa", content)
