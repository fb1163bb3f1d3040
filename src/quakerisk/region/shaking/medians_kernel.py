"""The logarithm of shaking at assets, by period, asset and field, from its moments and standard normal terms."""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel
from quakerisk.hazard.ruptures_kernel import RHYPO, RJB
from quakerisk.hazard.sphere import RADIUS

UNFELT = -1e30  # the logarithm of shaking beyond max_distance
NODES_PER_ROOT = 20  # node k of distance is at (1 + k / 20)⁴ − 1 km
WIDEST, STEPS_PER_SIGMA = 8, 64  # of the table that truncates a normal value
TILE = 256  # assets
_ELSEWHERE = 1e5  # km, for a site on the far side of the Earth


class Ruptures(NamedTuple):
    """By event: the arrays of `Surfaces`, the distance that its model takes, and its row of `moments`."""

    frames: Floats
    depths: Floats
    starts: Integers
    patches: Floats
    metrics: Integers
    rows: Integers


class Attenuation(NamedTuple):
    moments: Floats  # by row, node of Vs30, node of distance, period and moment
    truncated: Floats  # what each standard normal value becomes
    farthest: float  # km to the rupture


class Assets(NamedTuple):
    places: Floats  # by axis and asset
    node: Integers
    beyond: Floats


@kernel
def _approach(patch: Floats, vertical: float, east: Floats, north: Floats, squared: Floats) -> None:
    """Lower each squared distance to that of a parallelogram, or of its projection if `vertical` is 0."""
    cx, cy, cz = patch[0, 0], patch[0, 1], patch[0, 2] * vertical
    ux, uy, uz = patch[1, 0], patch[1, 1], patch[1, 2] * vertical
    vx, vy, vz = patch[2, 0], patch[2, 1], patch[2, 2] * vertical
    uu, vv, uv = ux * ux + uy * uy + uz * uz + 1e-18, vx * vx + vy * vy + vz * vz + 1e-18, ux * vx + uy * vy + uz * vz
    by_u, by_v, by_both = 1 / uu, 1 / vv, 1 / max(uu * vv - uv * uv, 1e-12 * uu * vv)
    for k in range(squared.size):
        x, y = cx - east[k], cy - north[k]
        pu, pv = x * ux + y * uy + cz * uz, x * vx + y * vy + cz * vz
        # From the nearest point of the whole plane, three clamped steps reach the nearest of the parallelogram.
        s = min(max((uv * pv - vv * pu) * by_both, -1.0), 1.0)
        t = min(max(-(pv + s * uv) * by_v, -1.0), 1.0)
        s = min(max(-(pu + t * uv) * by_u, -1.0), 1.0)
        x, y, z = x + s * ux + t * vx, y + s * uy + t * vy, cz + s * uz + t * vz
        squared[k] = min(squared[k], x * x + y * y + z * z)


@kernel
def fill_distances(ruptures: Ruptures, event: int, places: Floats, first: int, size: int, room: Floats) -> None:
    """For `size` places from `first`: the squared km to the rupture in `room[0]`, and the model's km in `room[1]`."""
    squared, own, east, north = room[0, :size], room[1, :size], room[2, :size], room[3, :size]
    xs, ys, zs = places[0, first:], places[1, first:], places[2, first:]
    frame, metric, depth = ruptures.frames[event], ruptures.metrics[event], ruptures.depths[event]
    ex, ey, nx, ny, nz = frame[0, 0], frame[0, 1], frame[1, 0], frame[1, 1], frame[1, 2]
    ux, uy, uz = frame[2, 0], frame[2, 1], frame[2, 2]
    for k in range(size):
        up = xs[k] * ux + ys[k] * uy + zs[k] * uz
        scale = 3 * RADIUS / (2 + up)  # the angle over its sine, to 3e-4 within 3,000 km
        east[k] = scale * (xs[k] * ex + ys[k] * ey) if up > 0 else _ELSEWHERE
        north[k] = scale * (xs[k] * nx + ys[k] * ny + zs[k] * nz)
    for k in range(size):
        squared[k] = own[k] = math.inf
    for patch in range(ruptures.starts[event], ruptures.starts[event + 1]):
        _approach(ruptures.patches[patch], 1.0, east, north, squared)
        if metric == RJB:
            _approach(ruptures.patches[patch], 0.0, east, north, own)
    for k in range(size):
        to_hypocentre = east[k] * east[k] + north[k] * north[k] + depth * depth
        own[k] = math.sqrt(own[k] if metric == RJB else to_hypocentre if metric == RHYPO else squared[k])


@kernel
def fill_from_moments(moments: Floats, sites: Integers, between: Floats, within: Floats, shaking: Floats) -> None:
    """For one period. `moments` is by moment and asset, `between` by field, and `within` by site and field."""
    for asset in range(sites.size):
        mean, tau, phi = moments[0, asset], moments[1, asset], moments[2, asset]
        own, result = within[sites[asset]], shaking[asset]
        for field in range(between.size):
            result[field] = mean + tau * between[field] + phi * own[field]


@inlined
def _truncated(table: Floats, value: float) -> float:
    at = (min(max(value, -WIDEST), WIDEST) + WIDEST) * STEPS_PER_SIGMA
    node = np.uint32(at)
    return float(table[node] + (at - node) * (table[node + np.uint32(1)] - table[node]))


@inlined
def _between(low: Floats, high: Floats, moment: int, width: int, further: float, stiffer: float) -> float:
    first = low[moment] + further * (low[moment + width] - low[moment])
    if not stiffer:
        return float(first)
    return float(first + stiffer * (high[moment] + further * (high[moment + width] - high[moment]) - first))


@kernel
def fill_from_events(
    ruptures: Ruptures,
    attenuation: Attenuation,
    assets: Assets,
    sites: Integers,
    first: int,
    between: Floats,
    within: Floats,
    room: Floats,
    shaking: Floats,
) -> None:
    """For the events from `first`. `between` is by period and field, and `within` by period, site and field."""
    periods, tables = between.shape[0], attenuation.moments
    width, last, softest = 3 * periods, tables.shape[2] // (3 * periods) - 1.001, tables.shape[1] - 1
    for start in range(0, sites.size, TILE):
        size = min(TILE, sites.size - start)
        for field in range(between.shape[1]):
            fill_distances(ruptures, first + field, assets.places, start, size, room)
            table, positions = tables[ruptures.rows[first + field]], room[1]
            for k in range(size):
                positions[k] = min((math.sqrt(math.sqrt(1 + positions[k])) - 1) * NODES_PER_ROOT, last)
            for k in range(size):
                asset, node = start + k, int(positions[k])
                if room[0, k] > attenuation.farthest**2:
                    for period in range(periods):
                        shaking[period, asset, field] = UNFELT
                    continue
                soil, further, stiffer = assets.node[asset], positions[k] - node, assets.beyond[asset]
                low, high = table[soil], table[min(soil + 1, softest)]
                for period in range(periods):
                    at = node * width + 3 * period
                    mean = _between(low, high, at, width, further, stiffer)
                    tau = _between(low, high, at + 1, width, further, stiffer)
                    phi = _between(low, high, at + 2, width, further, stiffer)
                    sigma = math.sqrt(tau * tau + phi * phi) + 1e-12
                    total = tau * between[period, field] + phi * within[period, sites[asset], field]
                    shaking[period, asset, field] = mean + sigma * _truncated(attenuation.truncated, total / sigma)
