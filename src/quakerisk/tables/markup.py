"""Users' XML files."""

from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from quakerisk.core.errors import InputError


def parse_xml(text: str, path: Path, remedy: str) -> Element:
    # The text is decoded already, like that of every other file, so its declaration of an encoding no longer applies.
    text = text.lstrip()
    try:
        return ElementTree.fromstring(text.partition("?>")[2] if text.startswith("<?xml") else text)
    except (ElementTree.ParseError, DefusedXmlException, RecursionError) as error:
        raise InputError(f"this is not plain, well-formed XML ({error}).", remedy, path) from None
