"""A plan made ready for many evacuations: its walls, routes, sight lines and starting places."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import warn
from quakerisk.evacuation.atlas import Atlas
from quakerisk.evacuation.exposure import find_exposure
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.portals import find_portals
from quakerisk.evacuation.routes import exit_cells, find_routes
from quakerisk.evacuation.settings import FASTEST, Behaviour, Crowd
from quakerisk.evacuation.state_kernel import EXIT, NEAR_PORTAL, STAIR, Exposure, Grid
from quakerisk.evacuation.walls import index_walls
from quakerisk.evacuation.walls_kernel import Walls

_BRISK = 2.5  # m/s; someone faster sees walls less than a full horizon ahead, but still never enters one


@dataclass(frozen=True, eq=False)
class Scene:
    """The result of `prepare_scene`."""

    plan: Plan
    behaviour: Behaviour
    crowd: Crowd
    _atlas: Atlas
    _grid: Grid
    _walls: Walls
    _exposure: Exposure
    _starts: Integers

    def _locate(self, points: Floats) -> tuple[Integers, Floats]:
        """The floor and the plan coordinates of points on the atlas's floors."""
        index = self._exposure.floor_of_row[(points[:, 1] / self._atlas.cell).astype(int)]
        offsets = np.array([sheet.offset for sheet in self._atlas.floors.values()])
        return np.array(self.plan.floors)[index], points - offsets[index]


def prepare_scene(plan: Plan, *, behaviour: Behaviour | None = None, crowd: Crowd | None = None) -> Scene:
    """Find the routes and sight lines of a plan, and warn of any starting place with no way out."""
    behaviour, crowd = behaviour or Behaviour(), crowd or Crowd()
    atlas = Atlas.of(plan, crowd)
    reach = crowd.radius + max(_BRISK * crowd.wall_horizon, FASTEST * behaviour.hurry_factor * crowd.time_step, 0.5)
    walls, clearance = index_walls(atlas, [sheet.free for sheet in atlas.sheets], reach)
    # With this margin a person also fits all the way between two neighbouring cells.
    passable = clearance >= math.hypot(crowd.radius, crowd.cell / 2)
    exits = exit_cells(plan, atlas, passable, crowd)
    portals = find_portals(atlas, passable, crowd.radius)
    routes, crossing = find_routes(atlas, clearance, passable, exits, portals, crowd)

    flags = np.zeros(clearance.size, dtype=np.uint8)
    flags[exits] |= EXIT
    for flight, sheet in atlas.stairs:
        stair = flight.stair
        flags[
            atlas.cells_in(sheet.place(shapely.box(0, -stair.width / 2, stair.geometry.length, stair.width / 2)))
        ] |= STAIR
    pairs = sorted((cell, number) for number, portal in enumerate(portals) for cell in portal.seen.tolist())
    watchers = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    flags[watchers[:, 0]] |= NEAR_PORTAL
    motions = np.array([(p.turn.real, p.turn.imag, p.shift.real, p.shift.imag) for p in portals]).reshape(-1, 4)
    grid = Grid(crowd.cell, atlas.shape[1], flags, clearance, routes, crossing, motions, watchers)

    starts = _start_cells(plan, atlas, passable & (flags & EXIT == 0))
    scene = Scene(plan, behaviour, crowd, atlas, grid, walls, find_exposure(plan, atlas, behaviour), starts)
    _warn_of_dead_ends(scene)
    return scene


def _start_cells(plan: Plan, atlas: Atlas, free: Flags) -> Integers:
    found = []
    for feature in plan.of("start") or plan.of("walkable"):
        sheet = atlas.floors[feature.floor]
        polygon = sheet.place(feature.geometry).intersection(sheet.area.envelope)
        cells = atlas.cells_in(polygon)
        if not cells.size:
            cells = atlas.cells_at(shapely.get_coordinates(polygon.representative_point()))
        if feature.kind == "start" and not free[cells].any():
            remedy = "Draw it on the walkable area, clear of walls, furniture and exits."
            raise plan.error(feature, "nobody can stand in this start area.", remedy)
        found.append(cells[free[cells]])
    starts = np.unique(np.concatenate(found))
    if not starts.size:
        raise plan.error(None, "there is nowhere to stand outside the exits.", "Check the plan's size, in metres.")
    return starts


def _warn_of_dead_ends(scene: Scene) -> None:
    stuck = scene._starts[np.isinf(scene._grid.routes[scene._starts, 2])]
    floors, points = scene._locate(scene._atlas.centres(stuck))
    for floor in np.unique(floors):
        here = points[floors == floor]
        x, y = here[len(here) // 2]
        warn(
            f"on floor {floor}, {len(here) * scene.crowd.cell**2:.3g} m² of the places where people start have no way "
            f"out, such as ({x:.1f}, {y:.1f}). Whoever starts there is trapped. A gap is sure to be passable from "
            f"{2 * scene.crowd.radius + 1.6 * scene.crowd.cell:.2f} m.",
            scene.plan.path,
        )
