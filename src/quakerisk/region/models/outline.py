"""Polygons on the sphere, whose edges are great circles."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.hazard import sphere

_SAME = 1e-9  # radians, or 6 mm


def distinct_points(places: ArrayLike) -> Floats:
    """Unit vectors, without those that repeat the one before."""
    given = np.asarray(places, dtype=float)
    if given.ndim != 2 or given.shape[1] != 2 or not np.isfinite(given).all() or (np.abs(given[:, 1]) > 90).any():
        raise InputError("these are not places on the Earth.", "Give [longitude, latitude] in degrees for each.")
    points = sphere.unit_vectors(given)
    return np.asarray(points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME)])


def corners_of(polygon: ArrayLike) -> Floats:
    """Unit vectors, anticlockwise and each once."""
    corners = distinct_points(polygon)
    corners = corners[:-1] if np.linalg.norm(corners[0] - corners[-1]) <= _SAME else corners
    centre = sphere.normalised(corners.sum(axis=0))
    outline = flattened(corners, centre) if len(corners) > 2 and (corners @ centre).min() > 0.1 else None
    if not (outline and outline.is_valid and outline.area > 1e-14):
        raise InputError(
            "the polygon has no area, crosses itself, or does not fit in a hemisphere.",
            "Give its corners in order, as [longitude, latitude].",
        )
    return corners if outline.exterior.is_ccw else corners[::-1]


def flattened(corners: Floats, centre: Floats) -> shapely.Polygon:
    """In the gnomonic projection, where great circles are straight."""
    east, north, up = sphere.frame(centre) @ corners.T
    return shapely.Polygon(np.column_stack([east, north]) / up[:, None])


def _triangles(corners: Floats) -> tuple[Floats, Floats]:
    """The signed area in steradians, and the middle, of each triangle of a fan from the first corner."""
    a, b, c = corners[0], corners[1:-1], corners[2:]
    areas = 2 * np.arctan2(np.cross(b - a, c - a) @ a, 1 + b @ a + c @ a + (b * c).sum(axis=1))
    return areas, sphere.normalised(a + b + c)


def polygon_area(polygon: ArrayLike) -> float:
    """In m²."""
    return float(_triangles(corners_of(polygon))[0].sum() * (1000 * sphere.RADIUS) ** 2)


def centroid(polygon: ArrayLike) -> Floats:
    """As a unit vector."""
    areas, middles = _triangles(corners_of(polygon))
    return sphere.normalised(areas @ middles)


def lon_lat(points: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
