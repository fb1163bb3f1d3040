"""People placed uniformly at random, clear of walls and of each other."""

import numpy as np

from quakerisk.core.arrays import Integers
from quakerisk.core.draws_kernel import uniform
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.neighbours_kernel import Neighbours, enlist, find_neighbours
from quakerisk.evacuation.state_kernel import Grid, Records
from quakerisk.evacuation.walls_kernel import Walls, clearance_at

_TRIES = 20_000  # for one person


@kernel
def place(
    cells: Integers, grid: Grid, walls: Walls, bodies: Records, near: Neighbours, radius: float, key: np.uint64
) -> int:
    """Place the `bodies` in `cells`, and return how many fitted."""
    draws = 0
    for i in range(bodies.size):
        for attempt in range(_TRIES + 1):
            if attempt == _TRIES:
                return i
            cell = cells[int(uniform(key, draws) * cells.size)]
            x = bodies[i].x = (cell % grid.columns + uniform(key, draws + 1)) * grid.side
            y = bodies[i].y = (cell // grid.columns + uniform(key, draws + 2)) * grid.side
            draws += 3
            if clearance_at(walls, x, y) >= radius and not find_neighbours(near, bodies, i, 2 * radius):
                enlist(near, i, i, x, y)
                break
    return int(bodies.size)
