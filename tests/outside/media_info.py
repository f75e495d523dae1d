"""Prints as JSON what MediaInfo says of a file's first audio track, with all its conformance errors and warnings."""

import json
import sys

from pymediainfo import MediaInfo


def describe(path: str) -> dict[str, object]:
    tracks = json.loads(MediaInfo.parse(path, output="JSON"))["media"]["track"]
    audio = next(track for track in tracks if track["@type"] == "Audio")
    extras = [track.get("extra", {}) for track in tracks]
    errors = [extra["ConformanceErrors"] for extra in extras if "ConformanceErrors" in extra]
    warnings = [extra["ConformanceWarnings"] for extra in extras if "ConformanceWarnings" in extra]
    return {**audio, **audio.get("extra", {}), "errors": errors, "warnings": warnings}


if __name__ == "__main__":
    print(json.dumps(describe(sys.argv[1])))
