"""A frame's joints and members, and the weight that each carries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_uppercase
from typing import Literal

import numpy as np

from quakerisk.core.errors import InputError
from quakerisk.core.units import GRAVITY
from quakerisk.response.frame.sections import MPA, Section
from quakerisk.response.frame.settings import Beams, Columns, Frame

Place = tuple[int, int]  # grid lines along directions 1 and 2


@dataclass(frozen=True)
class Member:
    """A column's `section` is bent by direction 1. A beam spans its `direction`, under a `load` in N/m."""

    kind: Literal["beam", "column"]
    storey: int
    places: tuple[Place, ...]
    length: float
    section: Section
    given: Beams | Columns
    direction: int = 1
    load: float = 0.0

    @property
    def name(self) -> str:
        return "_".join(f"{ascii_uppercase[i]}{j + 1}" for i, j in self.places)


class Grid:
    def __init__(self, frame: Frame) -> None:
        self.frame, self.lines = frame, [np.cumsum([0.0, *bays]) for bays in frame.bays]
        self.weights = [1e3 * GRAVITY * mass for mass in frame.masses]
        everywhere = product(*(range(own.size) for own in self.lines))
        self.places = [(i, j) for i, j in everywhere if frame.layout == "space" or self._faces((i, j))]
        self.members = [member for storey in range(1, len(frame.heights) + 1) for member in self._members(storey)]
        for name, sections in (("columns", frame.columns), ("beams", frame.beams)):
            for number in (n for n, own in enumerate(sections, 1) if not any(m.given is own for m in self.members)):
                raise InputError(
                    f"{name}[{number}] applies to no member.",
                    "Of the sections that fit a member, the last applies. Reorder them, or remove it.",
                )

    def _faces(self, place: Place) -> set[int]:
        """The directions across which a joint is outermost."""
        return {axis + 1 for axis in (0, 1) if place[axis] in (0, len(self.frame.bays[axis]))}

    def share(self, place: Place) -> float:
        """Of a floor's weight that comes to a column."""
        halves = (
            sum(bays[max(at - 1, 0) : at + 1]) / (2 * sum(bays))
            for bays, at in zip(self.frame.bays, place, strict=True)
        )
        return float(np.prod(list(halves)))

    def _members(self, storey: int) -> Iterator[Member]:
        frame = self.frame
        for place in self.places:
            given = _choose(frame.columns, storey, bool(self._faces(place)), None)
            section = _section(frame, given, self.share(place) * sum(self.weights[storey - 1 :]))
            yield Member("column", storey, (place,), frame.heights[storey - 1], section, given)
        for start, axis in product(self.places, (0, 1)):
            end, exterior = (start[0] + 1 - axis, start[1] + axis), 2 - axis in self._faces(start)
            if end in self.places and (exterior or frame.layout == "space"):
                given, span = _choose(frame.beams, storey, exterior, axis + 1), frame.bays[axis][start[axis]]
                # Each panel beside the beam sheds its weight along lines at 45°.
                reaches = np.minimum(frame.bays[1 - axis][max(start[1 - axis] - 1, 0) : start[1 - axis] + 1], span) / 2
                load = float(
                    (reaches * (1 - reaches / span)).sum()
                    * self.weights[storey - 1]
                    / (self.lines[0][-1] * self.lines[1][-1])
                )
                yield Member("beam", storey, (start, end), span, _section(frame, given, 0.0), given, axis + 1, load)


def _choose(sections: Sequence[Beams | Columns], storey: int, exterior: bool, direction: int | None) -> Beams | Columns:
    position = "exterior" if exterior else "interior"
    for own in reversed(sections):
        if (
            storey in (own.storeys or [storey])
            and own.position in (None, position)
            and getattr(own, "direction", None) in (None, direction)
        ):
            return own
    what = f"beams in direction {direction}" if direction else "columns"
    raise InputError(
        f"the {position} {what} of storey {storey} have no section.",
        "Add one, or start with one that names no storeys.",
    )


def _section(frame: Frame, given: Beams | Columns, axial: float) -> Section:
    bar, hoop = given.bar_diameter / 1e3, given.hoop_diameter / 1e3
    depth, width = given.size if isinstance(given, Columns) else given.size[::-1]
    up, across = (side / 2 - frame.cover - hoop - bar / 2 for side in (depth, width))
    if isinstance(given, Columns):
        rows, files = (np.linspace(-1, 1, count).tolist() for count in given.bars)
        bars = [(up * y, across * z) for y, z in product(rows, files) if 1 in (abs(y), abs(z))]
    else:
        bars = [
            (up * y, across * z)
            for y, count in zip((1, -1), given.bars, strict=True)
            for z in np.linspace(-1, 1, count).tolist()
        ]
    return Section(
        width,
        depth,
        tuple(bars),
        bar,
        hoop,
        given.hoop_spacing,
        given.hoop_legs,
        frame.cover,
        frame.concrete * MPA,
        frame.steel * MPA,
        axial,
    )
