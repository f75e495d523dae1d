"""Compares an ADM file with its conversion, without Soffit's reader. The arguments are the two files.

It fails if MediaInfo shows them differently, or if an element, an attribute or a byte of dbmd has gone or
changed and the conversion's report does not name it.
"""

import json
import struct
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pymediainfo import MediaInfo

import riff

# These describe the file and not the mix.
OF_THE_FILE = ("File", "Folder", "CompleteName", "StreamSize", "OverallBitRate")
# A conversion names its own tool, in these bytes of segment 9, and must say so.
TOOL_BYTES = range(99)
TOOL_FIELD = "Encoded_Application"
TOOL_WORD = "tool"

# ITU-R BS.2076 gives a block these values where it has no such element.
BLOCK_DEFAULTS = {"gain": 1.0, "importance": 10.0, "width": 0.0, "height": 0.0, "depth": 0.0, "diffuse": 0.0}


def leaves(value: Any, path: str) -> Iterator[tuple[str, str]]:  # noqa: ANN401
    if isinstance(value, dict):
        for key, child in value.items():
            if not key.startswith(OF_THE_FILE):
                yield from leaves(child, f"{path}/{key}")
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from leaves(child, f"{path}/{index}")
    else:
        yield path, value


def media_info(path: str) -> dict[str, str]:
    tracks = json.loads(MediaInfo.parse(path, output="JSON"))["media"]["track"]
    return dict(leaves(tracks, ""))


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def normalised(text: str) -> float | str:
    """Numbers have many spellings, and the digits of an id have either case."""
    try:
        return float(text)
    except ValueError:
        is_id = text.startswith(("AO_", "AP", "AC", "AS_", "AT"))
        return text.upper() if is_id else text.strip()


def xml_facts(axml: bytes) -> Counter[tuple[str, str, float | str]]:
    """Each attribute and each text, with its element and value.

    Blocks are cut anew, so for all that is in them the value is left out. Another check follows their values.
    """
    root = ElementTree.fromstring(axml.rstrip(b"\0"))
    in_blocks = set()
    for element in root.iter():
        if local_name(element.tag) == "audioBlockFormat":
            in_blocks.update(element.iter())
    facts: Counter[tuple[str, str, float | str]] = Counter()
    for element in root.iter():
        tag = local_name(element.tag)
        values = {local_name(name): normalised(value) for name, value in element.attrib.items()}
        values[""] = normalised(element.text or "")
        if element not in in_blocks:
            facts.update((tag, name, value) for name, value in values.items())
        elif BLOCK_DEFAULTS.get(tag) != values[""]:
            for name in values:
                facts[tag, name, ""] = 1
    return facts


def segments(dbmd: bytes) -> dict[int, bytes]:
    found = {}
    offset = 4
    while dbmd[offset] != 0:
        number, size = struct.unpack_from("<BH", dbmd, offset)
        found[number] = dbmd[offset + 3 :][:size]
        offset += size + 4
    return found


def dbmd_losses(before: bytes, after: bytes, names_tool: bool) -> Iterator[str]:
    new_segments = segments(after)
    for number, payload in segments(before).items():
        new_payload = new_segments.get(number, b"")
        for offset in range(len(payload)):
            is_excused = names_tool and number == 9 and offset in TOOL_BYTES
            if payload[offset : offset + 1] != new_payload[offset : offset + 1] and not is_excused:
                yield f"dbmd segment {number}, byte {offset}"


def main(before: str, after: str) -> None:
    report = json.loads(Path(after + ".report.json").read_text())
    listed = " ".join(f"{change['subject']} {change['message']}" for change in report["changes"])
    names_tool = TOOL_WORD in listed
    losses = []

    shown_before = media_info(before)
    shown_after = media_info(after)
    for path in sorted(shown_before.keys() | shown_after.keys()):
        is_excused = names_tool and path.endswith(TOOL_FIELD)
        if shown_before.get(path) != shown_after.get(path) and not is_excused:
            losses.append(f"MediaInfo's {path}: {shown_before.get(path)} became {shown_after.get(path)}")

    old_chunks = riff.chunks(before)
    new_chunks = riff.chunks(after)
    facts = xml_facts(old_chunks["axml"])
    for tag, attribute, value in facts - xml_facts(new_chunks["axml"]):
        if (attribute or tag) not in listed:
            losses.append(f"{tag} {attribute} {value}")
    losses.extend(dbmd_losses(old_chunks["dbmd"], new_chunks["dbmd"], names_tool))

    if losses:
        sys.exit("lost in silence: " + "; ".join(losses))
    print(f"{len(shown_before)} fields of MediaInfo, {facts.total()} of XML, {len(old_chunks['dbmd'])} bytes of dbmd")


if __name__ == "__main__":
    main(*sys.argv[1:])
