"""Mutes and solos tracks in a running Ardour, whose Panners are before the faders.

Arguments: the folder of bundles, the `soffit` command, and a folder with `in0.wav` to `in2.wav` (mono,
48 kHz, 8 s). Ardour records its own mix and the Master's monitor, while the Master exports. In both
the monitor and the master, each track must come and go as it does in Ardour's mix.
"""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from ardour import Ardour

RATE = 48000
LENGTH = 8 * RATE
TRACKS = {"First": [0], "Second": [1], "Third": [2]}
# Gains are measured over so many samples, 2 ms.
STEP = 96
# How many milliseconds an edge may be off in the master, and late in the monitor.
MASTER_LIMIT = 10
MONITOR_LIMIT = 300
PRESET = """format = "cinema"
output = "reel.iab"
start = "00:00:00:00"
end = "00:00:08:00"
host_mutes = "follow"
"""

MAKE = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = create_session(os.getenv("SESSION"), "reel", 48000)
local function insert_before_fader(route, name)
  route:set_strict_io(true)
  local plugin = ARDOUR.LuaAPI.new_plugin(session, name, ARDOUR.PluginType.VST3, "")
  route:add_processor_by_index(plugin, 0, nil, true)
end
insert_before_fader(session:master_out(), "Soffit Master")
for _, name in ipairs({"First", "Second", "Third"}) do
  local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  insert_before_fader(session:new_audio_track(1, 2, nil, 1, name, order, mode, true):front(), "Soffit Panner")
end
sleep(2)
session:save_state("", false, false, false, false, false)
close_session()
"""

PLAY = """
AudioEngine:set_backend("None (Dummy)", "", "")
local session = load_session(os.getenv("SESSION"), "reel")
local alone = PBD.GroupControlDisposition.NoGroup
local first, second, third = session:route_by_name("First"), session:route_by_name("Second"),
  session:route_by_name("Third")
local function record(name, routes)
  local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
  local track = session:new_audio_track(1, 1, nil, 1, name, order, mode, false):front()
  sleep(1)
  track:output():disconnect_all(nil)
  track:input():disconnect_all(nil)
  for _, route in ipairs(routes) do
    track:input():audio(0):connect(route:output():audio(0):name())
  end
  track:rec_enable_control():set_value(1, alone)
end
record("Own", {first, second, third})
record("Monitor", {session:master_out()})
sleep(1)
local function at(seconds, control, value)
  while session:transport_sample() < seconds * 48000 do ARDOUR.LuaAPI.usleep(2000) end
  if control then session:set_control(control, value, alone) end
end
session:maybe_enable_record(false)
session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
at(1, first:mute_control(), 1)
at(2, second:mute_control(), 1)
at(3, first:mute_control(), 0)
at(4, second:mute_control(), 0)
at(5, second:solo_control(), 1)
at(6.5, second:solo_control(), 0)
at(8.5)
session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
sleep(3)
close_session()
"""


def read(file: Path) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
        _, samples = wavfile.read(file)
    return samples / (2**31 if samples.dtype == np.int32 else 1)


def recorded(ardour: Ardour, track: str, sources: np.ndarray) -> np.ndarray:
    """A track's recording, lined up with the sources by its first second."""
    files = ardour.session.parent.glob(f"interchange/*/audiofiles/*{track}*.wav")
    samples = read(max(files, key=lambda file: file.stat().st_size))
    padded = np.concatenate([np.zeros(4096), samples, np.zeros(LENGTH)])
    wanted = sources[8192:40000].sum(axis=1)
    start = int(np.argmax(np.correlate(padded[8192 : 40000 + 8192], wanted)))
    return padded[start : start + LENGTH]


def gains(mix: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Each source's gain in each step, where 1 is that of the first second."""
    steps = [slice(first, first + STEP) for first in range(0, LENGTH, STEP)]
    found = np.array([np.linalg.lstsq(sources[step], mix[step], rcond=None)[0] for step in steps])
    return found / np.median(found[: RATE // STEP], axis=0)


def edges(gain: np.ndarray) -> np.ndarray:
    """The milliseconds at which a gain passes one half, to stay for at least 0.2 s."""
    hold = RATE // 5 // STEP
    is_on, found = True, []
    for step in range(hold, len(gain) - hold):
        if np.all((gain[step : step + hold] > 0.5) != is_on):
            is_on = not is_on
            found.append(step * STEP * 1000 / RATE)
    return np.array(found)


def main(bundles: Path, soffit: Path, folder: Path) -> None:
    ardour = Ardour(folder, LENGTH)
    ardour.install(bundles)
    ardour.run_lua(MAKE)
    ardour.add_audio(TRACKS)
    (folder / "delivery.toml").write_text(PRESET)
    ardour.run_lua(PLAY, SOFFIT_DELIVERY=str(folder / "delivery.toml"))

    report = json.loads((folder / "reel.iab.report.json").read_text())
    unexpected = [warning for warning in report["warnings"] if "is muted in the host" not in warning]
    assert report["ok"] and not unexpected, (report["errors"], unexpected)
    subprocess.run([soffit, "extract", folder / "reel.iab", folder / "master.wav"], check=True, stdout=sys.stderr)
    master = read(folder / "master.wav")
    sources = np.stack([read(folder / f"in{index}.wav") for index in range(len(TRACKS))], axis=1)
    own = gains(recorded(ardour, "Own", sources), sources)
    monitor = gains(recorded(ardour, "Monitor", sources), sources)

    master_errors, monitor_delays = [], []
    for index, (name, count) in enumerate(zip(TRACKS, [4, 2, 2])):
        wanted = edges(own[:, index])
        in_master = edges(gains(master[:, index], sources[:, [index]])[:, 0])
        in_monitor = edges(monitor[:, index])
        assert len(wanted) == len(in_master) == len(in_monitor) == count, (name, wanted, in_master, in_monitor)
        master_errors.extend(abs(in_master - wanted))
        monitor_delays.extend(in_monitor - wanted)
        # Away from the edges the master is the source or silence, to the bit.
        milliseconds = np.arange(LENGTH) * 1000 / RATE
        is_far = abs(milliseconds[:, None] - wanted).min(axis=1) > 1.5 * MASTER_LIMIT
        # Ardour fades its tracks in as it starts to play.
        is_far &= milliseconds > 100
        is_on = np.searchsorted(wanted, milliseconds) % 2 == 0
        assert np.array_equal(master[is_far, index], (sources[:, index] * is_on)[is_far]), f"{name} is not exact"
    assert max(master_errors) <= MASTER_LIMIT, master_errors
    assert 0 <= min(monitor_delays) and max(monitor_delays) <= MONITOR_LIMIT, monitor_delays
    print(
        f"{len(master_errors)} edges, within {max(master_errors):.0f} ms in the master; "
        f"the monitor follows after {min(monitor_delays):.0f} to {max(monitor_delays):.0f} ms"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]))
