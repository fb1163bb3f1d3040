"""What was dropped or repaired in a drawing, told in one warning for each kind of fault."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import listed, warn


def position(geometry: BaseGeometry) -> str:
    point = geometry.representative_point() if geometry.length else shapely.Point(shapely.get_coordinates(geometry)[0])
    return f"({point.x:.2f}, {point.y:.2f}) m"


class Repairs:
    def __init__(self) -> None:
        self._places: dict[tuple[Path | None, str, str], list[str]] = defaultdict(list)

    def note(self, file: Path | None, what: str, places: Iterable[str], advice: str = "") -> None:
        """In `what`, {n} stands for the number of places and {s} for a plural's ending."""
        self._places[file, what, advice].extend(places)

    def warn(self) -> None:
        for (file, what, advice), places in self._places.items():
            if places:
                told = what.format(n=len(places), s="s" * (len(places) > 1))
                warn(f"{told}: {listed(dict.fromkeys(places), most=6)}. {advice}".rstrip(), file)


class LayerRepairs:
    """The repairs of one layer, or of a file that has none."""

    def __init__(self, repairs: Repairs, file: Path, place: str) -> None:
        self._repairs, self.file, self.place = repairs, file, place

    def __call__(self, what: str, shapes: Iterable[BaseGeometry], advice: str = "") -> None:
        self._repairs.note(self.file, what, (f"{self.place} at {position(s)}".strip() for s in shapes), advice)
