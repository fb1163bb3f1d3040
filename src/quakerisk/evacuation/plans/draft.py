"""What a reader makes of one file, before it is joined with the others."""

from dataclasses import dataclass, field
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.evacuation.plan import Feature


@dataclass(frozen=True)
class Draft:
    """`walls` and `voids` are still to be cut from each of `floors`. `layers` says of each whether it was used."""

    path: Path
    features: list[Feature]
    floors: list[int]
    walls: BaseGeometry = field(default_factory=shapely.Polygon)
    voids: BaseGeometry = field(default_factory=shapely.Polygon)
    layers: dict[str, bool] = field(default_factory=dict)
