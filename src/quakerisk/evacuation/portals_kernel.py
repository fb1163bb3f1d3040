"""Passing between a floor and a stair, and being seen from the other side."""

import math

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.state_kernel import NEAR_PORTAL, Bodies, Grid, cell_at


@kernel
def _through(portals: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    cosine, sine = portals[k, 0], portals[k, 1]
    return cosine * x - sine * y + portals[k, 2], sine * x + cosine * y + portals[k, 3]


@kernel
def _carry(portals: Floats, k: int, bodies: Bodies, source: int, target: int) -> None:
    vx, vy = bodies.vx[source], bodies.vy[source]
    bodies.x[target], bodies.y[target] = _through(portals, k, bodies.x[source], bodies.y[source])
    bodies.vx[target] = portals[k, 0] * vx - portals[k, 1] * vy
    bodies.vy[target] = portals[k, 1] * vx + portals[k, 0] * vy


@kernel
def follow_route(grid: Grid, bodies: Bodies, i: int, radius: float) -> int:
    """Take person i through the portals at which their route leaves the sheet, and return their cell."""
    cell = cell_at(grid, bodies.x[i], bodies.y[i])
    for _ in range(4):  # stairs may share a landing
        k = grid.crossing[cell]
        if k < 0:
            break
        x, y = _through(grid.portals, k, bodies.x[i], bodies.y[i])
        landing = cell_at(grid, x, y)
        if grid.clearance[landing] < radius or grid.routes[landing, 2] == math.inf:
            # The cell's centre is known to land clear of the walls.
            bodies.x[i], bodies.y[i] = (cell % grid.columns + 0.5) * grid.side, (cell // grid.columns + 0.5) * grid.side
        _carry(grid.portals, k, bodies, i, i)
        cell = cell_at(grid, bodies.x[i], bodies.y[i])
    return cell


@kernel
def add_images(grid: Grid, bodies: Bodies, i: int, cell: int, count: int) -> int:
    """Append person i as seen through each portal nearby, and return the new number of bodies."""
    if not grid.flags[cell] & NEAR_PORTAL:
        return count
    low, high = 0, grid.watchers.shape[0]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if grid.watchers[middle, 0] < cell else (low, middle)
    while low < grid.watchers.shape[0] and grid.watchers[low, 0] == cell:
        _carry(grid.portals, grid.watchers[low, 1], bodies, i, count)
        bodies.to_go[count], bodies.walking[count], bodies.person[count] = bodies.to_go[i], bodies.walking[i], i
        low, count = low + 1, count + 1
    return count
