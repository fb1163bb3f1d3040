"""Areas and walls from the lines of a layer, as people draw them. Lengths are in m."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError
from quakerisk.evacuation.plans.repairs import LayerRepairs, position
from quakerisk.evacuation.plans.shapes import GRID, filled, grown, lines, polygons, union

NARROW = 0.3  # m; nobody passes a gap of this width
_SPECK = 1e-3  # m; a shorter line or a thinner outline has no size
_THICKEST_WALL = 0.6  # m between two lines that are the faces of one wall
_SINGLE_LINE = 0.02  # m, the thickness of a wall that is drawn as one line
_NEARLY_CLOSED = 0.1  # of an outline's length


@dataclass
class Linework:
    """A layer's `strokes`, its hatched `fills`, and the `bands` that its wide polylines cover."""

    strokes: list[shapely.LineString] = field(default_factory=list)
    fills: list[BaseGeometry] = field(default_factory=list)
    bands: list[BaseGeometry] = field(default_factory=list)


def valid(polygon: shapely.Polygon, note: LayerRepairs) -> list[shapely.Polygon]:
    found = polygons(shapely.make_valid(polygon, method="structure", keep_collapsed=False))
    found = [part for part in found if 2 * part.area > _SPECK * part.length]
    if not found:
        note("dropped {n} shape{s} of no size", [polygon.exterior])
    elif not polygon.is_valid:
        note("repaired {n} outline{s} that met or crossed itself", [polygon.exterior])
    return found


def sized(strokes: Sequence[shapely.LineString], note: LayerRepairs) -> list[shapely.LineString]:
    note("dropped {n} shape{s} of no size", (stroke for stroke in strokes if stroke.length < _SPECK))
    return [stroke for stroke in strokes if stroke.length >= _SPECK]


def _noded(strokes: Sequence[BaseGeometry]) -> list[shapely.LineString]:
    return lines(shapely.set_precision(shapely.union_all(strokes, grid_size=GRID), 0))


def _note_gaps(bridges: Sequence[BaseGeometry], gap: float, note: LayerRepairs) -> None:
    note(f"closed {{n}} gap{{s}} of up to {gap:g} m", (bridge for bridge in bridges if bridge.length > _SPECK))


def joined(strokes: Sequence[shapely.LineString], gap: float, note: LayerRepairs) -> list[shapely.LineString]:
    """The lines, split where they cross, with each loose end led to another end or line within `gap`."""
    pieces, reach = _noded(strokes), max(gap, _SPECK)
    tips = [(piece.coords[at], number) for number, piece in enumerate(pieces) for at in (0, -1)]
    meeting = Counter(point for point, _ in tips)
    free = Counter(number for point, number in tips if meeting[point] == 1)
    # A short tail beyond a crossing is an overshoot, not the side of a gap.
    loose = [(p, n) for p, n in tips if meeting[p] == 1 and (free[n] == 2 or pieces[n].length > reach)]
    ends = [shapely.Point(point) for point, _ in loose]
    near_ends, near_lines = shapely.STRtree(ends), shapely.STRtree(pieces)
    bridges: dict[frozenset[int], shapely.LineString] = {}
    overshoots = []
    for index, (end, (_, own)) in enumerate(zip(ends, loose, strict=True)):
        found = near_ends.query(end, predicate="dwithin", distance=reach).tolist()
        others = [k for k in found if k != index and (loose[k][1] != own or pieces[own].length > 3 * reach)]
        found = near_lines.query(end, predicate="dwithin", distance=reach).tolist()
        if others:
            other = min(others, key=lambda k: end.distance(ends[k]))
            bridges[frozenset((index, other))] = shapely.LineString([end, ends[other]])
        elif targets := [pieces[k] for k in found if k != own]:
            bridge = bridges[frozenset((index,))] = shapely.shortest_line(end, min(targets, key=end.distance))
            start, foot = shapely.get_coordinates(bridge)
            overshoots.append(shapely.LineString([start, foot + (foot - start) * 3 * GRID / (bridge.length or 1)]))
    _note_gaps(list(bridges.values()), gap, note)
    return _noded([*pieces, *bridges.values(), *overshoots]) if bridges else pieces


def _enclosed(
    work: Linework, gap: float, note: LayerRepairs
) -> tuple[list[shapely.Polygon], list[shapely.Polygon], list[shapely.LineString]]:
    """The closed outlines, the faces that loose lines make, and the lines that bound neither."""
    closed, loose = [], []
    for stroke in sized(work.strokes, note):
        opening = shapely.LineString([stroke.coords[0], stroke.coords[-1]])
        if len(stroke.coords) > 3 and opening.length <= min(max(gap, _SPECK), stroke.length / 3):
            _note_gaps([opening], gap, note)
            closed += valid(shapely.Polygon(stroke.coords), note)
        else:
            loose.append(stroke)
    pieces = joined(loose, gap, note)
    faces = [face for face in polygons(shapely.polygonize(pieces)) if 2 * face.area > _SPECK * face.length]
    edges = union(shape.boundary for shape in (*closed, *faces, *work.fills)).buffer(_SPECK)
    strays = lines(union(piece for piece in pieces if not edges.covers(piece)))
    drawn = union(shape.boundary for shape in closed).buffer(_SPECK)
    note("dropped {n} line{s} drawn over a closed outline", (stroke for stroke in loose if drawn.covers(stroke)))
    advice = "Close any that is an outline, or raise the plan's gap; a wall belongs on a layer of the kind wall."
    note("dropped {n} line{s} with no area inside", strays, advice)
    return closed, faces, strays


def areas(work: Linework, gap: float, note: LayerRepairs, *, strict: bool = False) -> list[shapely.Polygon]:
    """Each closed outline, each hatch, and each face between loose lines. `strict` refuses an outline left open."""
    closed, faces, strays = _enclosed(work, gap, note)
    if strict:
        _refuse_open_outlines(strays, note)
    found = [*closed, *faces, *(part for fill in work.fills for part in polygons(fill))]
    tree = shapely.STRtree(found)

    def repeats(index: int) -> bool:
        earlier = (found[k] for k in tree.query(found[index]).tolist() if k < index)
        return any(found[index].symmetric_difference(other).area < 0.02 * other.area for other in earlier)

    copies = {index for index in range(len(found)) if repeats(index)}
    note("dropped {n} outline{s} drawn twice", (found[k] for k in sorted(copies) if k < len(closed)))
    return [shape for index, shape in enumerate(found) if index not in copies]


def floor_area(work: Linework, gap: float, note: LayerRepairs) -> BaseGeometry:
    """Outlines that touch are joined. One clear inside another is a hole, and one in a hole is floor again."""
    closed, faces, strays = _enclosed(work, gap, note)
    rings = [shapely.Polygon(ring) for fill in work.fills for ring in shapely.get_rings(polygons(fill))]
    islands = [shapely.Polygon(ring) for face in faces for ring in face.interiors]
    outlines = sorted([*closed, *polygons(filled(union(faces))), *islands, *rings], key=lambda outline: -outline.area)
    tree, depths = shapely.STRtree(outlines), np.zeros(len(outlines), dtype=int)
    for index, outline in enumerate(outlines):
        around = tree.query(outline, predicate="within").tolist()
        clear = [k for k in around if outlines[k].exterior.distance(outline) > 10 * _SPECK]
        depths[index] = max((depths[k] + 1 for k in clear), default=0)
    floor: BaseGeometry = shapely.Polygon()
    for depth in range(depths.max(initial=-1) + 1):
        level = union(outline for outline, own in zip(outlines, depths, strict=True) if own == depth)
        floor = floor.difference(level) if depth % 2 else floor.union(level)
        if depth % 2:
            advice = f"Together they take {level.area:.4g} m² from the floor."
            note("took {n} outline{s} inside another as a hole", polygons(level), advice)
    inner = union(shape.boundary for shape in (*closed, *faces, *work.fills)).intersection(floor.buffer(-10 * _SPECK))
    advice = "They are not walls; a wall belongs on a layer of the kind wall."
    note("joined the floor across {n} line{s}", (line for line in lines(inner) if line.length > NARROW), advice)
    _refuse_open_outlines(strays, note, floor)
    return floor


def _refuse_open_outlines(
    strays: Sequence[shapely.LineString], note: LayerRepairs, floor: BaseGeometry | None = None
) -> None:
    """Dropping a line that was meant to close would lose a room or a wall, or make a floor of the holes inside it."""
    for stray in sorted(strays, key=lambda line: -line.length):
        first, last = shapely.Point(stray.coords[0]), shapely.Point(stray.coords[-1])
        hull, opening = stray.convex_hull, first.distance(last)
        surrounds = floor is not None and (floor.is_empty or any(map(hull.contains, polygons(floor))))
        if hull.area > 1 and (surrounds or opening < _NEARLY_CLOSED * stray.length):
            cause = f"an outline is open: its ends at {position(first)} and {position(last)} are {opening:.3g} m apart."
            remedy = "Close it in the drawing, or raise the plan's gap. Check the plan's unit too."
            raise InputError(cause, remedy, note.file, note.place)


def wall_area(work: Linework, gap: float, note: LayerRepairs) -> BaseGeometry:
    """Every line is a barrier. Hatches, wide polylines and the thin faces between lines are solid."""
    pieces = joined(sized(work.strokes, note), min(gap, NARROW), note)
    faces = [face for face in polygons(shapely.polygonize(pieces)) if face.buffer(-_THICKEST_WALL / 2).is_empty]
    solid = union([*faces, *work.fills, *work.bands])
    single = lines(union(pieces).difference(solid.buffer(_SPECK)))
    return union([solid, *(grown(line, _SINGLE_LINE / 2) for line in single)])
