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
TILE = 240  # assets
_ELSEWHERE = 1e5  # km, for a site on the far side of the Earth
_ZERO, _TINY, _WIDEST = np.float32(0), np.float32(1e-12), np.float32(WIDEST)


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


class Room(NamedTuple):
    distances: Floats  # four rows, by asset of a tile
    positions: Floats  # by field and asset of a tile
    moments: Floats  # by moment and field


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


@kernel
def _fill_positions(
    ruptures: Ruptures,
    attenuation: Attenuation,
    event: int,
    places: Floats,
    start: int,
    room: Floats,
    positions: Floats,
) -> None:
    """Among the nodes of distance, or −1 beyond max_distance."""
    fill_distances(ruptures, event, places, start, positions.size, room)
    squared, own, last = room[0], room[1], attenuation.moments.shape[2] - 1.001
    for k in range(positions.size):
        at = min((math.sqrt(math.sqrt(1 + own[k])) - 1) * NODES_PER_ROOT, last)
        positions[k] = at if squared[k] <= attenuation.farthest**2 else -1.0


@inlined
def _add_moments(
    tables: Floats, rows: Integers, soil: int, period: int, positions: Floats, share: np.float32, moments: Floats
) -> None:
    for field in range(rows.size):
        at = max(positions[field], _ZERO)
        row, node = np.uint32(rows[field]), np.uint32(at)
        further = share * (at - np.float32(node))
        for moment in range(3):
            low, high = tables[row, soil, node, period, moment], tables[row, soil, node + np.uint32(1), period, moment]
            moments[moment, field] += share * low + further * (high - low)


@inlined
def _scatter(moments: Floats, between: Floats, within: Floats, truncated: Floats, shaking: Floats) -> None:
    """The two terms' sum is truncated, as it is in a hazard curve."""
    means, taus, phis = moments[0], moments[1], moments[2]
    for field in range(between.size):
        tau, phi = taus[field], phis[field]
        sigma = math.sqrt(tau * tau + phi * phi) + _TINY
        total = (tau * between[field] + phi * within[field]) / sigma
        taus[field], phis[field] = sigma, (min(max(total, -_WIDEST), _WIDEST) + _WIDEST) * np.float32(STEPS_PER_SIGMA)
    for field in range(between.size):
        node = np.uint32(phis[field])
        low, high = truncated[node], truncated[node + np.uint32(1)]
        shaking[field] = means[field] + taus[field] * (low + (phis[field] - np.float32(node)) * (high - low))


@kernel
def fill_from_events(
    ruptures: Ruptures,
    attenuation: Attenuation,
    assets: Assets,
    sites: Integers,
    first: int,
    between: Floats,
    within: Floats,
    room: Room,
    shaking: Floats,
) -> None:
    """For the events from `first`. `between` is by period and field, and `within` by period, site and field."""
    tables, rows = attenuation.moments, ruptures.rows[first : first + between.shape[1]]
    for start in range(0, sites.size, TILE):
        size = min(TILE, sites.size - start)
        for field in range(rows.size):
            own = room.positions[field, :size]
            _fill_positions(ruptures, attenuation, first + field, assets.places, start, room.distances, own)
        for asset in range(start, start + size):
            positions, soil, stiffer = room.positions[:, asset - start], assets.node[asset], assets.beyond[asset]
            for period in range(between.shape[0]):
                own = shaking[period, asset]
                room.moments[:] = 0
                _add_moments(tables, rows, soil, period, positions, np.float32(1 - stiffer), room.moments)
                if stiffer:
                    _add_moments(tables, rows, soil + 1, period, positions, np.float32(stiffer), room.moments)
                _scatter(room.moments, between[period], within[period, sites[asset]], attenuation.truncated, own)
                for field in range(rows.size):
                    if positions[field] < 0:
                        own[field] = UNFELT
