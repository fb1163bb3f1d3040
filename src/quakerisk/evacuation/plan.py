"""A building's floors as its occupants know them. Coordinates are in metres; floor 1 is the ground storey."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError

Kind = Literal["walkable", "obstacle", "start", "exit", "stair", "partition", "ceiling", "content", "member"]
DAMAGED = ("partition", "ceiling", "content", "member")
REACH = 1.0  # m from the floor, beyond which a feature is astray
WIDEST_STAIR = 30.0  # m
SEAM = 0.005  # m; polygons that were meant to touch may be twice this apart


@dataclass(frozen=True)
class Feature:
    """One thing on a floor.

    `width` and `to_floor` are a stair's, `component` is the library entry of what can be damaged, and `exit` is the
    `name` of the exit to which the people of a start area are sent. `file` and `place` say where it came from; a
    feature of the study itself has no `file`.
    """

    kind: Kind
    floor: int
    geometry: BaseGeometry
    width: float = 0.0
    to_floor: int = 0
    component: str = ""
    place: str = field(default="", compare=False)
    name: str = ""
    exit: str = ""
    file: Path | None = field(default=None, compare=False)

    @property
    def storey(self) -> int:
        """The storey whose shaking it feels. A stair spans the one above its lower end."""
        return min(self.floor, self.to_floor) if self.kind == "stair" else self.floor

    @property
    def angle(self) -> float | None:
        """A partition's direction in degrees from x."""
        if self.kind != "partition":
            return None
        (x, y), *_ = np.diff(shapely.get_coordinates(self.geometry)[[0, -1]], axis=0)
        return round(math.degrees(math.atan2(y, x)), 2) % 180


@dataclass(frozen=True)
class Plan:
    features: tuple[Feature, ...]
    path: Path | None = field(default=None, compare=False)

    def of(self, *kinds: Kind, floor: int | None = None) -> list[Feature]:
        return [f for f in self.features if f.kind in kinds and floor in (None, f.floor)]

    @property
    def floors(self) -> list[int]:
        return sorted({feature.floor for feature in self.of("walkable")})

    @property
    def components(self) -> list[Feature]:
        """What can be damaged, in the order that damage refers to."""
        return [f for f in self.features if f.component or f.kind in ("partition", "ceiling")]

    def union(self, *kinds: Kind, floor: int) -> BaseGeometry:
        return shapely.union_all([feature.geometry for feature in self.of(*kinds, floor=floor)])

    def area(self, floor: int) -> BaseGeometry:
        """The floor within its walls, with its exits and furniture."""
        joined = self.union("walkable", "exit", floor=floor).buffer(SEAM, join_style="mitre")
        return joined.buffer(-SEAM, join_style="mitre").simplify(1e-6)

    def error(self, feature: Feature | None, cause: str, remedy: str) -> InputError:
        if feature is None:
            return InputError(cause, remedy, self.path)
        return InputError(cause, remedy, feature.file if feature.place else self.path, feature.place)
