"""A plan made ready for many evacuations: its walls, routes, sight lines and starting places."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import suggest, warn
from quakerisk.evacuation.atlas import Atlas
from quakerisk.evacuation.exposure import closures, find_exposure
from quakerisk.evacuation.extensions import Extensions
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.evacuation.portals import find_portals
from quakerisk.evacuation.routes import FIRST_EXIT, NEAREST, Router, exit_cells
from quakerisk.evacuation.settings import FASTEST, Behaviour, Crowd
from quakerisk.evacuation.state_kernel import EXIT, NEAR_PORTAL, RISING, STAIR, TO_GO, Exposure, Grid
from quakerisk.evacuation.walls import index_walls
from quakerisk.evacuation.walls_kernel import Walls

_BRISK = 2.5  # m/s; someone faster sees walls less than a full horizon ahead, but still never enters one
_MOST_ROUTE_CELLS = 6e7  # over all the routes; each takes 18 bytes
_APPROACH = 8.0  # m before an exit, within which its narrowest place is sought


@dataclass(frozen=True, eq=False)
class Scene:
    """The result of `prepare_scene`."""

    plan: Plan
    behaviour: Behaviour
    crowd: Crowd
    extensions: Extensions
    _atlas: Atlas
    _router: Router
    _grid: Grid
    _walls: Walls
    _exposure: Exposure
    _starts: Integers

    @property
    def exits(self) -> list[str]:
        """The exits' names. One that has none is called by its number, as "exit 2"."""
        return list(self._router.exits)

    @property
    def _fallible(self) -> list[Feature]:
        """What events refer to: the plan's components, then the ways out that are shut."""
        return [*self.plan.components, *(way for way, _ in closures(self.plan, self.extensions))]

    @property
    def _stranded(self) -> Integers:
        return np.extract(np.isinf(self._grid.routes[NEAREST, self._starts, TO_GO]), self._starts)

    @cached_property
    def _most_images(self) -> int:
        return int(np.unique(self._grid.watchers[:, 0], return_counts=True)[1].max(initial=0))

    @cached_property
    def _most_walls(self) -> int:
        return int(np.diff(self._walls.first).max())

    @cached_property
    def _exit_of_cell(self) -> Integers:
        index = np.full(self._grid.flags.size, -1, dtype=np.int16)
        for number, cells in enumerate(self._router.exits.values()):
            index[cells] = number
        return index

    @cached_property
    def _grid_by_exit(self) -> Grid:
        """With every route, for people who do not all take the nearest exit."""
        count = FIRST_EXIT + len(self.exits)
        if count * self._grid.flags.size > _MOST_ROUTE_CELLS:
            cause = f"a route to each of the {len(self.exits)} exits needs {count * self._grid.flags.size:.2g} cells."
            remedy = f"At most {_MOST_ROUTE_CELLS:.0g} fit. Give neighbouring exits one name, or use a larger cell."
            raise self.plan.error(None, cause, remedy)
        routes, crossing = self._router.blank(count)
        for route in range(count):
            self._router.fill(route, routes[route], crossing[route])
        return self._grid._replace(routes=routes, crossing=crossing)

    @cached_property
    def _exit_widths(self) -> Floats:
        """In m: the shortest line of equal distance on the approach to each exit, and a body's width."""
        widths, cost, band = [], self._router.cost, 4 * self.crowd.cell
        for distance in self._grid_by_exit.routes[FIRST_EXIT:, :, TO_GO]:
            reached = np.isfinite(distance) & self._router.passable & (distance > 0)
            bands = max(1, int(min(_APPROACH, distance[reached].max(initial=0) / 2) / band))
            lengths = np.histogram(distance[reached], band * np.arange(bands + 1), weights=cost[reached])[0]
            widths.append(lengths.min() * self.crowd.cell / band + 2 * self.crowd.radius)
        return np.array(widths)

    def _sheets_at(self, points: Floats) -> Integers:
        return self._grid.sheet_of_row[self._atlas.cells_at(points) // self._grid.columns]

    def _locate(self, points: Floats) -> tuple[Integers, Floats]:
        """The floor and the plan coordinates of points on the atlas. On a stair, the floor is the nearer one."""
        index, count = self._sheets_at(points), len(self.plan.floors)
        places = points - np.array([sheet.offset for sheet in self._atlas.sheets])[index]
        floors = np.array(self.plan.floors)[np.minimum(index, count - 1)]
        for sheet in np.unique(index[index >= count]):
            here = index == sheet
            floors[here], places[here] = self._atlas.stairs[sheet - count][0].on_plan(places[here])
        return floors, places


def prepare_scene(
    plan: Plan, *, behaviour: Behaviour | None = None, crowd: Crowd | None = None, extensions: Extensions | None = None
) -> Scene:
    """Find the routes and sight lines of a plan, and warn of any starting place with no way out."""
    behaviour, crowd, extensions = behaviour or Behaviour(), crowd or Crowd(), extensions or Extensions()
    atlas = Atlas.of(plan, crowd)
    reach = crowd.radius + max(_BRISK * crowd.wall_horizon, FASTEST * behaviour.hurry_factor * crowd.time_step, 0.5)
    walls, clearance = index_walls(atlas, [sheet.free for sheet in atlas.sheets], reach)
    # With this margin a person also fits all the way between two neighbouring cells.
    passable = clearance >= math.hypot(crowd.radius, crowd.cell / 2)
    exits = exit_cells(plan, atlas, passable, crowd)
    for area in (area for area in plan.of("start") if area.exit and area.exit not in exits):
        raise plan.error(area, f"the plan has no exit named '{area.exit}'.", suggest(area.exit, exits))
    router = Router(atlas, clearance, passable, exits, find_portals(atlas, passable, crowd.radius), crowd.radius)
    grid = _grid(router)
    starts = _start_cells(plan, atlas, passable & (grid.flags & EXIT == 0))
    exposure = find_exposure(plan, router, behaviour, extensions)
    scene = Scene(plan, behaviour, crowd, extensions, atlas, router, grid, walls, exposure, starts)
    _warn_of_dead_ends(scene)
    return scene


def _grid(router: Router) -> Grid:
    atlas, portals = router.atlas, router.portals
    routes, crossing = router.blank(1)
    router.fill(NEAREST, routes[0], crossing[0])
    flags = np.zeros(router.clearance.size, dtype=np.uint16)
    flags[np.concatenate(list(router.exits.values()))] |= EXIT
    for flight, sheet in atlas.stairs:
        flags[atlas.cells_in(sheet.place(flight.steps))] |= STAIR | RISING * (
            flight.stair.to_floor > flight.stair.floor
        )
    pairs = sorted((cell, number) for number, portal in enumerate(portals) for cell in portal.seen.tolist())
    watchers = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    flags[watchers[:, 0]] |= NEAR_PORTAL
    motions = np.array([(p.turn.real, p.turn.imag, p.shift.real, p.shift.imag) for p in portals]).reshape(-1, 4)
    return Grid(
        atlas.cell, 1 / atlas.cell, atlas.shape[1], flags, routes, crossing, motions, watchers, atlas.sheet_of_row
    )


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
    floors, points = scene._locate(scene._atlas.centres(scene._stranded))
    for floor in np.unique(floors):
        here = points[floors == floor]
        x, y = here[len(here) // 2]
        warn(
            f"on floor {floor}, {len(here) * scene.crowd.cell**2:.3g} m² of the places where people start have no way "
            f"out, such as ({x:.1f}, {y:.1f}). Whoever starts there is trapped. {_way_out(scene, int(floor))}",
            scene.plan.path,
        )


def _way_out(scene: Scene, floor: int) -> str:
    """What a floor with a dead end lacks."""
    plan, joined = scene.plan, {floor}
    for _ in plan.floors:
        joined.update(*(ends for own in plan.of("stair") if (ends := {own.floor, own.to_floor}) & joined))
    if any(own.floor in joined for own in plan.of("exit")):
        return f"A gap is sure to be passable from {2 * scene.crowd.radius + 1.6 * scene.crowd.cell:.2f} m."
    cause = "no stair reaches it" if len(joined) == 1 else "its stairs lead to no floor that has one"
    return (
        f'The floor has no exit, and {cause}. Add a stair: [[evacuation.features]] with kind = "stair", its floor, '
        "to_floor and width, and its centre line as points = [[x, y], [x, y]] in m."
    )
