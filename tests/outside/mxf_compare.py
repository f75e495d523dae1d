"""Compares two MXF files KLV by KLV, set by set and item by item, with a parser of its own.

Usage: mxf_compare.py REFERENCE OURS. Prints any differences, and the number of items compared.
Ids, dates, names and the optional items and sets that Soffit adds may differ.
"""

import sys
from pathlib import Path

Item = tuple[str, bytes]

DATES = {"3b02", "3c06", "4405", "4404"}
NAMES = {"3c01", "3c02", "3c04", "3c05", "3c07", "3c08", "4402", "4802"}
IDS = {"3c0a", "3c09", "01010105.0e090509.00000000", "0101010e.01030701.05000000"}
UMIDS = {"2701", "4401", "1101"}
SUB_DESCRIPTORS = "01010109.06010104.06100000"
ADDED_ITEMS = {
    "0101010e.04020101.06000000",
    "0101010e.04020101.07000000",
    "0101010e.0402030c.05000000",
    "0101010e.01051000.00000000",
    "0101010e.01051100.00000000",
    "0101010e.03020102.22000000",
    "0101010e.03020102.23000000",
}
ADDED_SET = "02530101.0d010101.01018115"
FILL = "01010102.03010210.01000000"
PRIMER = "02050101.0d010201.01050100"


def label(key: bytes) -> str:
    return key[4:].hex(".", 4)


def klvs(data: bytes) -> list[Item]:
    found, at = [], 0
    while at < len(data):
        key, length, at = data[at : at + 16], data[at + 16], at + 17
        if length & 0x80:
            width = length & 0x7F
            length, at = int.from_bytes(data[at : at + width], "big"), at + width
        found.append((label(key), data[at : at + length]))
        at += length
    return found


def items(value: bytes, primer: dict[bytes, str]) -> list[Item]:
    found, at = [], 0
    while at < len(value):
        tag, length = value[at : at + 2], int.from_bytes(value[at + 2 : at + 4], "big")
        found.append((primer[tag] if tag[0] & 0x80 else tag.hex(), value[at + 4 : at + 4 + length]))
        at += 4 + length
    return found


def describe(path: Path) -> list[tuple[str, str]]:
    """Every fact of a file, with each reference replaced by the place of the set that it names."""
    parts = [part for part in klvs(path.read_bytes()) if part[0] not in (FILL, ADDED_SET)]
    entries = dict(parts)[PRIMER][8:]
    primer = {entries[at : at + 2]: label(entries[at + 2 : at + 18]) for at in range(0, len(entries), 18)}
    sets = {index: items(value, primer) for index, (key, value) in enumerate(parts) if key[2:4] == "53"}
    places = {dict(found)["3c0a"]: index for index, found in sets.items()}
    facts, umids = [], [bytes(16)]
    for index, (key, value) in enumerate(parts):
        if index not in sets:
            facts.append((key, "" if key == PRIMER else value.hex()))
        for name, item in sets.get(index, []):
            references = [places.get(item[at : at + 16]) for at in range(8 if len(item) > 16 else 0, len(item), 16)]
            if name in ADDED_ITEMS:
                continue
            if name in DATES | NAMES | IDS:
                shown = "present"
            elif name in UMIDS:
                umids += [item[16:]] if item[16:] not in umids else []
                shown = f"{item[:16].hex()} id {umids.index(item[16:])}"
            elif any(references) or name == SUB_DESCRIPTORS:
                shown = str(sorted(place for place in references if place))
            else:
                shown = item.hex()
            facts.append((f"{key} {name} {primer[bytes.fromhex(name)] if len(name) == 4 else ''}", shown))
    return facts


def main(reference: Path, ours: Path) -> int:
    theirs, own = describe(reference), describe(ours)
    differences = [(a, b) for a, b in zip(theirs, own) if a != b]
    for a, b in differences[:10]:
        print(f"{a[0]} = {a[1][:200]}, but {b[0]} = {b[1][:200]}", file=sys.stderr)
    print(len(theirs))
    return int(bool(differences) or len(theirs) != len(own))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
