"""Bounces FOLDER/inputs.wav through the VST3 bundles in dawdreamer: ten bed channels and two objects.

Usage: dawdreamer_export.py BUNDLES FOLDER, with SOFFIT_DELIVERY set. Writes FOLDER/heard.wav.
"""

import sys
import time
from pathlib import Path

import dawdreamer
import numpy as np
from scipy.io import wavfile


def main(bundles: Path, folder: Path) -> None:
    rate, samples = wavfile.read(folder / "inputs.wav")
    inputs = (samples.T / 2.0**31).astype(np.float32)
    length = inputs.shape[1]
    engine = dawdreamer.RenderEngine(rate, 250)

    def plugin(name: str, kind: str) -> dawdreamer.PluginProcessor:
        return engine.make_plugin_processor(name, str(bundles / f"Soffit {kind}.vst3"))

    bed, moving, still = plugin("bed", "Bed"), plugin("moving", "Panner"), plugin("still", "Panner")
    master = plugin("master", "Master")
    index = {moving.get_parameter_name(i): i for i in range(moving.get_plugin_parameter_size())}
    moving.set_automation(index["X"], np.arange(length, dtype=np.float32) / length)
    for name, value in {"X": 0.25, "Y": 0.75, "Z": 1.0}.items():
        still.set_parameter(index[name], value)

    engine.load_graph(
        [
            (engine.make_playback_processor("bus", inputs[:10]), []),
            (engine.make_playback_processor("first", inputs[[10, 10]]), []),
            (engine.make_playback_processor("second", inputs[[11, 11]]), []),
            (bed, ["bus"]),
            (moving, ["first"]),
            (still, ["second"]),
            # The sum is as wide as its first input, and takes the others in groups of that width.
            (engine.make_add_processor("sum", [1.0] * 7), ["moving", "still", "bed"]),
            (master, ["sum"]),
        ]
    )
    engine.render(length / rate)
    wavfile.write(folder / "heard.wav", rate, engine.get_audio()[:2, :length].T)

    deadline = time.monotonic() + 120
    while not any(folder.glob("*.report.json")) and time.monotonic() < deadline:
        time.sleep(0.05)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
