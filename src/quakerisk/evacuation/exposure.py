"""From where each partition and ceiling panel can be seen, and where it falls."""

import math
from collections import Counter

import numpy as np
import shapely

from quakerisk.core.arrays import Bits, Flags, Integers
from quakerisk.core.errors import listed, warn
from quakerisk.evacuation.atlas import Atlas
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.evacuation.settings import Behaviour
from quakerisk.evacuation.sight_kernel import cast
from quakerisk.evacuation.state_kernel import CEILING_DEBRIS, PARTITION_DEBRIS, Exposure
from quakerisk.evacuation.walls import index_walls

_SPACING = 0.5  # m between the points at which a component may be seen
_THICKEST_WALL = 1.0  # m


def find_exposure(plan: Plan, atlas: Atlas, behaviour: Behaviour) -> Exposure:
    """Walls and partitions block sight, even once collapsed. Furniture does not, and stairs are enclosed."""
    components = plan.components
    counts: Counter[int] = Counter()
    bits = np.zeros(len(components), dtype=np.int64)
    for index, component in enumerate(components):
        bits[index] = counts[component.floor]
        counts[component.floor] += 1
    words = math.ceil(max(counts.values(), default=0) / 64)

    floor_of_row = np.full(atlas.shape[0], -1, dtype=np.int64)
    for index, sheet in enumerate(atlas.floors.values()):
        floor_of_row[int(sheet.area.bounds[1] / atlas.cell) : int(sheet.area.bounds[3] / atlas.cell) + 1] = index
    visible = np.zeros((atlas.shape[0] // 2 + 1, atlas.shape[1] // 2 + 1, words), dtype=np.uint64)
    if components:
        _fill_visible(plan, atlas, bits, behaviour.sight_distance or math.inf, visible)

    zones = [_fall_zone(atlas, component, behaviour.debris_width) for component in components]
    return Exposure(
        floor_of_row,
        visible,
        np.array([plan.floors.index(component.floor) for component in components], dtype=np.int64),
        bits,
        np.array([CEILING_DEBRIS if c.kind == "ceiling" else PARTITION_DEBRIS for c in components], dtype=np.uint8),
        np.concatenate([np.zeros(0, dtype=np.int64), *zones]),
        np.cumsum([0, *map(len, zones)]),
    )


def _fill_visible(plan: Plan, atlas: Atlas, bits: Integers, distance: float, visible: Bits) -> None:
    _, clearance = index_walls(atlas, [sheet.area for sheet in atlas.floors.values()], atlas.cell)
    clear = clearance >= 0.5**0.5 * atlas.cell
    origins = [_viewpoints(atlas, component, clear) for component in plan.components]
    if hidden := [c.place for c, cells in zip(plan.components, origins, strict=True) if not cells.size]:
        warn(f"nobody can see these components, which lie inside walls: {listed(hidden)}.", plan.path)
    wedges = np.zeros((4 * sum(atlas.shape), 3))
    of_origin = np.repeat(bits, [cells.size for cells in origins])
    cast(clear, atlas.shape[1], np.concatenate(origins), of_origin, distance / atlas.cell, visible, wedges)


def _viewpoints(atlas: Atlas, component: Feature, clear: Flags) -> Integers:
    """Clear cells spread over a ceiling panel, or along both faces of a partition."""
    sheet = atlas.floors[component.floor]
    geometry = sheet.place(component.geometry)
    if component.kind == "ceiling":
        cells = atlas.cells_in(geometry.intersection(sheet.area.envelope))
        cells = cells[clear[cells]]
        # One cell in each square of the spacing, or fewer on a large panel.
        squares = np.floor(atlas.centres(cells) / max(2 * _SPACING, math.sqrt(geometry.area / 200)))
        ranked = np.argsort(np.abs((atlas.centres(cells) / (2 * _SPACING)) % 1 - 0.5).sum(axis=1), kind="stable")
        return np.asarray(cells[ranked][np.unique(squares[ranked] @ [1, 1e6], return_index=True)[1]])
    start, end = shapely.get_coordinates(geometry)[[0, -1]]
    count = math.ceil(geometry.length / (2 * _SPACING))
    # The ends are left out: there a face may reach past the wall that it abuts, into the next room.
    along = start + np.outer((np.arange(count) + 0.5) / count, end - start)
    normal = (end - start)[::-1] * [-1, 1] / geometry.length
    steps = np.arange(atlas.cell, _THICKEST_WALL / 2 + 2 * atlas.cell, atlas.cell / 2)
    found = []
    for side in (normal, -normal):
        cells = atlas.cells_at((along[:, None] + np.outer(steps, side)).reshape(-1, 2)).reshape(count, -1)
        first = cells[np.arange(count), clear[cells].argmax(axis=1)]
        found.append(first[clear[first]])
    return np.concatenate(found)


def _fall_zone(atlas: Atlas, component: Feature, debris_width: float) -> Integers:
    sheet = atlas.floors[component.floor]
    zone = sheet.place(component.geometry)
    if component.kind == "partition":
        zone = zone.buffer(debris_width, cap_style="flat")
    return atlas.cells_in(zone.intersection(sheet.area.envelope))
