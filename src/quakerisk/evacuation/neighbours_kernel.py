"""Each person's nearest neighbours, from lists by square metre."""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined
from quakerisk.evacuation.state_kernel import Records


class Neighbours(NamedTuple):
    """`head` is the first body in each square and `after` the next one, or -1. `used` holds the squares to empty."""

    columns: int
    head: Integers
    after: Integers
    used: Integers
    known: Integers  # for each person, those found by their last search, nearest first
    squared: Floats  # the distances of one search


@inlined
def enlist(near: Neighbours, listed: int, body: int, x: float, y: float) -> int:
    square = int(y) * near.columns + int(x)
    near.after[body], near.used[listed] = near.head[square], square
    near.head[square] = body
    return listed + 1


@inlined
def _keep(near: Neighbours, i: int, count: int, person: int, squared: float) -> int:
    at = min(count, near.squared.size - 1)
    while at and near.squared[at - 1] > squared:
        near.known[i, at], near.squared[at] = near.known[i, at - 1], near.squared[at - 1]
        at -= 1
    near.known[i, at], near.squared[at] = person, squared
    return min(count + 1, near.squared.size)


@inlined
def find_neighbours(near: Neighbours, bodies: Records, i: int, distance: float) -> int:
    """Fill `known[i]` with the people nearest to person i, and return how many there are."""
    x, y = bodies[i].x, bodies[i].y
    limit, count = distance**2, 0
    # Rows are searched outwards, so that the limit has shrunk before the far ones come up.
    for turn in range(2 * math.ceil(distance) + 1):
        row = int(y) + ((turn + 1) // 2 if turn % 2 else -(turn // 2))
        gap = max(row - y, y - row - 1, 0.0)
        if gap * gap >= limit:
            continue
        half = math.sqrt(limit - gap * gap)
        for square in range(row * near.columns + int(x - half), row * near.columns + int(x + half) + 1):
            body = near.head[square]
            while body >= 0:
                other = bodies[body]
                squared = (other.x - x) ** 2 + (other.y - y) ** 2
                if squared < limit and other.person != i:
                    count = _keep(near, i, count, other.person, squared)
                    if count == near.squared.size:
                        limit = near.squared[count - 1]
                body = near.after[body]
    return count
