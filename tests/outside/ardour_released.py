"""Exports a session that Ardour saved with an earlier release of the plugins.

Arguments: the folder of bundles, a folder with `in0.wav` to `in2.wav` and `delivery.toml`, their length
in samples, and the session's file. File 0 plays on its mono track, and the others on its stereo track.
"""

import shutil
import sys
from pathlib import Path

from ardour import Ardour


def main(bundles: Path, folder: Path, length: int, session: Path) -> None:
    ardour = Ardour(folder, length)
    ardour.install(bundles)
    ardour.session.parent.mkdir()
    shutil.copy(session, ardour.session)
    ardour.add_audio({"Mono": [0], "Stereo": [1, 2]})
    ardour.export()


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), Path(sys.argv[4]))
