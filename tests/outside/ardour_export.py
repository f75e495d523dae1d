"""Builds an Ardour session around the VST3 bundles, and exports it with no window.

Arguments: the folder of bundles, a folder with `in0.wav` to `in12.wav` (mono, 48 kHz), and their
length in samples. Files 0 to 9 play into a Bed, and the others into a Panner each. The first
Panner's X rises from 0 to 1. SOFFIT_DELIVERY is set only for the export, to `delivery.toml` there.
"""

import os
import platform
import shutil
import subprocess
import sys
import time
import xml.etree.ElementTree as ElementTree
from pathlib import Path

# Ardour's unit of time, in a sample at 48 kHz.
TICKS = 5880
TRACKS = {"Bed": list(range(10)), "First": [10], "Second": [11], "Third": [12]}
# Ardour 7.3's AVX-512 routines damage its heap in an export, also with no plugin. These flags hold it to SSE2.
PROCESSOR = {"ARDOUR_FPU_FLAGS": "15"} if platform.machine() == "x86_64" else {}

MAKE = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(os.getenv("SESSION"), "reel", 48000)
local function insert(route, name)
  local plugin = ARDOUR.LuaAPI.new_plugin(session, name, ARDOUR.PluginType.VST3, "")
  assert(not plugin:isnil(), name)
  route:add_processor_by_index(plugin, 0, nil, true)
  return plugin
end
local function track(name, channels, plugin)
  local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  local made = session:new_audio_track(channels, math.max(channels, 2), nil, 1, name, order, mode, true)
  return insert(made:front(), plugin)
end
insert(session:master_out(), "Soffit Master")
track("Bed", 10, "Soffit Bed")
local first = track("First", 1, "Soffit Panner")
track("Second", 1, "Soffit Panner")
track("Third", 1, "Soffit Panner")
local _, curve = ARDOUR.LuaAPI.plugin_automation(first, 0)
curve:add(Temporal.timepos_t(0), 0, false, false)
curve:add(Temporal.timepos_t(tonumber(os.getenv("LENGTH"))), 1, false, false)
local x = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, 0)
first:to_automatable():automation_control(x, false):set_automation_state(ARDOUR.AutoState.Play)
sleep(1)
session:save_state("", false, false, false, false, false)
close_session()
"""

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


def run_lua(script: str, folder: Path, environment: dict[str, str]) -> None:
    (folder / "script.lua").write_text(script)
    subprocess.run(["ardour7-lua", folder / "script.lua"], env=environment, timeout=300, check=True)


def add_audio(session: Path, folder: Path, length: int) -> None:
    """Ardour's Lua cannot import files here, so they go into the saved session."""
    tree = ElementTree.parse(session)
    root = tree.getroot()
    for index in range(13):
        file = str(folder / f"in{index}.wav")
        source = {"name": file, "origin": file, "type": "audio", "flags": "", "channel": "0"}
        ElementTree.SubElement(next(root.iter("Sources")), "Source", source, id=str(90000 + index))
    for number, playlist in enumerate(root.iter("Playlist")):
        files = next(own for name, own in TRACKS.items() if playlist.attrib["name"].startswith(name))
        region = {"name": f"region{number}", "id": str(91000 + number), "type": "audio", "start": "a0"}
        region |= {"length": f"a{length * TICKS}@a0", "channels": str(len(files))}
        region |= {"fade-in-active": "0", "fade-out-active": "0"}
        for channel, index in enumerate(files):
            region[f"source-{channel}"] = region[f"master-source-{channel}"] = str(90000 + index)
        ElementTree.SubElement(playlist, "Region", region)
    root.set("id-counter", "100000")
    tree.write(session)


def main(bundles: Path, folder: Path, length: int) -> None:
    home, session = folder / "home", folder / "session"
    environment = {**os.environ, "HOME": str(home), "SESSION": str(session), "LENGTH": str(length)}
    environment |= PROCESSOR
    installed = [shutil.copytree(bundle, home / ".vst3" / bundle.name) for bundle in bundles.glob("*.vst3")]
    # Ardour ignores a scan that is as old as the bundle.
    time.sleep(2)
    for bundle in installed:
        scanner = ["/usr/lib/ardour7/ardour-vst3-scanner", "-f", bundle]
        subprocess.run(scanner, env={**environment, "LD_LIBRARY_PATH": "/usr/lib/ardour7"}, check=True)
    run_lua(MAKE, folder, environment)
    add_audio(session / "reel.ardour", folder, length)
    run_lua(EXPORT, folder, {**environment, "SOFFIT_DELIVERY": str(folder / "delivery.toml")})


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
