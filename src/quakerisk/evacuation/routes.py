"""The shortest way out from every cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.evacuation.atlas import Atlas, Sheet
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.evacuation.portals import Portal
from quakerisk.evacuation.routes_kernel import Front, Links, fill_headings, march
from quakerisk.evacuation.settings import Crowd
from quakerisk.evacuation.state_kernel import CLEARANCE, TO_GO

NEAREST, STEP_FREE, FIRST_EXIT = range(3)  # routes: to any exit, the same without stairs, then to each exit in turn
_BERTH = 0.15  # m beyond a person's radius within which a wall makes a route longer, so that routes round corners
_LINK_COST = 1.5  # cells; more than two sheets' grids can be out of step, so that nobody crosses back and forth


def name_of(plan: Plan, way: Feature) -> str:
    """An exit or a stair without a name is called by its number among its kind."""
    return way.name or f"{way.kind} {[other is way for other in plan.of(way.kind)].index(True) + 1}"


def exit_cells(plan: Plan, atlas: Atlas, passable: Flags, crowd: Crowd) -> dict[str, Integers]:
    """By name. Those that share one are one exit."""
    found: dict[str, list[Integers]] = {}
    for feature in plan.of("exit"):
        sheet = atlas.floors[feature.floor]
        polygon = sheet.place(feature.geometry)
        cells = atlas.cells_in(polygon)
        if polygon.buffer(-crowd.radius / 2 - 0.75 * crowd.cell).is_empty:
            cells = _threshold(atlas, sheet, polygon, crowd)
        if not passable[cells].any():
            raise plan.error(feature, "nobody fits into this exit.", "Enlarge it, or clear the furniture from it.")
        found.setdefault(name_of(plan, feature), []).append(cells[passable[cells]])
    return {name: np.unique(np.concatenate(parts)) for name, parts in found.items()}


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


@dataclass(frozen=True, eq=False)
class Router:
    """A route is the heading and the distance to go from each cell, and the portal by which it leaves the sheet."""

    atlas: Atlas
    clearance: Floats
    passable: Flags
    exits: Mapping[str, Integers]
    portals: Sequence[Portal]
    radius: float

    @property
    def cost(self) -> Floats:
        """Of crossing each cell, in m."""
        nearness = np.clip(1 - (self.clearance - self.radius) / _BERTH, 0, 1)
        return np.where(self.passable, self.atlas.cell * (1.0 + nearness.astype(float)), np.inf)

    def blank(self, count: int) -> tuple[Floats, Integers]:
        routes = np.zeros((count, self.clearance.size, 4), dtype=np.float32)
        routes[..., TO_GO], routes[..., CLEARANCE] = np.inf, self.clearance
        return routes, np.full(routes.shape[:2], -1, dtype=np.int16)

    def fill(self, route: int, headings: Floats, crossing: Integers, blocked: Flags | None = None) -> None:
        """No route passes through a `blocked` cell. From one, it leads to the nearest cell that has a way out."""
        exits = list(self.exits.values())
        goals = exits[route - FIRST_EXIT] if route >= FIRST_EXIT else np.concatenate(exits)
        portals, cost = () if route == STEP_FREE else self.portals, self.cost
        fringe = ~self.passable & (self.clearance >= 0.5**0.5 * self.atlas.cell)
        if blocked is None:
            self._descend(goals, cost, portals, fringe, headings, crossing)
            return
        self._descend(goals[~blocked[goals]], np.where(blocked, np.inf, cost), portals, fringe, headings, crossing)
        reached = np.isfinite(headings[:, TO_GO])
        (out,), (out_by,) = self.blank(1)
        self._descend(
            np.flatnonzero(reached & self.passable), np.where(blocked, cost, np.inf), portals, fringe, out, out_by
        )
        out[:, TO_GO] += headings[reached, TO_GO].max(initial=0)
        headings[blocked & ~reached], crossing[blocked] = out[blocked & ~reached], out_by[blocked]

    def _descend(
        self,
        goals: Integers,
        cost: Floats,
        portals: Sequence[Portal],
        fringe: Flags,
        headings: Floats,
        crossing: Integers,
    ) -> None:
        none, columns = np.zeros(0, dtype=np.int64), self.atlas.shape[1]
        cells = np.concatenate([none, *(portal.cells for portal in portals)])
        targets = np.concatenate([none, *(portal.targets for portal in portals)])
        order = np.argsort(targets, kind="stable")
        order = order[np.isfinite(cost[cells[order]])]
        is_target = np.zeros(cost.size, dtype=bool)
        is_target[targets] = True
        links = Links(targets[order], cells[order], is_target, _LINK_COST * self.atlas.cell)
        heap, slots = np.zeros(self.passable.sum() + 1, np.int32), np.zeros(cost.size, np.int32)
        front = Front(np.full(cost.size, np.inf), heap, slots)
        march(front, cost, columns, goals, links)
        fill_headings(front.distance, fringe, columns, headings)
        crossing[:] = -1
        best = np.where(np.isfinite(cost), front.distance - links.cost / 2, -np.inf)
        for number, portal in enumerate(portals):
            better = front.distance[portal.targets] < best[portal.cells]
            best[portal.cells[better]] = front.distance[portal.targets[better]]
            crossing[portal.cells[better]] = number
