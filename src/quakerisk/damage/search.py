"""Finding components in the libraries by their words."""

import json
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from quakerisk.damage.library import BUILT_IN, Entry, read_library


class Match(NamedTuple):
    id: str
    library: str
    demand: str
    priced_per: str
    complete: bool
    description: str


def search(words: Sequence[str], sources: Sequence[str | Path] = ()) -> Iterator[Match]:
    """The entries, of all built-in libraries unless `sources` are named, whose ID or description holds every word."""
    for source in sources or BUILT_IN:
        library = read_library([source])
        for name, entry in library.fragilities.items():
            text = description(entry)
            if all(word.replace(".", "").lower() in f"{name} {text}".replace(".", "").lower() for word in words):
                cost = library.consequences.get(f"{name}-Cost")
                per = cost.text("Quantity-Unit") if cost else ""
                yield Match(name, library.names[0], entry.text("Demand-Type"), per, not entry.incomplete, text)


def description(entry: Entry) -> str:
    published = _descriptions(entry.table.path.with_suffix(".json")) if entry.built_in else {}
    return " ".join((entry.text("Description") or published.get(entry.id, "")).split())


@cache
def _descriptions(path: Path) -> dict[str, str]:
    entries = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {name: entry["Description"] for name, entry in entries.items() if "Description" in entry}
