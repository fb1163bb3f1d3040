"""From where each component can be seen, where it falls, and what it blocks."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.errors import listed, suggest, warn
from quakerisk.evacuation.atlas import Atlas, Sheet
from quakerisk.evacuation.extensions import Extensions
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.evacuation.portals import with_aprons
from quakerisk.evacuation.routes import Router, name_of
from quakerisk.evacuation.settings import Behaviour
from quakerisk.evacuation.sight_kernel import cast
from quakerisk.evacuation.stairs import Mouth, as_complex, as_points
from quakerisk.evacuation.state_kernel import BLOCKED, CEILING_DEBRIS, FALLING, PARTITION_DEBRIS, Exposure
from quakerisk.evacuation.walls import index_walls

_SPACING = 1.0  # m between the points at which a component may be seen
_MOST_VIEWPOINTS = 200  # on one panel
_FACE = 0.02  # m from a partition's line to its face
_THICKEST_WALL = 1.0  # m


def find_exposure(plan: Plan, router: Router, behaviour: Behaviour, extensions: Extensions) -> Exposure:
    """Walls and partitions block sight, even once collapsed. Furniture does not, and stairs are enclosed."""
    components, atlas, radius = plan.components, router.atlas, router.radius
    counts: Counter[int] = Counter()
    bits = np.zeros(len(components), dtype=np.int64)
    for index, component in enumerate(components):
        bits[index] = counts[component.floor]
        counts[component.floor] += 1
    words = math.ceil(max(counts.values(), default=0) / 64)

    visible = np.zeros((atlas.shape[0] // 2 + 1, atlas.shape[1] // 2 + 1, words), dtype=np.uint64)
    if components:
        _fill_visible(plan, atlas, bits, behaviour.sight_distance or math.inf, visible)

    shut = closures(plan, extensions)
    leaves = [*(effect(component, extensions) for component in components), *[BLOCKED] * len(shut)]
    notice = extensions.replanning.distance if extensions.replanning else radius
    zones: list[Integers] = [np.zeros(0, dtype=np.int64)]
    for feature, own in zip([*components, *(feature for feature, _ in shut)], leaves, strict=True):
        if own & BLOCKED:
            found = _obstruction(plan, atlas, router.exits, feature, radius, notice)
        else:
            found = _fall_zone(atlas, feature, behaviour.debris_width) if own else zones[0], zones[0]
        zones += with_aprons(router.portals, *found)
    floors = [-1 if c.kind == "stair" else plan.floors.index(c.floor) for c in components] + [-1] * len(shut)
    return Exposure(
        visible,
        np.array(floors, dtype=np.int64),
        bits,
        np.array(leaves, dtype=np.uint16),
        np.concatenate(zones),
        np.cumsum([*map(len, zones)]),
    )


def effect(component: Feature, extensions: Extensions) -> int:
    """The flags that a component's collapse sets on its zone; none if the extension that it needs is off."""
    if component.kind in ("partition", "ceiling"):
        return FALLING | (CEILING_DEBRIS if component.kind == "ceiling" else PARTITION_DEBRIS)
    is_on = extensions.falling_contents if component.kind == "content" else extensions.structural_damage
    return FALLING | PARTITION_DEBRIS | BLOCKED if is_on else 0


def closures(plan: Plan, extensions: Extensions) -> list[tuple[Feature, float]]:
    """Each exit and stair that is shut, and from when."""
    ways = [(name_of(plan, way), way) for way in plan.of("exit", "stair")] if extensions.closures else []
    names = [name for name, _ in ways]
    for name in (name for name in extensions.closures if name not in names):
        raise plan.error(None, f"the plan has no exit or stair named '{name}' to close.", suggest(name, names))
    return [(way, extensions.closures[name]) for name, way in ways if name in extensions.closures]


def _obstruction(
    plan: Plan, atlas: Atlas, exits: Mapping[str, Integers], feature: Feature, radius: float, notice: float
) -> tuple[Integers, Integers]:
    """The cells in which a person would touch it, and those from which it is noticed."""

    def around(sheet: Sheet, geometry: BaseGeometry, distance: float) -> Integers:
        return atlas.cells_in(sheet.place(geometry).buffer(distance).intersection(sheet.area.envelope))

    if feature.kind == "stair":
        flight, strip = next((flight, sheet) for flight, sheet in atlas.stairs if flight.stair is feature)
        ends = zip((feature.floor, feature.to_floor), shapely.get_point(feature.geometry, [0, -1]), strict=True)
        mouths = (around(atlas.floors[floor], end, notice + feature.width / 2) for floor, end in ends)
        return atlas.cells_in(strip.place(flight.steps)), np.concatenate([atlas.cells_in(strip.area), *mouths])
    sheet = atlas.floors[feature.floor]
    touching = exits[name_of(plan, feature)] if feature.kind == "exit" else around(sheet, feature.geometry, radius)
    return touching, around(sheet, feature.geometry, radius + notice)


def _fill_visible(plan: Plan, atlas: Atlas, bits: Integers, distance: float, visible: Bits) -> None:
    _, clearance = index_walls(atlas, [sheet.area for sheet in atlas.floors.values()], atlas.cell)
    clear = clearance >= 0.5**0.5 * atlas.cell
    origins = [_viewpoints(atlas, component, clear) for component in plan.components]
    if hidden := [
        c.place for c, cells in zip(plan.components, origins, strict=True) if not cells.size and c.kind != "stair"
    ]:
        warn(f"nobody can see these components, which lie inside walls: {listed(hidden)}.", plan.path)
    wedges = np.zeros((4 * sum(atlas.shape), 3))
    of_origin = np.repeat(bits, [cells.size for cells in origins])
    cast(clear, atlas.shape[1], np.concatenate(origins), of_origin, distance / atlas.cell, visible, wedges)


def _viewpoints(atlas: Atlas, component: Feature, clear: Flags) -> Integers:
    """Clear cells spread over a polygon, or along both faces of a partition."""
    sheet = atlas.floors[component.floor]
    geometry = sheet.place(component.geometry)
    if component.kind == "stair":
        return np.zeros(0, dtype=np.int64)
    if component.kind != "partition":
        cells = atlas.cells_in(geometry.intersection(sheet.area.envelope))
        cells = cells[clear[cells]]
        squares = atlas.centres(cells) / max(_SPACING, math.sqrt(geometry.area / _MOST_VIEWPOINTS))
        return _best_of_each(cells, np.floor(squares) @ [1, 1e6], np.abs(squares % 1 - 0.5).sum(axis=1))
    start, end = as_complex(shapely.get_coordinates(geometry)[[0, -1]])
    found = []
    for side in _beside(sheet, geometry, _THICKEST_WALL / 2 + 2 * atlas.cell):
        cells = atlas.cells_in(side)
        cells = cells[clear[cells]]
        local = (as_complex(atlas.centres(cells)) - start) / (end - start) * geometry.length
        along = local.real * math.ceil(geometry.length / _SPACING) / geometry.length
        found.append(_best_of_each(cells, np.floor(along), 4 * np.abs(local.imag) + np.abs(along % 1 - 0.5)))
    return np.concatenate(found)


def _best_of_each(cells: Integers, group: Floats, penalty: Floats) -> Integers:
    ranked = np.argsort(penalty, kind="stable")
    return np.asarray(cells[ranked][np.unique(group[ranked], return_index=True)[1]])


def _beside(sheet: Sheet, partition: BaseGeometry, width: float) -> Iterator[BaseGeometry]:
    """The floor within `width` of each face, as far as the next wall. The partition may be drawn inside a wall."""
    start, end = as_complex(shapely.get_coordinates(partition)[[0, -1]])
    count = math.ceil(4 * partition.length / _SPACING)
    feet = start + (end - start) * (np.arange(count) + 0.5) / count
    for side in (1j, -1j):
        outward = side * (end - start) / partition.length
        strip = Mouth((start + end) / 2, outward).strip(_FACE, max(width, 2 * _FACE), partition.length)
        others = sheet.partitions.intersection(strip.buffer(_FACE / 2)).buffer(1e-3)
        rooms = shapely.get_parts(sheet.area.intersection(strip).difference(others))
        rooms = rooms[shapely.area(rooms) > 0]
        if rooms.size > 1:
            rays = shapely.linestrings(np.stack([as_points(feet), as_points(feet + width * outward)], axis=1))
            distances = shapely.distance(shapely.points(as_points(feet)), shapely.intersection(rays, rooms[:, None]))
            rooms = rooms[np.unique(np.nanargmin(distances[:, ~np.isnan(distances).all(axis=0)], axis=0))]
        yield shapely.union_all(rooms)


def _fall_zone(atlas: Atlas, component: Feature, debris_width: float) -> Integers:
    sheet = atlas.floors[component.floor]
    geometry = sheet.place(component.geometry)
    if component.kind == "ceiling":
        return atlas.cells_in(geometry.intersection(sheet.area.envelope))
    sides = _beside(sheet, geometry, debris_width) if debris_width else ()
    return np.concatenate([np.zeros(0, dtype=np.int64), *map(atlas.cells_in, sides)])
