"""Where a site lies from the epicentres of a point or an area."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.hazard import sphere
from quakerisk.hazard.ruptures_kernel import NEAR

_ALONG_EDGES, _MOST_RAYS = 0.1, 500  # the first is a sector's width along an edge, over its distance
_RAYS, _FEWEST_RINGS, _RING = 48, 16, 0.04  # the last is a ring's width over its distance


def site_from(epicentres: Floats, site: Floats) -> Floats:
    """The site in km east and north of each epicentre, as two rows."""
    x, y, z = epicentres.T
    level = np.maximum(np.hypot(x, y), 1e-12)
    east, north = (x * site[1] - y * site[0]) / level, site[2] * level - z * (x * site[0] + y * site[1]) / level
    across = np.hypot(east, north)
    scale = sphere.RADIUS * np.arctan2(across, epicentres @ site) / np.maximum(across, 1e-300)
    return np.array([scale * east, scale * north])


def _sectors(corners: np.ndarray, refinement: float) -> Floats:
    """The sectors' sides. One passes through each corner, and they crowd where an edge runs away from the site."""
    turns = np.unwrap(np.angle(np.append(corners, corners[0])))
    span, sides = min(float(np.ptp(turns)), 2 * math.pi), np.roll(corners, -1) - corners
    along = np.exp(1j * np.angle(sides))
    start = corners / along
    apart = np.maximum(np.abs(start.imag), 1e-5)
    low, high = np.arcsinh(start.real / apart), np.arcsinh((start.real + np.abs(sides)) / apart)
    counts = np.maximum(np.ceil((high - low) * refinement / _ALONG_EDGES).astype(int), 1)
    edge = np.repeat(np.arange(counts.size), counts)
    shares = (np.arange(edge.size) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    points = (apart[edge] * np.sinh(low[edge] + (high - low)[edge] * shares) + 1j * start.imag[edge]) * along[edge]
    angles = np.sort(np.minimum((np.angle(points) - turns.min()) % (2 * math.pi), span))
    even = np.linspace(0, span, 1 + math.ceil(_RAYS * refinement))
    return np.asarray(turns.min() + np.union1d(angles[:: 1 + int(angles.size / (_MOST_RAYS * refinement))], even))


def spread_over(corners: Floats, site: Floats, refinement: float) -> tuple[Floats, Floats]:
    """Epicentres in a polygon, and each one's share of its area on the sphere.

    They are the cells of rays and rings about the site, so they are densest where distance matters most. The rays are
    cut exactly at the polygon's edges, whatever its shape.
    """
    local = corners @ sphere.frame(site).T
    start, end = local, np.roll(local, -1, axis=0)
    sides = _sectors(local[:, 1] + 1j * local[:, 0], refinement)
    azimuths, count = (sides[1:] + sides[:-1]) / 2, sides.size - 1
    ahead, aside = np.array([np.sin(azimuths), np.cos(azimuths)]), np.array([np.cos(azimuths), -np.sin(azimuths)])

    before, after = start[:, :2] @ aside, end[:, :2] @ aside
    edge, ray = np.nonzero((before > 0) != (after > 0))
    crossing = start[edge] * np.abs(after[edge, ray, None]) + end[edge] * np.abs(before[edge, ray, None])
    reach = np.arctan2(np.einsum("ki,ik->k", crossing[:, :2], ahead[:, ray]), crossing[:, 2]) * sphere.RADIUS
    sign, ray, reach = np.where(after[edge, ray] > 0, 1.0, -1.0)[reach > 0], ray[reach > 0], reach[reach > 0]

    surrounded = np.bincount(ray, sign, count).any()
    low, high = np.log1p(np.array([0.0 if surrounded else reach.min(), reach.max()]) / NEAR)
    rings = NEAR * np.expm1(
        np.linspace(low, high, 1 + math.ceil(refinement * max((high - low) / _RING, _FEWEST_RINGS)))
    )
    # Each crossing adds or removes the wedge between the site and itself.
    within = np.clip(reach[:, None], rings[:-1], rings[1:])
    part = sign[:, None] * (np.sin(within / (2 * sphere.RADIUS)) ** 2 - np.sin(rings[:-1] / (2 * sphere.RADIUS)) ** 2)
    of_ray = (np.arange(count)[:, None] == ray) * np.diff(sides)[:, None]
    area, moment = of_ray @ part, of_ray @ (part * np.sqrt((within**2 + rings[:-1] ** 2) / 2))
    ray, ring = np.nonzero(np.abs(area) > 1e-9 * np.abs(area).max())
    radius, shares = np.clip(moment[ray, ring] / area[ray, ring], rings[ring], rings[ring + 1]), np.abs(area[ray, ring])
    return sphere.unproject(radius[:, None] * ahead.T[ray], site), shares / shares.sum()
