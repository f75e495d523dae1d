"""An Ardour 7 with a home folder of its own, which has the VST3 bundles, and one session."""

import os
import platform
import shutil
import subprocess
import time
import xml.etree.ElementTree as ElementTree
from pathlib import Path

# Ardour's unit of time, in a sample at 48 kHz.
TICKS = 5880
# Ardour 7.3's AVX-512 routines damage its heap in an export, also with no plugin. These flags hold it to SSE2.
PROCESSOR = {"ARDOUR_FPU_FLAGS": "15"} if platform.machine() == "x86_64" else {}
# Ids from here on are above all that Ardour has given out in a new session.
FIRST_ID = 90000

EXPORT = """
AudioEngine:set_backend("None (Dummy)", "", "")
local export = load_session(os.getenv("SESSION"), "reel"):simple_export()
sleep(1)
export:set_name("mix")
export:set_folder(os.getenv("SESSION"))
export:set_range(0, tonumber(os.getenv("LENGTH")))
export:set_preset("75969a1c-3133-4694-864b-a1fa50e43348")
assert(export:check_outputs() and export:run_export())
sleep(3)
close_session()
"""


class Ardour:
    """Everything is kept in `folder`. All audio is `length` samples long."""

    def __init__(self, folder: Path, length: int) -> None:
        self.folder = folder
        self.length = length
        self.home = folder / "home"
        self.session = folder / "session" / "reel.ardour"
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("XDG_")},
            **PROCESSOR,
            "HOME": str(self.home),
            "LC_ALL": "C.UTF-8",
            "SESSION": str(self.session.parent),
            "LENGTH": str(length),
        }

    def install(self, bundles: Path) -> None:
        """Copies the bundles to their folder, and scans them."""
        plugins = self.home / ".vst3"
        installed = [shutil.copytree(bundle, plugins / bundle.name) for bundle in bundles.glob("*.vst3")]
        # Ardour ignores a scan that is as old as the bundle.
        time.sleep(2)
        environment = {**self.environment, "LD_LIBRARY_PATH": "/usr/lib/ardour7"}
        for bundle in installed:
            subprocess.run(["/usr/lib/ardour7/ardour-vst3-scanner", "-f", bundle], env=environment, check=True)

    def run_lua(self, script: str, **variables: str) -> None:
        file = self.folder / "script.lua"
        file.write_text(script)
        subprocess.run(["ardour7-lua", file], env=self.environment | variables, timeout=300, check=True)

    def add_audio(self, tracks: dict[str, list[int]]) -> None:
        """Gives each track's channels the files `inN.wav`. Lua cannot import, so they go into the saved session."""
        tree = ElementTree.parse(self.session)
        root = tree.getroot()
        for number, playlist in enumerate(root.iter("Playlist")):
            files = next(files for name, files in tracks.items() if playlist.attrib["name"].startswith(name))
            region = {"name": f"region{number}", "id": str(FIRST_ID + 1000 + number), "type": "audio"}
            region |= {"start": "a0", "length": f"a{self.length * TICKS}@a0", "channels": str(len(files))}
            region |= {"fade-in-active": "0", "fade-out-active": "0"}
            for channel, index in enumerate(files):
                file = str(self.folder / f"in{index}.wav")
                source = {"name": file, "origin": file, "type": "audio", "flags": "", "channel": "0"}
                ElementTree.SubElement(next(root.iter("Sources")), "Source", source, id=str(FIRST_ID + index))
                region[f"source-{channel}"] = region[f"master-source-{channel}"] = str(FIRST_ID + index)
            ElementTree.SubElement(playlist, "Region", region)
        root.set("id-counter", str(FIRST_ID + 10000))
        tree.write(self.session)

    def export(self) -> None:
        """Exports the session with no window. The Master arms itself from `delivery.toml`."""
        self.run_lua(EXPORT, SOFFIT_DELIVERY=str(self.folder / "delivery.toml"))
