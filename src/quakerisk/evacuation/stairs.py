"""A stair unrolled into a straight strip, with a copy of the floor at each end."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats, Integers
from quakerisk.evacuation.plan import SEAM, Feature, Plan
from quakerisk.evacuation.settings import Crowd

APRON = 1.4  # m of floor copied at each end, so that the strip's end walls slow nobody
OVERLAP = 0.6  # m of it in which a person passes from one sheet to the other
_BEND = 0.5  # m
_SHORT = 0.1  # m by which a stair may stop short of its floor


@dataclass(frozen=True)
class Mouth:
    """The middle of a stair's end, and the direction away from the stair, as complex numbers."""

    origin: complex
    outward: complex

    def strip(self, start: float, end: float, width: float) -> shapely.Polygon:
        along, across = np.array([start, end, end, start]), np.array([-1, -1, 1, 1]) * width / 2
        return shapely.Polygon(as_points(self.origin + self.outward * (along + 1j * across)))

    def moved(self, offset: tuple[float, float]) -> "Mouth":
        return Mouth(self.origin + complex(*offset), self.outward)

    def onto(self, other: "Mouth") -> tuple[complex, complex]:
        """The turn and the shift that take the surroundings of this mouth to the other's."""
        turn = other.outward / self.outward
        return turn, other.origin - turn * self.origin


@dataclass(frozen=True)
class Flight:
    """In the strip's coordinates, which run along the centre line from its first point, and across it.

    Each of `ends` is a floor, the mouth on that floor, and the same mouth on the strip.
    """

    stair: Feature
    free: BaseGeometry
    partitions: BaseGeometry
    ends: tuple[tuple[int, Mouth, Mouth], ...]

    @property
    def steps(self) -> shapely.Polygon:
        return shapely.box(0, -self.stair.width / 2, self.stair.geometry.length, self.stair.width / 2)

    def on_plan(self, points: Floats) -> tuple[Integers, Floats]:
        """The nearer floor and the plan coordinates of points on the strip."""
        line, z = cast(shapely.LineString, self.stair.geometry), as_complex(points)
        # The normal is that of a chord, so that it turns smoothly through a bend.
        along = (np.clip(z.real + shift, 0, line.length) for shift in (-_BEND, 0, _BEND))
        before, centre, after = (
            as_complex(shapely.get_coordinates(shapely.line_interpolate_point(line, at))) for at in along
        )
        places = centre + 1j * z.imag * np.exp(1j * np.angle(after - before))
        for beyond, (_, on_floor, on_strip) in zip((z.real < 0, z.real > line.length), self.ends, strict=True):
            turn, shift = on_strip.onto(on_floor)
            places[beyond] = turn * z[beyond] + shift
        return np.where(z.real < line.length / 2, self.stair.floor, self.stair.to_floor), as_points(places)


def unroll(plan: Plan, stair: Feature, floors: dict[int, tuple[BaseGeometry, BaseGeometry]], crowd: Crowd) -> Flight:
    """`floors` holds each floor's free area and its partitions. A door at a stair's end narrows the stair."""
    if stair.width < 2 * crowd.radius + 1.6 * crowd.cell:
        raise plan.error(stair, f"nobody fits on a stair {stair.width:g} m wide.", "Give its width in metres.")
    line, length = as_complex(shapely.get_coordinates(stair.geometry)), stair.geometry.length
    areas: list[BaseGeometry] = [shapely.box(0, -stair.width / 2, length, stair.width / 2)]
    partitions, ends = [], []
    for floor, point, before, on_strip in (
        (stair.floor, line[0], line[1], Mouth(0, -1)),
        (stair.to_floor, line[-1], line[-2], Mouth(length, 1)),
    ):
        # A stair that ends facing a wall is left by turning, to whichever side has the most room.
        mouths = [Mouth(point, turn * (point - before) / abs(point - before)) for turn in (1, -1, 1j, -1j)]
        around = [floors[floor], *[_own_room(*floors[floor], mouths[0], stair.width)] * 3]
        aprons = [_apron(*near, mouth, on_strip, stair.width) for near, mouth in zip(around, mouths, strict=True)]
        rooms = [_room(*apron, on_strip, stair.width, crowd) for apron in aprons]
        if not any(rooms):
            raise plan.error(
                stair,
                f"the stair's end at ({point.real:g}, {point.imag:g}) meets no free space on floor {floor}.",
                "Draw its centre line from its first point on floor to its last on to_floor, each on a walkable area "
                "or at its edge, with 0.7 m of room to step off.",
            )
        best = 0 if rooms[0] else int(np.argmax(rooms))
        areas.append(aprons[best][0])
        partitions.append(aprons[best][1])
        ends.append((floor, mouths[best], on_strip))
    return Flight(stair, shapely.union_all(areas), shapely.union_all(partitions), tuple(ends))


def _own_room(
    free: BaseGeometry, partitions: BaseGeometry, mouth: Mouth, width: float
) -> tuple[BaseGeometry, BaseGeometry]:
    """The floor around a mouth that is on the stair's side of every wall."""
    size = APRON + width
    rooms = shapely.get_parts(free.intersection(mouth.strip(-size, size, 2 * size)).difference(partitions.buffer(1e-3)))
    behind = mouth.origin - _SHORT / 2 * mouth.outward
    own = rooms[shapely.contains_xy(rooms, behind.real, behind.imag)]
    return (own[0], shapely.GeometryCollection()) if own.size else (free, partitions)


def _apron(
    free: BaseGeometry, partitions: BaseGeometry, mouth: Mouth, on_strip: Mouth, width: float
) -> tuple[BaseGeometry, BaseGeometry]:
    """The floor and its partitions beyond a mouth, moved onto the strip and made to overlap its end."""
    gap = free.distance(shapely.Point(mouth.origin.real, mouth.origin.imag))
    if not gap <= _SHORT:
        return shapely.Polygon(), shapely.GeometryCollection()
    turn, shift = mouth.onto(Mouth(on_strip.origin - (SEAM + gap) * on_strip.outward, on_strip.outward))
    window = mouth.strip(0, APRON, width)
    pieces = shapely.get_parts(free.intersection(window))
    copied = shapely.union_all(pieces[shapely.area(pieces) > 0]), partitions.intersection(window.buffer(SEAM))
    area, lines = (shapely.transform(part, lambda xy: as_points(turn * as_complex(xy) + shift)) for part in copied)
    return area, lines


def _room(area: BaseGeometry, partitions: BaseGeometry, mouth: Mouth, width: float, crowd: Crowd) -> float:
    """The area at the far side of the overlap that a person's centre can reach from the stair."""
    space = area.union(mouth.strip(-1, 0, width)).difference(partitions.buffer(1e-4))
    parts = shapely.get_parts(space.buffer(-crowd.radius - 0.75 * crowd.cell))
    reached = shapely.union_all(parts[shapely.intersects(parts, mouth.strip(-1, -0.5, width))])
    return float(reached.intersection(mouth.strip(0.75 * OVERLAP, OVERLAP, width)).area)


def as_complex(points: Floats) -> np.ndarray:
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def as_points(numbers: np.ndarray) -> np.ndarray:
    return np.column_stack([numbers.real, numbers.imag])
