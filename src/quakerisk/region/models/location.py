"""Where an earthquake strikes (Mahsuli and Haukaas 2013, section 2)."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.hazard import sphere
from quakerisk.region.models.outline import corners_of, distinct_points, lon_lat

_CLEAR = 1e-7  # radians that the pole keeps from the boundary, where a bearing has no meaning
_NODES = 8192  # at which the polygon's width is tabulated


def area_location(
    polygon: ArrayLike, x1: ArrayLike, x2: ArrayLike, about: tuple[float, float] = (0.0, 90.0)
) -> tuple[Floats, Floats]:
    """Longitude and latitude, uniform over the polygon if `x1` and `x2` are uniform from 0 to 1.

    `x1` chooses a circle around the place `about`, by the share of the area within it, and `x2` a point on the arcs
    of that circle that lie in the polygon. Around the North Pole, the circles are the paper's latitudes. Around a
    city, the distance to it is a smooth function of `x1` alone, however concave the polygon.
    """
    sweep = _sweep(tuple(map(tuple, np.atleast_2d(polygon).tolist())), (float(about[0]), float(about[1])))
    first, second = np.broadcast_arrays(_share(x1), _share(x2))
    lon, lat = lon_lat(sweep.point(first.ravel(), second.ravel()))
    return lon.reshape(first.shape), lat.reshape(first.shape)


def line_location(line: ArrayLike, x: ArrayLike) -> tuple[Floats, Floats]:
    """Longitude and latitude at the share `x` of the length of a line of great circles."""
    points = distinct_points(line)
    lengths = sphere.distance(points[:-1], points[1:]) / sphere.RADIUS
    if not lengths.size or lengths.max() > 3:
        raise InputError("the line has no length, or spans half the Earth.", "Give two or more distinct points.")
    starts, along = np.cumsum(lengths) - lengths, _share(x) * lengths.sum()
    index = np.searchsorted(starts, along, side="right") - 1
    done = along - starts[index]
    return lon_lat(
        np.sin(lengths[index] - done)[..., None] * points[index] + np.sin(done)[..., None] * points[index + 1]
    )


def _share(x: ArrayLike) -> Floats:
    share = np.asarray(x, dtype=float)
    if not ((share >= 0) & (share <= 1)).all():
        raise InputError("a location's variable lies outside 0 to 1.", "Give realizations of a uniform variable.")
    return share


@dataclass(frozen=True, eq=False)
class _Rings:
    """The boundary where it crosses each ring between two `radii`, in order of bearing and padded with zeros.

    At a radius r, a crossing has the bearing base + sign × arccos(foot / tan r).
    """

    radii: Floats
    base: Floats
    sign: Floats
    foot: Floats

    def arcs(self, ring: Integers, radius: Floats) -> tuple[Floats, Floats]:
        """The bearings at which the arcs inside the polygon start, and their lengths in radians."""
        bearings = self.base[ring] + self.sign[ring] * _turn(self.foot[ring], radius[..., None])
        return bearings[..., ::2], np.maximum(bearings[..., 1::2] - bearings[..., ::2], 0)


@dataclass(frozen=True, eq=False)
class _Sweep:
    """The area in thin bands, across each of which the `widths` are linear in the cap's height, 1 − cos(radius)."""

    frame: Floats
    rings: _Rings
    heights: Floats  # by ring and node
    widths: Floats
    areas: Floats  # before each band, and in all

    def point(self, x1: Floats, x2: Floats) -> Floats:
        wanted = x1 * self.areas[-1]
        band = np.clip(np.searchsorted(self.areas, wanted, side="right") - 1, 0, self.areas.size - 2)
        ring, node = np.divmod(band, self.heights.shape[1] - 1)
        low, step = self.heights[ring, node], self.heights[ring, node + 1] - self.heights[ring, node]
        width, growth = self.widths[ring, node], self.widths[ring, node + 1] - self.widths[ring, node]
        rest = (wanted - self.areas[band]) / np.maximum(step, 1e-300)
        part = 2 * rest / np.maximum(width + np.sqrt(np.maximum(width**2 + 2 * growth * rest, 0)), 1e-300)
        radius = 2 * np.arcsin(np.sqrt((low + np.minimum(part, 1) * step) / 2))

        starts, lengths = self.rings.arcs(ring, radius)
        ends = np.cumsum(lengths, axis=1)
        along = x2 * ends[:, -1]
        chosen = np.arange(x1.size), (ends < along[:, None]).sum(axis=1)
        bearing = starts[chosen] + along - (ends - lengths)[chosen]
        across = np.sin(radius)
        local = np.column_stack([across * np.cos(bearing), across * np.sin(bearing), np.cos(radius)])
        return np.asarray(local @ self.frame)


@lru_cache(maxsize=256)
def _sweep(polygon: tuple[tuple[float, ...], ...], about: tuple[float, float]) -> _Sweep:
    corners, pole = corners_of(polygon), distinct_points([about])[0]
    pole = pole if pole @ corners.sum(axis=0) >= 0 else -pole  # the same circles, and the far pole stays outside
    while _radius(points := _split(corners @ sphere.frame(pole).T)).min() < _CLEAR:
        pole = sphere.normalised(pole + _CLEAR * np.array([2.0, 1.3, 0.0]) @ sphere.frame(pole))
    rings = _rings(points)
    # The width changes fastest at a ring's two ends, so the nodes gather there.
    count = len(rings.base)
    spacing = np.sin(np.linspace(0, np.pi / 2, max(_NODES // count, 16))) ** 2
    radii = rings.radii[:-1, None] + np.diff(rings.radii)[:, None] * spacing
    widths = rings.arcs(np.arange(count)[:, None], radii)[1].sum(axis=-1)
    heights = 2 * np.sin(radii / 2) ** 2
    areas = np.cumsum(np.diff(heights) * (widths[:, 1:] + widths[:, :-1]) / 2)
    return _Sweep(sphere.frame(pole), rings, heights, widths, np.append(0.0, areas))


def _radius(points: Floats) -> Floats:
    return np.asarray(np.arctan2(np.hypot(points[..., 0], points[..., 1]), points[..., 2]))


def _turn(foot: Floats, radius: Floats) -> Floats:
    return np.asarray(np.arccos(np.clip(foot / np.tan(np.maximum(radius, 1e-150)), -1, 1)))


def _split(corners: Floats) -> Floats:
    """The corners, and the points of edges nearest to the pole or farthest from it. The nearest is first."""
    points = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        normal = sphere.normalised(np.cross(start, end - start))
        nearest = sphere.normalised(np.array([0.0, 0.0, 1.0]) - normal[2] * normal)
        turning = (
            p for p in (nearest, -nearest) if min(np.cross(start, p) @ normal, np.cross(p, end) @ normal) > 1e-12
        )
        points += [start, *turning]
    return np.roll(points, -int(np.argmin(_radius(np.array(points)))), axis=0)


def _rings(points: Floats) -> _Rings:
    closed = np.vstack([points, points[:1]])
    radii, bearings = _radius(closed), np.unwrap(np.arctan2(closed[:, 1], closed[:, 0]))
    normals = sphere.normalised(np.cross(closed[:-1], np.diff(closed, axis=0)))
    foot = np.abs(normals[:, 2]) / np.maximum(np.hypot(normals[:, 0], normals[:, 1]), 1e-100)
    sign = np.sign(np.diff(bearings) * np.diff(radii))
    first, last = _turn(foot, radii[:-1]), _turn(foot, radii[1:])
    # The end that is farther from the foot of the edge's great circle is the better conditioned.
    base = np.where(np.sin(first) > np.sin(last), bearings[:-1] - sign * first, bearings[1:] - sign * last)
    low, high = np.minimum(radii[:-1], radii[1:]), np.maximum(radii[:-1], radii[1:])
    if abs(bearings[-1] - bearings[0]) > np.pi:  # the pole is inside: cut from it to the nearest point
        base, sign, foot = np.append(base, bearings[[0, -1]]), np.append(sign, [0, 0]), np.append(foot, [0, 0])
        low, high = np.append(low, [0, 0]), np.append(high, radii[[0, 0]])

    edges = np.union1d(low, high)
    crossings = []
    for inner, outer in pairwise(edges):
        own = np.flatnonzero((low <= inner) & (high >= outer))
        crossings.append(own[np.argsort(base[own] + sign[own] * _turn(foot[own], (inner + outer) / 2))])
    index = np.full((len(crossings), max(map(len, crossings))), -1)
    for row, own in zip(index, crossings, strict=True):
        row[: own.size] = own
    return _Rings(edges, *(np.append(values, 0.0)[index] for values in (base, sign, foot)))
