"""Distances to walls."""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel


class Walls(NamedTuple):
    """Segments listed by square metre: `segments[first[b]:first[b + 1]]` are all those within `reach` of square b."""

    segments: Floats  # x and y of one end, x and y from there to the other, and one over the length squared
    first: Integers
    columns: int
    reach: float


@inlined
def walls_near(walls: Walls, x: float, y: float) -> tuple[int, int]:
    square = int(y) * walls.columns + int(x)
    return walls.first[square], walls.first[square + 1]


@inlined
def from_wall(segments: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    """The vector from the nearest point of segment k to the point."""
    dx, dy = x - segments[k, 0], y - segments[k, 1]
    along = min(max((dx * segments[k, 2] + dy * segments[k, 3]) * segments[k, 4], 0.0), 1.0)
    return dx - along * segments[k, 2], dy - along * segments[k, 3]


@inlined
def clearance_at(walls: Walls, x: float, y: float) -> float:
    """Distance to the nearest wall, up to `walls.reach`."""
    least = walls.reach**2
    first, last = walls_near(walls, x, y)
    for k in range(first, last):
        dx, dy = from_wall(walls.segments, k, x, y)
        least = min(least, dx * dx + dy * dy)
    return math.sqrt(least)


@kernel
def fill_clearance(walls: Walls, cells: Integers, columns: int, side: float, clearance: Floats) -> None:
    for cell in cells:
        clearance[cell] = clearance_at(walls, (cell % columns + 0.5) * side, (cell // columns + 0.5) * side)
