"""Follows `docs/hosts/ardour.md` in Ardour's own window, with the pointer and the keyboard.

Arguments: the folder of bundles, a folder with `in0.wav` to `in13.wav` (mono, 48 kHz), their length in
samples, and a folder for screenshots. It leaves the master `reel.iab` and the plugins' saved settings in
`first.json`. It then reopens the session, and leaves `reel-2.iab` and `second.json`.
"""

import base64
import json
import subprocess
import sys
import time
import xml.etree.ElementTree as ElementTree
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ardour import TICKS, Ardour
from desktop import Desktop, Window, open_desktop, running, wait_for

TRACKS = {"Tabla": [10], "Guitar": [11, 12], "Harmonics": [13], "Room": list(range(10))}

# Places in Ardour's mixer: each strip's column, and the row of its plugin.
COLUMNS = {"Tabla": 334, "Guitar": 444, "Harmonics": 554, "Room": 690, "Master": 1310}
PLUGIN_ROWS = {"Tabla": 238, "Guitar": 228, "Harmonics": 238, "Room": 228, "Master": 190}
EMPTY_ROW = 330

# Places in our editors, below the bar that Ardour puts above them.
NAME = (150, 65)
SEND_AS = (1000, 458)
INPUT = (1000, 485)
BED_ORDER = (210, 162)
LAYOUT = (66, 607)
BINAURAL = (66, 578)
DESTINATION = (1125, 168)
END = (1120, 330)
ARM = (1095, 777)
EMPTY_SPACE = (600, 65)

# Tracks as Ardour's dialog makes them, with strict I/O. The plugins are added in the window.
MAKE = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(os.getenv("SESSION"), "reel", 48000)
session:master_out():set_strict_io(true)
for _, track in ipairs({{"Tabla", 1}, {"Guitar", 2}, {"Harmonics", 1}, {"Room", 10}}) do
  local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  session:new_audio_track(track[2], 2, nil, 1, track[1], order, mode, true):front():set_strict_io(true)
end
sleep(2)
session:save_state("", false, false, false, false, false)
close_session()
"""

# There is no sound card, so Ardour runs in real time on its dummy one.
CONFIGURATION = """<?xml version="1.0" encoding="UTF-8"?>
<Ardour>
  <Config>
    <Option name="hide-dummy-backend" value="0"/>
    <Option name="try-autostart-engine" value="1"/>
  </Config>
  <Extra><AudioMIDISetup><EngineStates>
    <State backend="None (Dummy)" driver="Normal Speed" device="Silence" input-device="" output-device=""
      sample-rate="48000" buffer-size="1024" n-periods="0" input-latency="0" output-latency="0" lm-input=""
      lm-output="" active="1" use-buffered-io="0" midi-option="No MIDI I/O" lru="1"><MIDIDevices/></State>
  </EngineStates></AudioMIDISetup></Extra>
</Ardour>
"""


def prepare(ardour: Ardour, bundles: Path) -> None:
    """Makes a session that has audio and no plugins, and an Ardour that starts without questions."""
    ardour.install(bundles)
    ardour.run_lua(MAKE)
    ardour.add_audio(TRACKS)
    tree = ElementTree.parse(ardour.session)
    root = tree.getroot()
    root.remove(root.find("EngineHints"))
    # Importing audio in the window would have made this range.
    whole = {"name": "session", "start": "a0", "end": f"a{ardour.length * TICKS}", "flags": "IsSessionRange"}
    ElementTree.SubElement(root.find("Locations"), "Location", whole, id="99000", locked="0")
    tree.write(ardour.session)
    settings = ardour.home / ".config" / "ardour7"
    # These stand for the first-run wizard and for the appeal after an export, once they are answered.
    (settings / ".a7").touch()
    (settings / ".nevernag").touch()
    (settings / "config").write_text(CONFIGURATION)


class Mixer:
    """Ardour's main window, and what a user does from it."""

    def __init__(self, ardour: Ardour, desktop: Desktop) -> None:
        self.ardour = ardour
        self.desktop = desktop
        self.window = desktop.window("reel - Ardour")
        # The window has its title before the session has finished loading.
        time.sleep(5)
        self.window.place(0, 0)
        self.window.resize(1358, 850)
        self.window.activate()
        self.window.click(1337, 73)

    def editor(self, track: str) -> Window:
        editor = self.desktop.window(f"{track}: Soffit")
        editor.place(0, 0)
        time.sleep(1.5)
        return editor

    def open_editor(self, track: str) -> Window:
        self.window.activate()
        self.window.click(COLUMNS[track], PLUGIN_ROWS[track], times=2)
        return self.editor(track)

    def insert(self, track: str, plugin: str) -> Window:
        """Adds a plugin below the fader, and gives its editor. The first time, Ardour offers to scan."""
        self.window.activate()
        self.window.click(COLUMNS[track], EMPTY_ROW, times=2)
        if "Discover" in self.desktop.window("Plugin Selector|Discover VST").title():
            self.desktop.press("alt+y")
        selector = self.desktop.window("Plugin Selector")
        selector.activate()
        clear, search, first_found, insert = (395, 421), (200, 421), (110, 56), (778, 630)
        selector.click(*clear)
        selector.click(*search)
        self.desktop.type(plugin)
        selector.click(*first_found, times=2)
        selector.click(*insert)
        return self.editor(track)

    def is_changed(self) -> bool:
        return self.window.title().startswith("*")

    def save(self) -> None:
        saved_at = self.ardour.session.stat().st_mtime_ns
        self.window.activate()
        self.desktop.press("ctrl+s")
        wait_for("the session's file", lambda: self.ardour.session.stat().st_mtime_ns != saved_at)
        wait_for("the session to count as saved", lambda: not self.is_changed())

    def export(self, master: str) -> None:
        self.window.activate()
        self.desktop.press("ctrl+e")
        dialog = self.desktop.window("Quick Audio Export")
        # There is no file manager to open afterwards, so take the last choice, which is to do nothing.
        dialog.click(250, 80)
        self.desktop.press("End", "Return")
        dialog.click(365, 117)
        wait_for(f"the report of {master}", (self.ardour.folder / f"{master}.report.json").exists)
        wait_for("Ardour's export to end", lambda: not self.desktop.find("Quick Audio Export"))


def choose(editor: Window, menu: tuple[int, int], index: int) -> None:
    """Picks an entry of a menu that opens downwards."""
    x, y = menu
    editor.click(x, y)
    editor.click(x, y + 29 + 27 * index)


def fill(editor: Window, field: tuple[int, int], text: str) -> None:
    editor.click(*field)
    editor.desktop.type(text)
    editor.desktop.press("Return")


@contextmanager
def open_session(ardour: Ardour, desktop: Desktop) -> Iterator[Mixer]:
    """Opens the session. When the work is done, Ardour must quit by itself and in good order."""
    command = ["ardour", "--no-announcements", "--no-splash", str(ardour.session)]
    with running(command, desktop.environment, stdout=sys.stderr, stderr=subprocess.STDOUT) as process:
        try:
            mixer = Mixer(ardour, desktop)
            yield mixer
            mixer.save()
            desktop.press("ctrl+q")
            if process.wait(60) != 0:
                raise RuntimeError(f"Ardour ended with {process.returncode}")
        except Exception:
            desktop.screenshot("failure")
            raise


def add_plugins(mixer: Mixer) -> None:
    desktop = mixer.desktop
    editor = mixer.insert("Master", "Soffit Master")
    desktop.screenshot("01-new-master")
    editor.close()
    desktop.window("Plugin Manager").close()
    mixer.window.activate()
    mixer.window.drag(COLUMNS["Master"], [211, 202, 192, 184, 183])

    editor = mixer.insert("Tabla", "Soffit Panner")
    mixer.save()
    editor.activate()
    fill(editor, NAME, "Hand drums")
    wait_for("a new name to mark the session as changed", mixer.is_changed)
    editor.close()

    editor = mixer.insert("Guitar", "Soffit Panner")
    editor.click(*EMPTY_SPACE)
    desktop.press("space")
    time.sleep(1)
    desktop.screenshot("02-stereo-track")
    desktop.press("space")
    choose(editor, INPUT, 3)
    desktop.screenshot("03-pair")
    editor.close()

    editor = mixer.insert("Harmonics", "Soffit Panner")
    choose(editor, SEND_AS, 1)
    editor.close()

    editor = mixer.insert("Room", "Soffit Bed")
    choose(editor, BED_ORDER, 1)
    desktop.screenshot("04-bed")
    editor.close()
    desktop.screenshot("05-mixer")


def arm_and_listen(mixer: Mixer) -> None:
    desktop, folder = mixer.desktop, mixer.ardour.folder
    mixer.save()
    desktop.press("Home")
    editor = mixer.open_editor("Master")
    fill(editor, DESTINATION, str(folder / "reel.iab"))
    wait_for("a new destination to mark the session as changed", mixer.is_changed)
    fill(editor, END, f"00:00:{mixer.ardour.length // 48000:02}:00")
    editor.click(*LAYOUT)
    editor.click(*BINAURAL)
    editor.click(*ARM)

    # Space is pressed in our editor, so the file grows only if that reaches Ardour.
    partial = folder / "reel.iab.partial"
    desktop.press("space")
    wait_for("Space to start the transport", lambda: partial.stat().st_size > 0)
    desktop.screenshot("06-listening")
    desktop.press("space")
    time.sleep(1)
    wait_for("the listen to be dropped", lambda: partial.exists() and partial.stat().st_size == 0)
    desktop.screenshot("07-still-armed")
    editor.close()


def write_settings(session: Path, file: Path) -> None:
    """Writes each plugin's saved state, by the name of its track."""
    settings = {}
    for route in ElementTree.parse(session).iter("Route"):
        for chunk in route.iter("chunk"):
            preset = base64.b64decode(chunk.text).decode(errors="replace")
            settings[route.attrib["name"]], _ = json.JSONDecoder().raw_decode(preset, preset.index('{"version"'))
    file.write_text(json.dumps(settings))


def main(bundles: Path, folder: Path, length: int, pictures: Path) -> None:
    ardour = Ardour(folder, length)
    prepare(ardour, bundles)
    with open_desktop(ardour.environment, pictures) as desktop:
        with open_session(ardour, desktop) as mixer:
            add_plugins(mixer)
            arm_and_listen(mixer)
            mixer.export("reel.iab")
            editor = mixer.open_editor("Master")
            desktop.screenshot("08-exported")
            editor.close()
        write_settings(ardour.session, folder / "first.json")

        with open_session(ardour, desktop) as mixer:
            editor = mixer.open_editor("Master")
            desktop.screenshot("09-reopened")
            editor.click(*ARM)
            editor.close()
            mixer.export("reel-2.iab")
        write_settings(ardour.session, folder / "second.json")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), Path(sys.argv[4]))
