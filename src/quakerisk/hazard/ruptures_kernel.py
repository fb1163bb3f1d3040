"""The distances from a site to a source's ruptures, gathered as annual rates at nodes of distance.

Each rupture is shared between the two nodes around it. Node k is at NEAR × (exp(k × step) − 1) km.
"""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel

NEAR = 5.0  # km
RRUP, RJB, RHYPO = range(3)


class Tally(NamedTuple):
    rates: Floats  # by class of earthquake and node
    step: float
    metric: int
    farthest: float  # km to the rupture


@inlined
def _position(squared: float, step: float) -> float:
    """Among the nodes. The logarithm is a series, good to 1e-6 within 3,000 km, run on several values at once."""
    root = math.sqrt(math.sqrt(math.sqrt(1 + math.sqrt(squared) * (1 / NEAR))))
    z = (root - 1) / (root + 1)
    s = z * z
    return 16 / step * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * (1 / 11 + s * (1 / 13)))))))


@inlined
def _add(tally: Tally, row: int, position: float, rate: float) -> None:
    at = min(position, tally.rates.shape[1] - 1.000001)
    node = int(at)
    tally.rates[row, node] += rate * (node + 1 - at)
    tally.rates[row, node + 1] += rate * (at - node)


@kernel
def add_rectangles(
    sites: Floats, shares: Floats, shapes: Floats, rows: Integers, tally: Tally, positions: Floats
) -> None:
    """`sites` is where the site lies from each epicentre, east and north; `positions` is room for as many numbers.

    A row of `shapes` is a rupture's strike and
    dip in radians, half length, half width, the depths of its centre and its hypocentre, and its annual rate."""
    for k in range(rows.size):
        strike, dip, length, width, centre, depth, rate = (
            shapes[k, 0],
            shapes[k, 1],
            shapes[k, 2],
            shapes[k, 3],
            shapes[k, 4],
            shapes[k, 5],
            shapes[k, 6],
        )
        east, north, flat, steep = math.sin(strike), math.cos(strike), math.cos(dip), math.sin(dip)
        shift = (centre - depth) * flat / steep
        metric, step, farthest = tally.metric, tally.step, tally.farthest**2
        for point in range(shares.size):
            x, y = sites[0, point], sites[1, point]
            along, across = max(abs(x * east + y * north) - length, 0.0), x * north - y * east - shift
            down = max(abs(across * flat - centre * steep) - width, 0.0)
            squared = along**2 + down**2 + (across * steep + centre * flat) ** 2
            projected = along**2 + max(abs(across) - width * flat, 0.0) ** 2
            own = projected if metric == RJB else x * x + y * y + depth * depth if metric == RHYPO else squared
            positions[point] = _position(own, step) if squared <= farthest else -1.0
        for point in range(shares.size):
            if positions[point] >= 0:
                _add(tally, rows[k], positions[point], rate * shares[point])


@inlined
def _cell_axes(nodes: Floats, i: int, j: int, axis: int) -> tuple[float, float, float]:
    """One coordinate of a cell's centre, and of half of its sides along the strike and down the dip."""
    a, b, c, d = nodes[i, j, axis], nodes[i, j + 1, axis], nodes[i + 1, j, axis], nodes[i + 1, j + 1, axis]
    return (a + b + c + d) / 4, (b + d - a - c) / 4, (c + d - a - b) / 4


@kernel
def fill_cell_distances(nodes: Floats, vertical: float, squared: Floats) -> None:
    """From the origin to each cell of a mesh, taken as a parallelogram. `vertical` is 0 for its projection, else 1."""
    for i in range(squared.shape[0]):
        for j in range(squared.shape[1]):
            (x, ux, vx), (y, uy, vy), (z, uz, vz) = (
                _cell_axes(nodes, i, j, 0),
                _cell_axes(nodes, i, j, 1),
                _cell_axes(nodes, i, j, 2),
            )
            z, uz, vz = z * vertical, uz * vertical, vz * vertical
            uu, vv, uv = (
                ux * ux + uy * uy + uz * uz + 1e-18,
                vx * vx + vy * vy + vz * vz + 1e-18,
                ux * vx + uy * vy + uz * vz,
            )
            pu, pv, s, t = x * ux + y * uy + z * uz, x * vx + y * vy + z * vz, 0.0, 0.0
            for _ in range(3):
                s = min(max(-(pu + t * uv) / uu, -1.0), 1.0)
                t = min(max(-(pv + s * uv) / vv, -1.0), 1.0)
            squared[i, j] = (x + s * ux + t * vx) ** 2 + (y + s * uy + t * vy) ** 2 + (z + s * uz + t * vz) ** 2


@kernel
def _widen(least: Floats, rows: int, columns: int, down: int, along: int) -> None:
    """Join each window with the one `down` and `along` cells on, leaving `rows` by `columns` windows."""
    for layer in range(least.shape[0]):
        for i in range(rows):
            own, other = least[layer, i], least[layer, i + down, along:]
            for j in range(columns):
                own[j] = min(own[j], other[j])


@kernel
def add_floating(
    least: Floats,
    centres: Floats,
    areas: Floats,
    windows: Integers,
    rates: Floats,
    rows: Integers,
    depth_step: float,
    tally: Tally,
) -> None:
    """Ruptures of `windows[m]` cells down and along, which never shrink with m, at every place on a mesh.

    `least` has each cell's squared distance, and that of its projection if it is wanted, and is used up. `centres` and
    `areas` are at every half cell. `rows` is the class by magnitude and by depth in steps of `depth_step`.
    """
    high = wide = 1
    for m in range(rates.size):
        while high < windows[m, 0] or wide < windows[m, 1]:
            down = min(high, windows[m, 0] - high)
            along = 0 if down else min(wide, windows[m, 1] - wide)
            high, wide = high + down, wide + along
            _widen(least, least.shape[1] - high + 1, least.shape[2] - wide + 1, down, along)
        count, across, total = least.shape[1] - high + 1, least.shape[2] - wide + 1, 0.0
        for sweep in range(2):  # the first finds the total weight
            for i in range(count):
                for j in range(across):
                    # A rupture's place is uniform over a range whose ends stand for half as much of it.
                    weight = (
                        areas[2 * i + high, 2 * j + wide]
                        * (0.5 if i in (0, count - 1) else 1.0)
                        * (0.5 if j in (0, across - 1) else 1.0)
                    )
                    if sweep == 0:
                        total += weight
                    elif least[0, i, j] <= tally.farthest**2:
                        x, y, z = (
                            centres[2 * i + high, 2 * j + wide, 0],
                            centres[2 * i + high, 2 * j + wide, 1],
                            centres[2 * i + high, 2 * j + wide, 2],
                        )
                        squared = x * x + y * y + z * z if tally.metric == RHYPO else least[tally.metric, i, j]
                        _add(
                            tally,
                            rows[m, min(int(z / depth_step + 0.5), rows.shape[1] - 1)],
                            _position(squared, tally.step),
                            rates[m] * weight / total,
                        )
