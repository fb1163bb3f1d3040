"""Places on a spherical Earth, as unit vectors. Nothing here knows of a date line."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats

RADIUS = 6371.0  # km


def unit_vectors(places: ArrayLike) -> Floats:
    """From longitude and latitude in degrees along the last axis."""
    lon, lat = np.moveaxis(np.radians(np.asarray(places, dtype=float)[..., :2]), -1, 0)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def normalised(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.sqrt(np.einsum("...i,...i", vectors, vectors)), 1e-300)[..., None])


def frame(place: Floats) -> Floats:
    """East, north and up at a place, as rows."""
    lon = np.arctan2(place[1], place[0])
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    return np.array([east, np.cross(place, east), place])


def project(vectors: Floats, centre: Floats) -> Floats:
    """Kilometres east and north, with true distances and azimuths from the centre."""
    east, north, up = np.moveaxis(vectors @ frame(centre).T, -1, 0)
    across = np.hypot(east, north)
    scale = RADIUS * np.arctan2(across, up) / np.maximum(across, 1e-300)
    return np.stack([scale * east, scale * north], axis=-1)


def unproject(points: Floats, centre: Floats) -> Floats:
    angle = np.hypot(points[..., 0], points[..., 1])[..., None] / RADIUS
    return np.asarray(
        np.concatenate([points * np.sinc(angle / np.pi) / RADIUS, np.cos(angle)], axis=-1) @ frame(centre)
    )


def distance(first: Floats, second: Floats) -> Floats:
    """Along the surface, in km."""
    return np.asarray(2 * RADIUS * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1.0)))
