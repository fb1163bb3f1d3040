"""Distance to the nearest exit by fast marching: Dijkstra's algorithm without the bias of the grid's directions."""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.kernel import inlined, kernel
from quakerisk.evacuation.state_kernel import EAST, NORTH, TO_GO


class Front(NamedTuple):
    """A binary heap of cells by distance. `slot` is a cell's place in it, from 1; 0 before it enters, -1 after."""

    distance: Floats
    heap: Integers
    slot: Integers


class Links(NamedTuple):
    """A person in `cells[k]` may cross to `targets[k]`, which are sorted, at a cost in m."""

    targets: Integers
    cells: Integers
    is_target: Flags
    cost: float


@inlined
def _offer(front: Front, size: int, cell: int, distance: float) -> int:
    if front.slot[cell] < 0 or distance >= front.distance[cell]:
        return size
    front.distance[cell] = distance
    at = int(front.slot[cell])
    if at == 0:
        size += 1
        at = size
    while at > 1 and front.distance[front.heap[at // 2]] > distance:
        front.heap[at] = front.heap[at // 2]
        front.slot[front.heap[at]] = at
        at //= 2
    front.heap[at], front.slot[cell] = cell, at
    return size


@inlined
def _take_nearest(front: Front, size: int) -> int:
    nearest, last, at = front.heap[1], front.heap[size], 1
    while 2 * at < size:
        child = 2 * at
        if child + 1 < size and front.distance[front.heap[child + 1]] < front.distance[front.heap[child]]:
            child += 1
        if front.distance[front.heap[child]] >= front.distance[last]:
            break
        front.heap[at] = front.heap[child]
        front.slot[front.heap[at]] = at
        at = child
    front.heap[at], front.slot[last] = last, at
    front.slot[nearest] = -1
    return int(nearest)


@inlined
def _settled(front: Front, cell: int) -> float:
    return front.distance[cell] if front.slot[cell] < 0 else math.inf


@inlined
def _arrival(front: Front, cell: int, columns: int, cost: float) -> float:
    """The upwind solution of |∇distance| = cost (Sethian 1996)."""
    across = min(_settled(front, cell - 1), _settled(front, cell + 1))
    along = min(_settled(front, cell - columns), _settled(front, cell + columns))
    if abs(across - along) >= cost:
        return min(across, along) + cost
    return 0.5 * (across + along + math.sqrt(2 * cost**2 - (across - along) ** 2))


@inlined
def _first_link(links: Links, target: int) -> int:
    low, high = 0, links.targets.size
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if links.targets[middle] < target else (low, middle)
    return low


@kernel
def march(front: Front, cost: Floats, columns: int, exits: Integers, links: Links) -> None:
    """Fill `front.distance`. `cost` is that of crossing each cell, and is infinite where nobody fits."""
    size = 0
    for cell in exits:
        size = _offer(front, size, cell, 0.0)
    while size:
        cell = _take_nearest(front, size)
        size -= 1
        for beside in (cell - 1, cell + 1, cell - columns, cell + columns):
            if front.slot[beside] >= 0 and cost[beside] < math.inf:
                size = _offer(front, size, beside, _arrival(front, beside, columns, cost[beside]))
        if links.is_target[cell]:
            k = _first_link(links, cell)
            while k < links.targets.size and links.targets[k] == cell:
                size = _offer(front, size, links.cells[k], front.distance[cell] + links.cost)
                k += 1


@inlined
def _descent(distance: Floats, cell: int, stride: int) -> float:
    back, forth = distance[cell] - distance[cell - stride], distance[cell] - distance[cell + stride]
    return max(forth, 0.0) if forth >= back else -max(back, 0.0)


@kernel
def fill_headings(distance: Floats, fringe: Flags, columns: int, routes: Floats) -> None:
    """For each cell, the unit vector downhill and the distance. A `fringe` cell, by a wall, leads to a free one."""
    for cell in range(columns + 1, distance.size - columns - 1):
        x = y = 0.0
        remaining = distance[cell]
        if remaining < math.inf:
            x, y = _descent(distance, cell, 1), _descent(distance, cell, columns)
        elif fringe[cell]:
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    if distance[cell + dy * columns + dx] < remaining:
                        x, y, remaining = float(dx), float(dy), distance[cell + dy * columns + dx]
        length = math.sqrt(x * x + y * y)
        routes[cell, EAST], routes[cell, NORTH] = (x / length, y / length) if length > 0 else (0.0, 0.0)
        routes[cell, TO_GO] = remaining
