"""Fails unless two XML files have the same elements, attributes and text.

Numbers may differ by 0.01, since Dolby's tool cuts positions to two decimals. Hexadecimal digits may
differ in letter case, and a presentation's names in order.
"""

import sys
import xml.etree.ElementTree as ElementTree
from collections.abc import Iterator


def same(ours: str, theirs: str) -> bool:
    try:
        return abs(float(ours) - float(theirs)) < 0.01001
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
    ordered = [sorted(element, key=lambda child: child.get("language", "")) for element in (ours, theirs)]
    for own, other in zip(*ordered):
        yield from differences(own, other, path)


if __name__ == "__main__":
    roots = [ElementTree.parse(name).getroot() for name in sys.argv[1:3]]
    sys.exit("\n".join(differences(roots[0], roots[1], "")) or 0)
