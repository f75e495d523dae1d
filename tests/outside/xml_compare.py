"""Fails unless two XML files have the same elements, attributes and text.

Numbers may differ by the rounding of two decimals, and hexadecimal digits in letter case.
"""

import sys
import xml.etree.ElementTree as ElementTree
from collections.abc import Iterator


def same(ours: str, theirs: str) -> bool:
    try:
        return abs(float(ours) - float(theirs)) <= 0.0061
    except ValueError:
        return ours == theirs or (ours.lower() == theirs.lower() and set(ours.lower()) <= set("0123456789abcdef-./"))


def differences(ours: ElementTree.Element, theirs: ElementTree.Element, path: str) -> Iterator[str]:
    path = f"{path}/{theirs.tag}"
    texts = [(element.text or "").strip() for element in (ours, theirs)]
    if ours.attrib != theirs.attrib or not same(*texts):
        yield f"{path}: {ours.attrib} {texts[0]!r}, not {theirs.attrib} {texts[1]!r}"
    tags = [[child.tag for child in element] for element in (ours, theirs)]
    if tags[0] != tags[1]:
        yield f"{path}: {tags[0]}, not {tags[1]}"
        return
    for own, other in zip(ours, theirs):
        yield from differences(own, other, path)


if __name__ == "__main__":
    roots = [ElementTree.parse(name).getroot() for name in sys.argv[1:3]]
    sys.exit("\n".join(differences(roots[0], roots[1], "")) or 0)
