"""Passing between a floor and a stair, and being seen from the other side."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined
from quakerisk.evacuation.state_kernel import CLEARANCE, TO_GO, Grid, Record, Records, cell_at


@inlined
def _turned(portals: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    return portals[k, 0] * x - portals[k, 1] * y, portals[k, 1] * x + portals[k, 0] * y


@inlined
def _through(portals: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    x, y = _turned(portals, k, x, y)
    return x + portals[k, 2], y + portals[k, 3]


@inlined
def _carry(portals: Floats, k: int, source: Record, target: Record) -> None:
    target.x, target.y = _through(portals, k, source.x, source.y)
    target.vx, target.vy = _turned(portals, k, source.vx, source.vy)
    target.east, target.north = _turned(portals, k, source.east, source.north)


@inlined
def follow_route(grid: Grid, body: Record, cell: int, radius: float) -> int:
    """Take a person through the portals at which their route leaves the sheet, and return their cell."""
    for _ in range(4):  # stairs may share a landing
        k = grid.crossing[body.route, cell]
        if k < 0:
            break
        x, y = _through(grid.portals, k, body.x, body.y)
        landing = cell_at(grid, x, y)
        if grid.routes[0, landing, CLEARANCE] < radius or grid.routes[body.route, landing, TO_GO] == math.inf:
            # The cell's centre is known to land clear of the walls.
            body.x, body.y = (cell % grid.columns + 0.5) * grid.side, (cell // grid.columns + 0.5) * grid.side
        _carry(grid.portals, k, body, body)
        cell = cell_at(grid, body.x, body.y)
    return cell


@inlined
def first_image(bodies: Records, people: int, i: int) -> int:
    return people + i * (bodies.size // people - 1)


@inlined
def update_images(grid: Grid, bodies: Records, people: int, i: int, cell: int) -> None:
    """Show person i through each portal that watches their cell."""
    low, high = 0, grid.watchers.shape[0]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if grid.watchers[middle, 0] < cell else (low, middle)
    body, first, count = bodies[i], first_image(bodies, people, i), 0
    while low + count < grid.watchers.shape[0] and grid.watchers[low + count, 0] == cell:
        image = bodies[first + count]
        _carry(grid.portals, grid.watchers[low + count, 1], body, image)
        image.to_go, image.radius, image.route, image.walking = body.to_go, body.radius, body.route, body.walking
        image.person = i
        count += 1
    body.images = count


@inlined
def nearest_form(bodies: Records, people: int, j: int, x: float, y: float) -> tuple[np.uint32, float]:
    """Of person j and their images, the body nearest to a point, and its squared distance."""
    nearest, least = np.uint32(j), (bodies[j].x - x) ** 2 + (bodies[j].y - y) ** 2
    if bodies[j].images:
        first = first_image(bodies, people, j)
        for image in range(first, first + bodies[j].images):
            squared = (bodies[image].x - x) ** 2 + (bodies[image].y - y) ** 2
            if squared < least:
                nearest, least = np.uint32(image), squared
    return nearest, least
