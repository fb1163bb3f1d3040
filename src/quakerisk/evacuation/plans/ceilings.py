"""Ceiling panels over a floor's rooms."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
import shapely
from shapely.affinity import rotate
from shapely.geometry.base import BaseGeometry

from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.plans.outlines import NARROW
from quakerisk.evacuation.plans.settings import Ceilings
from quakerisk.evacuation.plans.shapes import GRID, grown, polygons, union

_WIDEST_DOOR = 1.25  # m; a wider opening makes two rooms one
_SLIVER = 0.25  # of a whole panel; a smaller piece joins its neighbour


def ceiling_panels(plan: Plan, floor: int, settings: Ceilings, skipped: BaseGeometry) -> list[BaseGeometry]:
    """Panels that cover the floor once, except its exits, its drawn ceilings, crevices and what is `skipped`."""
    partitions = grown(plan.union("partition", floor=floor), 10 * GRID)
    bare = plan.area(floor).difference(union([plan.union("exit", "ceiling", floor=floor), partitions, skipped]))
    rooms = list(_rooms(shapely.set_precision(bare, GRID)))
    pieces, small = [], []
    for room in rooms:
        doorway = room.buffer(-_WIDEST_DOOR / 2 + 0.01).is_empty and room.area < _WIDEST_DOOR
        own = _merged(list(_tiles(room, settings.size)), _SLIVER * settings.size**2)
        pieces += own
        small += [doorway] * len(own)
    panels = (shapely.set_precision(piece, 0) for piece in _absorbed(pieces, small))
    return [panel for panel in panels if not panel.buffer(-NARROW / 2).is_empty]


def _rooms(bare: BaseGeometry) -> Iterator[shapely.Polygon]:
    """The parts between doors, and then the doorways and narrow passages that remain."""
    rest = bare
    for core in polygons(grown(shapely.set_precision(bare, 0), -_WIDEST_DOOR / 2)):
        whole = grown(core, _WIDEST_DOOR / 2 + 2 * GRID)
        yield from polygons(rest.intersection(whole, grid_size=GRID))
        rest = shapely.MultiPolygon(polygons(rest.difference(whole, grid_size=GRID)))
    yield from polygons(rest)


def _tiles(room: shapely.Polygon, size: float) -> Iterator[shapely.Polygon]:
    """An even grid along the room's longest wall."""
    corners = shapely.get_coordinates(room.exterior.simplify(0.01))
    x, y = max(np.diff(corners, axis=0), key=lambda side: math.hypot(*side))
    angle, pivot = math.degrees(math.atan2(y, x)), shapely.Point(corners[0])
    west, south, east, north = rotate(room, -angle, pivot).bounds

    def cuts(low: float, high: float) -> list[float]:
        even = np.linspace(low, high, max(math.ceil((high - low - 0.01) / size), 1) + 1)
        return [low - 1, *even[1:-1], high + 1]

    for (left, right), (bottom, top) in product(pairwise(cuts(west, east)), pairwise(cuts(south, north))):
        yield from polygons(
            room.intersection(rotate(shapely.box(left, bottom, right, top), angle, pivot), grid_size=GRID)
        )


def _merged(tiles: list[shapely.Polygon], smallest: float) -> list[shapely.Polygon]:
    # In a room narrower than a panel every tile is small, and none is a sliver.
    limit = min(smallest, 0.5 * max((tile.area for tile in tiles), default=0))
    return _absorbed(tiles, [tile.area < limit for tile in tiles])


def _absorbed(pieces: list[shapely.Polygon], small: list[bool]) -> list[shapely.Polygon]:
    """Join each small piece to the larger neighbour with which it shares the longest edge."""
    tree, result = shapely.STRtree(pieces), dict(enumerate(pieces))
    for index in np.flatnonzero(small).tolist():
        rim = grown(shapely.set_precision(pieces[index], 0), 3 * GRID)
        neighbours = [k for k in tree.query(rim, predicate="intersects").tolist() if not small[k]]
        if neighbours:
            best = max(neighbours, key=lambda k: rim.intersection(shapely.set_precision(pieces[k], 0)).area)
            snapped = shapely.make_valid(shapely.snap(pieces[index], result[best], 2 * GRID))
            whole = polygons(result[best].union(union(polygons(snapped)), grid_size=GRID))
            if len(whole) == 1:
                result[best] = whole[0]
                del result[index]
    return list(result.values())
