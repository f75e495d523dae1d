"""Runs the actions of `scripts/ardour` in Ardour with no window, and compares the master with Ardour's own export.

Arguments: the folder of bundles, the `soffit` command, and an empty folder to work in.
"""

import base64
import json
import os
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from ardour import Ardour

HERE = Path(__file__).resolve().parent
SCRIPTS = HERE.parents[1] / "scripts" / "ardour"
RECORDINGS = HERE.parent / "recordings"
LENGTH = 96000
LIMIT_DB = -100

# The recording and its channel for each of the files `inN.wav`.
FILES = [("tabla", 1), ("guitar", 1), ("guitar", 2), ("bell", 1), ("harmonics", 1), ("crow", 1)] * 2
TRACKS = {
    "Tabla": [0],
    "Guitar": [1, 2],
    "Bell": [3],
    "Harmonics": [4],
    "Crow": [5],
    "Room": [6, 7, 8, 9, 10, 11],
}
EMPTY_TRACKS = ["Hall", "Quad", "Wide"]
COMPARED = ["Room", "Tabla", "Guitar", "Bell", "Harmonics"]
# An ADM master starts with its 7.1.2 bed, where the surrounds of 5.1 are at the rear.
BED_CHANNELS = 10
ROOM_IN_BED = [0, 1, 2, 3, 6, 7]

DELIVERY = 'format = "adm"\noutput = "master.wav"\nframe_rate = "24"\nstart = "00:00:00:00"\nend = "00:00:02:00"\n'

# Each route's processor box after the action, and a choice in its last plugin.
BOXES = {
    "Master": ["Soffit Master", "Fader"],
    "Tabla": ["Fader", "Soffit Panner"],
    "Guitar": ["Fader", "Soffit Panner"],
    "Bell": ["Fader", "Soffit Panner"],
    "Harmonics": ["Fader", "Soffit Panner"],
    "Room": ["Fader", "Soffit Bed"],
    "Hall": ["Fader", "Soffit Bed"],
    "Quad": ["Fader"],
    "Wide": ["Fader"],
    "Crow": ["Fader"],
    "Drums": ["Fader"],
    "Reverb": ["Fader"],
}
CHOICES = [("Tabla", "input", 0), ("Guitar", "input", 3), ("Room", "layout", 3), ("Hall", "layout", 7)]

MISSING = "Missing from the master:"
TWICE = "In the master twice:"
UNHEARD = "After a source, so with no effect on the master:"
REPORTS = {
    "check-before": {
        "The session has no active Soffit Master.": [],
        MISSING: ["Tabla", "Guitar", "Harmonics", "Room", "Crow", "Reverb"],
        UNHEARD: ["Bell: its fader"],
    },
    "check-after": {MISSING: ["Crow", "Reverb"]},
    "check-bus-fader": {MISSING: ["Crow: its source is switched off", "Reverb"], UNHEARD: ["Drums: its fader"]},
    "check-twice": {
        MISSING: ["Crow: its source is switched off", "Reverb"],
        TWICE: ["Tabla: by itself, and through Drums"],
    },
}
MESSAGES = {
    "none-selected": ["Select the tracks"],
    "all-refused": ["Quad: left alone. No bed has 4 channels", "Add Soffit Array by hand", "Nothing was changed"],
    "first": ["Drums: left alone. Tabla feeds it", "Tabla, Harmonics: now a mono object", "Soffit Master added"],
    "no-presets": ["Guitar: left alone. Making it a stereo pair takes a VST3 preset", "Nothing was changed"],
    "second": ["Room, Hall: the source is already below", "Nothing was changed"],
}

# Ardour's own presets for WAV have 16 bits. This one names its stock format of 32-bit floats.
PRESET_ID = "5b0c1f0e-7d1a-4c55-9e0a-50ff17000001"
FLOAT_FORMAT = Path("/usr/share/ardour7/export/BWAV 32float Export.format")


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"Ardour's actions: {what} is {found!r}, but should be {wanted!r}")


def run_step(ardour: Ardour, step: str, **variables: str) -> None:
    ardour.run_lua((HERE / "ardour_actions.lua").read_text(), STEP=step, SCRIPTS=str(SCRIPTS), **variables)


def make_session(ardour: Ardour) -> None:
    for index, (recording, channel) in enumerate(FILES):
        files = [RECORDINGS / f"{recording}.flac", "-e", "float", ardour.folder / f"in{index}.wav"]
        # Room plays the same recordings backwards, so that no two channels are alike.
        direction = "reverse" if index in TRACKS["Room"] else ""
        effects = f"remix {channel} trim 0 {LENGTH}s {direction} gain -n -6"
        subprocess.run(["sox", *files, *effects.split()], check=True)
    run_step(ardour, "make")

    # `add_audio` fills every playlist that it finds, so those of the empty tracks are put aside meanwhile.
    tree = ElementTree.parse(ardour.session)
    playlists = tree.find("Playlists")
    empty = [playlist for playlist in playlists if playlist.attrib["name"].startswith(tuple(EMPTY_TRACKS))]
    for playlist in empty:
        playlists.remove(playlist)
    tree.write(ardour.session)
    ardour.add_audio(TRACKS)
    tree = ElementTree.parse(ardour.session)
    tree.find("Playlists").extend(empty)
    tree.write(ardour.session)


def read_routes(session: Path) -> dict[str, ElementTree.Element]:
    return {route.attrib["name"]: route for route in ElementTree.parse(session).iter("Route")}


def processor_box(route: ElementTree.Element) -> list[str]:
    names = []
    for processor in route.iter("Processor"):
        if processor.attrib["type"] == "amp":
            names.append("Fader")
        elif processor.attrib["type"] == "vst3":
            names.append(processor.attrib["name"])
    return names


def plugin_state(route: ElementTree.Element) -> dict:
    preset = base64.b64decode(next(route.iter("chunk")).text).decode(errors="replace")
    state, _ = json.JSONDecoder().raw_decode(preset, preset.index('{"version"'))
    return state


def automation(route: ElementTree.Element) -> dict[str, tuple[str, str]]:
    """The mode and the points of each lane that has any."""
    lanes = [lane for lane in route.iter("AutomationList") if lane.findtext("events")]
    return {lane.attrib["automation-id"]: (lane.attrib["state"], lane.findtext("events")) for lane in lanes}


def check_messages(folder: Path) -> None:
    for name, phrases in MESSAGES.items():
        message = (folder / f"{name}.txt").read_text()
        for phrase in phrases:
            if phrase not in message:
                sys.exit(f"Ardour's actions: the message {name} lacks {phrase!r}:\n{message}")
    for name, wanted in REPORTS.items():
        found = {}
        for paragraph in (folder / f"{name}.txt").read_text().split("\n\n"):
            heading, *lines = paragraph.splitlines()
            found[heading] = [line.strip() for line in lines]
        expect(f"the report {name}", found, wanted)


def check_session(ardour: Ardour, snapshot: Path) -> None:
    before = read_routes(snapshot)
    after = read_routes(ardour.session)
    second = read_routes(ardour.session.with_stem("second"))

    untouched = {name: ["Fader"] for name in BOXES} | {"Bell": ["Soffit Panner", "Fader"]}
    expect("the snapshot's mixer", {name: processor_box(route) for name, route in before.items()}, untouched)
    expect("the mixer", {name: processor_box(route) for name, route in after.items()}, BOXES)
    for name, parameter, choice in CHOICES:
        expect(f"the {parameter} of {name}", plugin_state(after[name])["params"][parameter], {"i32": choice})
    expect("what is left among the presets", list(ardour.home.rglob("*.vstpreset")), [])

    expect("the number of Bell's lanes", len(automation(before["Bell"])), 2)
    expect("Bell's automation", automation(after["Bell"]), automation(before["Bell"]))
    expect("Bell's spread", plugin_state(after["Bell"])["params"]["spread"], {"f32": 0.5})
    expect("Bell's parameters", plugin_state(after["Bell"])["params"], plugin_state(before["Bell"])["params"])
    ids = [json.loads(plugin_state(routes["Bell"])["fields"]["soffit"])["id"] for routes in (before, after)]
    expect("Bell's id", ids[1], ids[0])

    for name, route in after.items():
        is_same = ElementTree.tostring(route) == ElementTree.tostring(second[name])
        expect(f"{name} after a second run", "the same" if is_same else "changed", "the same")


def export_reference(ardour: Ardour, snapshot: Path) -> np.ndarray:
    presets = ardour.home / ".config" / "ardour7" / "export"
    presets.mkdir(exist_ok=True)
    preset = ElementTree.Element("ExportPreset", name="Floats", id=PRESET_ID)
    ElementTree.SubElement(preset, "ExportFormat", id=ElementTree.parse(FLOAT_FORMAT).getroot().attrib["id"])
    ElementTree.ElementTree(preset).write(presets / "Floats.preset")
    run_step(ardour, "reference", SNAPSHOT=snapshot.stem, COMPARED=" ".join(COMPARED), PRESET=PRESET_ID)
    return read_audio(next(ardour.session.parent.glob("reference*.wav")))


def export_master(ardour: Ardour, soffit: Path) -> np.ndarray:
    (ardour.folder / "delivery.toml").write_text(DELIVERY)
    ardour.export()
    subprocess.run([soffit, "extract", ardour.folder / "master.wav", ardour.folder / "stored.wav"], check=True)
    return read_audio(ardour.folder / "stored.wav")


def read_audio(file: Path) -> np.ndarray:
    """One row for each channel, with 1 as full scale."""
    _, samples = wavfile.read(file)
    scale = 2**31 if samples.dtype == np.int32 else 1
    return samples.T.astype(np.float64) / scale


def peak_db(samples: np.ndarray) -> float:
    return 20 * np.log10(max(np.abs(samples).max(), 1e-10))


def compare(ardour: Ardour, master: np.ndarray, reference: np.ndarray) -> float:
    """Gives the largest difference between the master and Ardour's export, in dBFS."""
    channels = [(name, file) for name in COMPARED for file in TRACKS[name]]
    expect("the shape of Ardour's export", reference.shape, (len(channels), LENGTH))
    expect("the shape of the master", master.shape, (BED_CHANNELS + len(channels) - len(ROOM_IN_BED), LENGTH))

    differences = []
    for index, (name, file) in enumerate(channels):
        wanted = reference[index]
        without_ride = read_audio(ardour.folder / f"in{file}.wav")
        if peak_db(wanted) < -30 or peak_db(wanted - without_ride) < -30:
            sys.exit(f"Ardour's actions: Ardour's own export of {name} has no fader ride to compare")
        # Objects are numbered as they join, so each is found by its sound.
        candidates = [master[ROOM_IN_BED[index]]] if name == "Room" else master[BED_CHANNELS:]
        difference = min(peak_db(candidate - wanted) for candidate in candidates)
        if difference > LIMIT_DB:
            sys.exit(f"Ardour's actions: {name} in the master is {difference:.1f} dBFS from Ardour's export")
        differences.append(difference)
    return max(differences)


def main(bundles: Path, soffit: Path, folder: Path) -> str:
    ardour = Ardour(folder, LENGTH)
    ardour.install(bundles)
    make_session(ardour)
    run_step(ardour, "act")
    check_messages(ardour.session.parent)

    snapshots = list(ardour.session.parent.glob("Before Soffit *.ardour"))
    named = re.findall('"(.*)"', (ardour.session.parent / "first.txt").read_text())
    expect("the list of snapshots", [snapshot.stem for snapshot in snapshots], named)
    check_session(ardour, snapshots[0])

    difference = compare(ardour, export_master(ardour, soffit), export_reference(ardour, snapshots[0]))
    return (
        f"fader rides on {len(COMPARED)} tracks (mono, pair, 5.1, a moved Panner) are within {difference:.1f} dBFS "
        "of Ardour's export; a second run changes nothing"
    )


if __name__ == "__main__":
    # Ardour writes to standard output, which is kept for the result.
    with os.fdopen(os.dup(sys.stdout.fileno()), "w") as result:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        print(main(*(Path(argument).resolve() for argument in sys.argv[1:])), file=result)
