"""The shortest way out from every cell."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.evacuation.atlas import Atlas, Sheet
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.portals import Portal
from quakerisk.evacuation.routes_kernel import Front, Links, fill_headings, march
from quakerisk.evacuation.settings import Crowd

_BERTH = 0.15  # m beyond a person's radius within which a wall makes a route longer, so that routes round corners
_LINK_COST = 1.5  # cells; more than two sheets' grids can be out of step, so that nobody crosses back and forth


def exit_cells(plan: Plan, atlas: Atlas, passable: Flags, crowd: Crowd) -> Integers:
    found = []
    for feature in plan.of("exit"):
        sheet = atlas.floors[feature.floor]
        polygon = sheet.place(feature.geometry)
        cells = atlas.cells_in(polygon)
        if polygon.buffer(-crowd.radius / 2 - 0.75 * crowd.cell).is_empty:
            cells = _threshold(atlas, sheet, polygon, crowd)
        if not passable[cells].any():
            raise plan.error(feature, "nobody fits into this exit.", "Enlarge it, or clear the furniture from it.")
        found.append(cells[passable[cells]])
    return np.unique(np.concatenate(found))


def _threshold(atlas: Atlas, sheet: Sheet, door: BaseGeometry, crowd: Crowd) -> Integers:
    """An exit too thin to stand in is reached by touching it, between its jambs and not through a wall."""
    corners = shapely.get_coordinates(door.oriented_envelope)
    middles = (corners[:-1] + corners[1:]) / 2
    axis = max((shapely.LineString(middles[first::2]) for first in (0, 1)), key=lambda line: line.length)
    jamb = min(crowd.radius, max(axis.length / 2 - crowd.cell, 0))
    clear = shapely.LineString([axis.interpolate(jamb), axis.interpolate(axis.length - jamb)])
    reach = door.area / axis.length / 2 + crowd.radius + 1.5 * crowd.cell
    cells = atlas.cells_in(clear.buffer(reach, cap_style="flat"))
    steps = shapely.shortest_line(shapely.points(atlas.centres(cells)), door)
    return np.asarray(
        cells[shapely.covers(sheet.free.buffer(1e-6), steps) & ~shapely.intersects(steps, sheet.partitions)]
    )


def find_routes(
    atlas: Atlas, clearance: Floats, passable: Flags, exits: Integers, portals: Sequence[Portal], crowd: Crowd
) -> tuple[Floats, Integers]:
    """Each cell's heading and distance to go, and the portal by which its route leaves the sheet, or -1."""
    cost = np.where(passable, crowd.cell * (1 + np.clip(1 - (clearance - crowd.radius) / _BERTH, 0, 1)), np.inf)
    none = np.zeros(0, dtype=np.int64)
    cells = np.concatenate([none, *(portal.cells for portal in portals)])
    targets = np.concatenate([none, *(portal.targets for portal in portals)])
    order = np.argsort(targets, kind="stable")
    is_target = np.zeros(cost.size, dtype=bool)
    is_target[targets] = True
    links = Links(targets[order], cells[order], is_target, _LINK_COST * crowd.cell)
    front = Front(np.full(cost.size, np.inf), np.zeros(passable.sum() + 1, np.int32), np.zeros(cost.size, np.int32))
    march(front, cost, atlas.shape[1], exits, links)

    routes = np.zeros((cost.size, 3), dtype=np.float32)
    routes[:, 2] = np.inf
    fill_headings(front.distance, ~passable & (clearance >= 0.5**0.5 * crowd.cell), atlas.shape[1], routes)
    crossing = np.full(cost.size, -1, dtype=np.int16)
    best = front.distance - links.cost / 2
    for number, portal in enumerate(portals):
        better = front.distance[portal.targets] < best[portal.cells]
        best[portal.cells[better]] = front.distance[portal.targets[better]]
        crossing[portal.cells[better]] = number
    return routes, crossing
