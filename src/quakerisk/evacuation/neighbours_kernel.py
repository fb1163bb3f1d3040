"""Each person's nearest neighbours, from lists by square metre."""

from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.state_kernel import Bodies


class Neighbours(NamedTuple):
    """`head` is the first body in each square and `after` the next one, or -1. The rest holds one search's result."""

    columns: int
    head: Integers
    after: Integers
    found: Integers
    squared: Floats


@kernel
def square_of(neighbours: Neighbours, x: float, y: float) -> int:
    return int(y) * neighbours.columns + int(x)


@kernel
def enlist(neighbours: Neighbours, body: int, x: float, y: float) -> None:
    square = square_of(neighbours, x, y)
    neighbours.after[body] = neighbours.head[square]
    neighbours.head[square] = body


@kernel
def _keep(neighbours: Neighbours, count: int, body: int, squared: float) -> int:
    at = min(count, neighbours.found.size - 1)
    while at and neighbours.squared[at - 1] > squared:
        neighbours.found[at], neighbours.squared[at] = neighbours.found[at - 1], neighbours.squared[at - 1]
        at -= 1
    neighbours.found[at], neighbours.squared[at] = body, squared
    return min(count + 1, neighbours.found.size)


@kernel
def find_neighbours(neighbours: Neighbours, bodies: Bodies, i: int, distance: float) -> int:
    """Fill `found` with the bodies nearest to person i, nearest first, and return how many there are."""
    x, y = bodies.x[i], bodies.y[i]
    limit, count = distance**2, 0
    # Rows are searched outwards, so that the limit has shrunk before the far ones come up.
    for turn in range(2 * int(distance + 1) + 1):
        row = int(y) + ((turn + 1) // 2 if turn % 2 else -(turn // 2))
        gap = max(row - y, y - row - 1, 0.0)
        if gap * gap >= limit:
            continue
        half = (limit - gap * gap) ** 0.5
        for square in range(row * neighbours.columns + int(x - half), row * neighbours.columns + int(x + half) + 1):
            body = neighbours.head[square]
            while body >= 0:
                squared = (bodies.x[body] - x) ** 2 + (bodies.y[body] - y) ** 2
                if squared < limit and bodies.person[body] != i:
                    count = _keep(neighbours, count, body, squared)
                    if count == neighbours.found.size:
                        limit = neighbours.squared[count - 1]
                body = neighbours.after[body]
    return count
