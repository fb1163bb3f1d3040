"""The example office's plan: two rows of rooms along a corridor, with a stair near each end."""

import json
from collections.abc import Iterator
from typing import Any

_FLOORS, _BAYS = 4, 12
_BAY, _DEPTH, _CORRIDOR, _DOOR = 3.5, 6.0, 2.0, 1.0  # m
_STAIRS = {(1, 1), (10, -1)}  # bay and side of the corridor
_JOINED = {(6, 1), (3, -1), (6, -1)}  # bays that form one large room with the bay before
_LOBBY = {(5, -1), (6, -1)}  # on the ground floor

Feature = dict[str, Any]


def _line(kind: str, floor: int, points: list[tuple[float, float]], **more: object) -> Feature:
    geometry = {"type": "LineString", "coordinates": [[round(x, 3), round(y, 3)] for x, y in points]}
    return {"type": "Feature", "properties": {"kind": kind, "floor": floor, **more}, "geometry": geometry}


def _box(kind: str, floor: int, x: tuple[float, float], y: tuple[float, float], **more: object) -> Feature:
    (west, east), (south, north) = sorted(x), sorted(y)
    feature = _line(kind, floor, [(west, south), (east, south), (east, north), (west, north), (west, south)], **more)
    return feature | {"geometry": {"type": "Polygon", "coordinates": [feature["geometry"]["coordinates"]]}}


def _bay(floor: int, bay: int, side: int) -> Iterator[Feature]:
    west, east = bay * _BAY, (bay + 1) * _BAY

    def y(depth: float) -> float:
        return _DEPTH + _CORRIDOR / 2 + side * (_CORRIDOR / 2 + depth)

    if (bay, side) in _STAIRS:
        if floor > 1:
            flights = [(west + 0.9, y(0)), (west + 0.9, y(3.7)), (east - 0.9, y(3.7)), (east - 0.9, y(0))]
            yield _line("stair", floor, flights, to_floor=floor - 1, width=1.4)
        return
    yield _box("walkable", floor, (west, east), (y(0), y(_DEPTH)))
    for depth in (0, _DEPTH / 2):
        yield _box("ceiling", floor, (west, east), (y(depth), y(depth + _DEPTH / 2)), component="ceiling")
    if bay and (bay, side) not in _JOINED and (bay - 1, side) not in _STAIRS:
        yield _line("partition", floor, [(west, y(0)), (west, y(_DEPTH))], component="partition")
    if floor == 1 and (bay, side) in _LOBBY:
        door = (west - 1, west + 1)
        yield from [_box("exit", floor, door, (y(_DEPTH), y(_DEPTH + 1)))] if (bay, side) in _JOINED else []
        return
    yield _line("partition", floor, [(west + _DOOR, y(0)), (east, y(0))], component="partition")
    for depth in (1.6, 4.0):
        yield _box("obstacle", floor, (east - 1.6, east), (y(depth), y(depth + 0.8)))


def _floor(floor: int) -> Iterator[Feature]:
    corridor = (_DEPTH, _DEPTH + _CORRIDOR)
    yield _box("walkable", floor, (0, _BAYS * _BAY), corridor)
    if floor == 1:
        yield _box("exit", floor, (-1, 0), (corridor[0] + 0.4, corridor[1] - 0.4))
    for bay in range(_BAYS):
        yield _box("ceiling", floor, (bay * _BAY, (bay + 1) * _BAY), corridor, component="ceiling")
        for side in (1, -1):
            yield from _bay(floor, bay, side)


def office_plan() -> str:
    """GeoJSON, with one feature on each line."""
    features = (json.dumps(feature) for floor in range(1, _FLOORS + 1) for feature in _floor(floor))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
