"""Prints as JSON what MediaInfo says of a file's first audio track, with all its conformance errors."""

import json
import sys

from pymediainfo import MediaInfo


def describe(path: str) -> dict[str, object]:
    tracks = json.loads(MediaInfo.parse(path, output="JSON"))["media"]["track"]
    audio = next(track for track in tracks if track["@type"] == "Audio")
    errors = [track["extra"]["ConformanceErrors"] for track in tracks if "ConformanceErrors" in track.get("extra", {})]
    return {**audio, **audio.get("extra", {}), "errors": errors}


if __name__ == "__main__":
    print(json.dumps(describe(sys.argv[1])))
