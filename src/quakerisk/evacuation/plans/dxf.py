"""Floor plans from DXF."""

from collections import defaultdict
from collections.abc import Iterator
from importlib import util
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, listed, located, warn
from quakerisk.evacuation.plan import DAMAGED, Feature, Kind
from quakerisk.evacuation.plans.draft import Draft
from quakerisk.evacuation.plans.layers import map_layers
from quakerisk.evacuation.plans.outlines import NARROW, Linework, areas, floor_area, joined, sized, valid, wall_area
from quakerisk.evacuation.plans.repairs import LayerRepairs, Repairs, position
from quakerisk.evacuation.plans.scale import SMALLEST, UNIT_NAMES, Scale, unit_remedy
from quakerisk.evacuation.plans.settings import GAP, Layer, Reading
from quakerisk.evacuation.plans.shapes import GRID, lines, polygons, span, straight_runs, union

if TYPE_CHECKING:
    from quakerisk.evacuation.plans.dxf_entities import DxfFile

_SAGITTA = 0.005  # m between a curve and its chords
_ONE_STOREY = 2.0  # m of elevation


def read_dxf(path: Path, reading: Reading, repairs: Repairs) -> Draft:
    if not util.find_spec("ezdxf"):
        raise InputError("reading DXF needs ezdxf, which is not installed.", 'Run pip install "quakerisk[cad]".', path)
    from quakerisk.evacuation.plans.dxf_entities import DxfFile

    file = DxfFile(path, repairs)
    if not file.layers:
        raise InputError("the model space is empty.", "Draw the plan there, not on a paper layout.", path)
    with located(path):
        mapped = map_layers(file.layers, reading.layers or {})
    used = {name: layer for name, layer in mapped.items() if layer.kind != "ignore"}
    if not used:
        remedy = f'Set layers, as layers = {{ NAME = "walkable" }}. It has: {listed(sorted(file.layers), most=60)}.'
        raise InputError("no layer of the drawing has a known kind.", remedy, path)
    hidden = (name for name in used if name in file.hidden)
    repairs.note(
        path, "read {n} layer{s} that the drawing hides", hidden, 'To leave one out, give it the kind "ignore".'
    )

    # Layers of one kind are read together, since an outline may be spread over several.
    groups: dict[Layer, list[str]] = defaultdict(list)
    for name, layer in used.items():
        groups[layer].append(name)
    notes = {layer: LayerRepairs(repairs, path, f"layer {' + '.join(names)}") for layer, names in groups.items()}
    scale = _scale(path, file, reading, used)
    work = {layer: _linework(file, names, scale, reading, notes[layer]) for layer, names in groups.items()}
    outline = [own for layer, own in work.items() if layer.kind in ("walkable", "wall")]
    strokes = [shape for own in outline for shape in (*own.strokes, *own.fills)]
    if strokes and (extent := span([shapely.GeometryCollection(strokes)])) < SMALLEST:
        scale.check(extent, path)

    gap = GAP if reading.gap is None else reading.gap
    shapes = {layer: list(_shapes(layer, own, gap, notes[layer])) for layer, own in work.items()}
    floor, walls, voids = (shapes.pop(Layer(kind=kind), []) for kind in ("walkable", "wall", "void"))
    if floor or walls:
        scale.check(span(floor or walls), path, confirmed=reading.unit is not None)
        shapes[Layer(kind="walkable")] = floor
    floors = reading.floors or [1]
    features = [
        _feature(layer, shape, number, notes[layer])
        for number in floors
        for layer, own in shapes.items()
        for shape in own
        if layer.kind != "exit" or len(floors) == 1 or number == 1
    ]
    if len(floors) > 1 and shapes.get(Layer(kind="exit")):
        upper = listed(number for number in floors if number != 1)
        warn(f"the exits were left off these floors, which repeat the drawing: {upper}. Add their stairs.", path)
    return Draft(path, features, floors, union(walls), union(voids), {name: name in mapped for name in file.layers})


def _scale(path: Path, file: "DxfFile", reading: Reading, used: dict[str, Layer]) -> Scale:
    if unit := reading.unit or file.unit:
        if file.unit not in (None, unit):
            said, used_unit = UNIT_NAMES[str(file.unit)], UNIT_NAMES[unit]
            warn(f"the drawing says that it is in {said}, but was read in {used_unit}, as the plan's unit asks.", path)
        return Scale(unit, reading.origin)
    names = [name for name, layer in used.items() if layer.kind in ("walkable", "wall")] or list(used)
    strokes = [stroke for name in names for entity in file.layers[name] for stroke in file.trace(entity, name, 1.0)]
    cause = "the drawing does not say that it is in m, cm, mm, feet or inches ($INSUNITS)."
    raise InputError(cause, unit_remedy(span(lines(union(strokes)))), path)


def _linework(file: "DxfFile", names: list[str], scale: Scale, reading: Reading, note: LayerRepairs) -> Linework:
    from quakerisk.evacuation.plans.dxf_entities import is_fill, line_width

    window = shapely.MultiPoint(reading.window).envelope if reading.window else None
    work, heights = Linework(), []
    for name, entity in [(own, drawn) for own in names for drawn in file.layers[own]]:
        traced = file.trace(entity, name, _SAGITTA / scale.metres)
        strokes = [scale(shapely.force_2d(stroke)) for stroke in traced]
        if window is not None and not shapely.covers(window, traced).all():
            if shapely.intersects(window, traced).any():
                note("left out {n} object{s} crossing the window's edge", strokes[:1], "Widen it to read them.")
            continue
        heights += [stroke.coords[0][2] * scale.metres for stroke in traced]
        if is_fill(entity):
            work.fills += _hatched(strokes, note)
            continue
        work.strokes += strokes
        if width := line_width(entity) * scale.metres:
            work.bands += [stroke.buffer(width / 2, cap_style="flat", join_style="mitre") for stroke in strokes]
    if heights and np.ptp(heights) > _ONE_STOREY:
        cause = f"{note.place} spans {np.ptp(heights):.3g} m in elevation, and was flattened onto one floor."
        warn(f"{cause} Give each floor layers or a file of its own.", note.file)
    return work


def _hatched(boundaries: list[shapely.LineString], note: LayerRepairs) -> list[shapely.Polygon]:
    """A boundary inside another is an island that the hatch leaves bare."""
    fill: BaseGeometry = shapely.Polygon()
    for boundary in boundaries:
        fill = fill.symmetric_difference(union(valid(shapely.Polygon([*boundary.coords, boundary.coords[0]]), note)))
    return polygons(fill)


def _shapes(layer: Layer, work: Linework, gap: float, note: LayerRepairs) -> Iterator[BaseGeometry]:
    if layer.kind == "walkable":
        yield from polygons(floor_area(work, gap, note))
    elif layer.kind == "wall":
        yield from polygons(wall_area(work, gap, note))
    elif layer.kind == "partition":
        advice = "Draw a partition as its centre line, or give the layer the kind wall and generate the partitions."
        note("dropped {n} hatched partition{s}", work.fills, advice)
        pieces = joined(sized(work.strokes, note), min(gap, GAP), note)
        outlined = [face for face in polygons(shapely.polygonize(pieces)) if face.buffer(-NARROW / 2).is_empty]
        note("counted each face of {n} outlined partition{s} as a component", outlined, advice)
        yield from (run for piece in pieces if piece.length > 10 * GRID for run in straight_runs(piece))
    elif layer.kind in DAMAGED:
        yield from areas(work, gap, note)
    else:
        yield from polygons(union(areas(work, gap, note, strict=layer.kind != "obstacle")))


def _feature(layer: Layer, shape: BaseGeometry, floor: int, note: LayerRepairs) -> Feature:
    component = layer.component or (layer.kind if layer.kind in DAMAGED else "")
    place = f"{note.place} at {position(shape)}"
    return Feature(cast(Kind, layer.kind), floor, shape, component=component, place=place, file=note.file)
