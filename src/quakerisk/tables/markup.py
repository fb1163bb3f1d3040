"""Users' XML files."""

import math
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from quakerisk.core import limits
from quakerisk.core.errors import InputError
from quakerisk.tables.files import too_deep


def parse_xml(text: str, path: Path, remedy: str) -> Element:
    elements = text.count("<") - text.count("</") - text.count("<?")
    limits.at_most(limits.XML_ELEMENTS, elements, "the file has {} elements", "Divide it, or use CSV for assets.", path)
    # The text is decoded already, like that of every other file, so its declaration of an encoding no longer applies.
    text = text.lstrip()
    try:
        # Entities are always refused. Default attributes would expand like them.
        root = ElementTree.fromstring(
            text.partition("?>")[2] if text.startswith("<?xml") else text, forbid_dtd="<!ATTLIST" in text
        )
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise InputError(f"this is not plain, well-formed XML ({str(error)[:200]}).", remedy, path) from None
    level = [root]
    for _ in range(limits.NESTING):
        if not (level := [child for element in level for child in element]):
            return root
    raise too_deep(path)


class Node:
    """An element that remembers which of its children and attributes were read."""

    def __init__(self, element: Element) -> None:
        self.tag, self.text = element.tag.rpartition("}")[2], (element.text or "").strip()
        self.attributes, self.children = dict(element.attrib), [Node(child) for child in element]
        self.read = False

    def all(self, *tags: str) -> list["Node"]:
        found = [child for child in self.children if child.tag in tags]
        for child in found:
            child.read = True
        return found

    def one(self, *path: str) -> "Node":
        found = self.all(path[0])
        if len(found) != 1:
            raise InputError(f"<{self.tag}> has {len(found)} <{path[0]}>.", "Give it one.")
        return found[0].one(*path[1:]) if path[1:] else found[0]

    def numbers(self, attribute: str = "") -> list[float]:
        text = self.attributes.pop(attribute, "") if attribute else self.text
        try:
            if (values := [float(word) for word in text.split()]) and all(map(math.isfinite, values)):
                return values
        except ValueError:
            pass
        raise InputError(
            f"<{self.tag}> needs numbers{f' in {attribute}' * bool(attribute)}, and has '{text[:40]}'.", "Correct it."
        )

    def number(self, attribute: str = "") -> float:
        value, *more = self.numbers(attribute)
        if more:
            raise InputError(f"<{self.tag}> has several numbers where one is needed.", "Keep one.")
        return value

    def places(self, size: int) -> list[list[float]]:
        values = self.numbers()
        return [values[at : at + size] for at in range(0, len(values), size)]

    def unread(self, harmless: Collection[str] = ()) -> Iterator[str]:
        """Leaving aside labels, and the `harmless` attributes."""
        yield from (
            f"{name} of <{self.tag}>"
            for name in self.attributes
            if name not in ("id", "name", *harmless) and "}" not in name
        )
        for child in self.children:
            yield from child.unread(harmless) if child.read else [f"<{child.tag}>"]
