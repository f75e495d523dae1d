"""Builds an Ardour session around the VST3 bundles, and exports it with no window.

Arguments: the folder of bundles, a folder with `in0.wav` to `in12.wav` (mono, 48 kHz), and their
length in samples. Files 0 to 9 play into a Bed, and the others into a Panner each. The first
Panner's X rises from 0 to 1. SOFFIT_DELIVERY is set only for the export, to `delivery.toml` there.
"""

import sys
from pathlib import Path

from ardour import Ardour

TRACKS = {"Bed": list(range(10)), "First": [10], "Second": [11], "Third": [12]}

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


def main(bundles: Path, folder: Path, length: int) -> None:
    ardour = Ardour(folder, length)
    ardour.install(bundles)
    ardour.run_lua(MAKE)
    ardour.add_audio(TRACKS)
    ardour.export()


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
