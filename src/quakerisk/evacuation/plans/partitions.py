"""Partitions along the centre lines of a floor's interior walls.

A wall is a thin gap in the floor with a room on each side. A line inside it is never nearer to anyone than the wall
itself, so it closes no door and changes no route.
"""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.plans.settings import Partitions
from quakerisk.evacuation.plans.shapes import lines, polygons, straight_runs, union

_PARALLEL = math.cos(math.radians(12))
_IN_LINE = math.cos(math.radians(25))
_MARGIN = 1e-3  # m
_SHORTEST_WALL, _SHORTEST_RUN = 0.5, 0.2  # m


def partition_lines(plan: Plan, floor: int, settings: Partitions, skipped: BaseGeometry) -> list[BaseGeometry]:
    area = plan.area(floor)
    rooms = area.difference(plan.union("exit", floor=floor))
    found = list(_between_faces(rooms, area, settings.thickness))
    if not found:
        return []
    ends, thicknesses = np.array([own for own, _ in found]), [thickness for _, thickness in found]
    _join_ends(ends, area, settings.thickness)
    segments = [shapely.LineString(own) for own in ends]
    tree = shapely.STRtree(segments)
    drawn = plan.union("partition", floor=floor).buffer(settings.thickness / 2, cap_style="flat")
    taken = union([area.buffer(_MARGIN), skipped, *_stair_mouths(plan, floor, area)])
    pieces: list[BaseGeometry] = []
    for wall in lines(shapely.MultiLineString([segment for segment in segments if segment.length])):
        own = [thicknesses[k] for k in tree.query(wall.buffer(_MARGIN), predicate="covers").tolist()]
        if wall.length < max(_SHORTEST_WALL, 2 * max(own) + _MARGIN):  # a column, or a jamb
            continue
        for run in straight_runs(wall, 0.4 * min(own)):
            # A drawn partition replaces the generated one that runs along it, but not one that it only meets.
            along = [part for part in lines(run.intersection(drawn)) if part.length > 1.5 * settings.thickness]
            free = run.difference(taken).difference(union(along).buffer(_MARGIN))
            pieces += [piece for part in lines(free) for piece in _divided(part, settings.length)]
    return pieces


def _between_faces(rooms: BaseGeometry, area: BaseGeometry, thickest: float) -> Iterator[tuple[Floats, float]]:
    """The ends of the centre line, and the thickness, wherever two edges of the floor face each other across a gap."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons(rooms.simplify(_MARGIN))))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    vertices = points[:, 0] + 1j * points[:, 1]
    edges = np.column_stack([vertices[:-1], vertices[1:]])[np.diff(ring) == 0]
    segments = [shapely.LineString(_points(edge)) for edge in edges]
    inside = area.buffer(-_MARGIN)
    shapely.prepare(inside)
    near = shapely.STRtree(segments).query(segments, predicate="dwithin", distance=thickest + _MARGIN)
    for first, second in near.T[near[0] < near[1]]:
        start, length = edges[first, 0], abs(edges[first, 1] - edges[first, 0])
        direction = (edges[first, 1] - start) / length
        # Seen from the first edge, its room is on the left, and the other edge runs backwards on the right.
        far, close = (edges[second] - start) / direction
        if (far - close).real < _PARALLEL * abs(far - close):
            continue
        along = np.array([max(close.real, 0), min(far.real, length)])
        across = np.interp(along, [close.real, far.real], [close.imag, far.imag])
        if along[1] - along[0] < _MARGIN or across.max() > -_MARGIN or -across.mean() > thickest + _MARGIN:
            continue
        corners = np.concatenate([along, (along + 1j * across)[::-1]])
        body = shapely.Polygon(_points(start + direction * corners))
        if not inside.intersects(body) or inside.intersection(body).area < 0.01 * body.area:
            yield _points(start + direction * (along + 0.5j * across)), float(-across.mean())


def _points(numbers: np.ndarray) -> Floats:
    return np.column_stack([numbers.real, numbers.imag])


def _join_ends(ends: Floats, area: BaseGeometry, thickest: float) -> None:
    """Make segments meet that continue each other, as around a curve or past the end of another wall."""
    outward = (ends - ends[:, ::-1]).reshape(-1, 2)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    points = ends.reshape(-1, 2)
    tips = [shapely.Point(point) for point in points]
    near = shapely.STRtree(tips).query(tips, predicate="dwithin", distance=thickest + 2 * _MARGIN)
    pairs = near.T[near[0] // 2 < near[1] // 2].tolist()
    joined: set[int] = set()
    for first, second in sorted(pairs, key=lambda pair: tips[pair[0]].distance(tips[pair[1]])):
        (x, y), step = outward[first], points[second] - points[first]
        straight_on = -outward[first] @ outward[second] > _IN_LINE and abs(x * step[1] - y * step[0]) < 0.015
        if not straight_on or outward[first] @ step < -0.02 or {first, second} & joined:
            continue
        if not area.intersects(shapely.MultiPoint(points[[first, second]]).convex_hull):
            points[[first, second]] = points[first] + step / 2
            joined |= {first, second}


def _stair_mouths(plan: Plan, floor: int, area: BaseGeometry) -> Iterator[BaseGeometry]:
    """A stair may stop just short of its floor, and people then walk through the gap."""
    for stair in plan.of("stair"):
        first, *_, last = map(shapely.Point, stair.geometry.coords)
        for end, own in ((first, stair.floor), (last, stair.to_floor)):
            if own == floor and not area.dwithin(end, _MARGIN):
                yield end.buffer(stair.width)


def _divided(run: shapely.LineString, longest: float) -> list[shapely.LineString]:
    if run.length < _SHORTEST_RUN:
        return []
    cuts = np.linspace(run.coords[0], run.coords[-1], math.ceil((run.length - _MARGIN) / longest) + 1)
    return [shapely.LineString(cuts[at : at + 2]) for at in range(len(cuts) - 1)]
