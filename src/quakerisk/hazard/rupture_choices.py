"""Every rupture that a source can have, by kind and by place, with its annual rate and its distance from some sites."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from quakerisk.core.arrays import Floats, Integers
from quakerisk.hazard import sphere
from quakerisk.hazard.patches import Surfaces, rectangles, windows
from quakerisk.hazard.ruptures import DEPTH_STEP, Floating, Rectangles

_GRAIN = 2.0  # km
_SMALLEST, _FINENESS = 15.0, 0.4  # a triangle's side in km, and over its distance


class Footprint:
    """Where some sites are, to within `blur` km, whatever their order and number."""

    blur = _GRAIN

    def __init__(self, places: Floats) -> None:
        reach = math.ceil(sphere.RADIUS / _GRAIN)
        shape = (2 * reach + 1,) * 3
        cells = np.ravel_multi_index(tuple(np.rint(places.T * reach).astype(np.int64) + reach), shape)
        self._tree = KDTree(
            sphere.normalised(np.column_stack(np.unravel_index(np.unique(cells), shape)) - float(reach))
        )

    def nearest(self, places: Floats) -> Floats:
        """In km."""
        return np.asarray(2 * sphere.RADIUS * np.arcsin(np.minimum(self._tree.query(places)[0] / 2, 1)))


@dataclass(frozen=True, eq=False)
class Choices:
    """By kind and place: the annual `rates`, the typical km to the nearest site, and the `least` it can be."""

    rates: Floats
    distances: Floats
    least: Floats


class Spread:
    """The rectangles of a point or an area. A place is a small triangle of epicentres."""

    def __init__(self, ruptures: Rectangles, footprint: Footprint) -> None:
        self.magnitudes, self._depths, self.rakes = ruptures.classes.T
        self._shapes, self._footprint, corners = ruptures.shapes, footprint, ruptures.corners
        self._triangles = np.tile(corners, (1, 3, 1)) if len(corners) == 1 else _refined(_triangles(corners), footprint)

    def choices(self) -> Choices:
        a, b, c = self._triangles.transpose(1, 0, 2)
        volume = np.abs((a * np.cross(b - a, c - a)).sum(axis=1))
        areas = np.arctan2(volume, 1 + (a * b + b * c + c * a).sum(axis=1)) if volume.any() else np.ones(1)
        centres = sphere.normalised(a + b + c)
        apart, radii = self._footprint.nearest(centres), sphere.distance(self._triangles, centres[:, None]).max(axis=1)
        length, width, rates = self._shapes[:, [2, 3, 6]].T[:, :, None]
        return Choices(
            rates * areas / areas.sum(),
            np.hypot(np.maximum(apart - length, 0), self._depths[:, None]),
            apart - radii - np.hypot(length, 2 * width) - Footprint.blur,
        )

    def draw(self, kinds: Integers, places: Integers, random: np.random.Generator) -> tuple[Surfaces, Floats]:
        """The ruptures, and the depths that ground-motion models are given."""
        mix = random.dirichlet(np.ones(3), kinds.size)
        epicentres = sphere.normalised(np.einsum("kc,kci->ki", mix, self._triangles[places]))
        return rectangles(epicentres, self._shapes[kinds]), self._depths[kinds]


class Floated:
    """The ruptures of a fault or a surface. A place is the first cell of a window on its mesh."""

    def __init__(self, ruptures: Floating, footprint: Footprint) -> None:
        self._mesh, self._windows, self._rates = ruptures.mesh, ruptures.windows, ruptures.rates
        self.magnitudes, _, self.rakes = ruptures.classes.reshape(self._rates.size, -1, 3)[:, 0].T
        self._footprint, self._cells = footprint, tuple(ruptures.cells)

    def choices(self) -> Choices:
        mesh = self._mesh
        apart = np.hypot(self._footprint.nearest(mesh.places), mesh.depths)
        rates, distances = np.zeros((2, self._rates.size, *self._cells))
        for kind, (high, wide) in enumerate(self._windows):
            least = sliding_window_view(sliding_window_view(apart, high + 1, 0).min(axis=-1), wide + 1, 1).min(axis=-1)
            down, along = least.shape
            shares = mesh.areas[high::2, wide::2][:down, :along].copy()
            # A rupture's place is uniform over a range whose ends stand for half as much of it.
            shares[[0, -1]] /= 2
            shares[:, [0, -1]] /= 2
            rates[kind, :down, :along], distances[kind, :down, :along] = (
                self._rates[kind] * shares / shares.sum(),
                least,
            )
        cell = np.hypot(
            sphere.distance(mesh.places[1:, 1:], mesh.places[:-1, :-1]), np.diff(mesh.depths, axis=0)[:, 1:]
        )
        rates, distances = rates.reshape(len(rates), -1), distances.reshape(len(rates), -1)
        return Choices(rates, distances, distances - cell.max() - Footprint.blur)

    def draw(self, kinds: Integers, places: Integers, random: np.random.Generator) -> tuple[Surfaces, Floats]:
        first = np.column_stack(np.unravel_index(places, self._cells))
        surfaces = windows(self._mesh, first, first + self._windows[kinds], self._footprint.nearest)
        depths = DEPTH_STEP * np.rint(surfaces.depths / DEPTH_STEP)
        return surfaces, np.clip(depths, self._mesh.depths.min(), self._mesh.depths.max())


def _triangles(corners: Floats) -> Floats:
    """A polygon as triangles, cut in the projection that makes great circles straight."""
    frame = sphere.frame(sphere.normalised(corners.mean(axis=0)))
    local = corners @ frame.T
    outline = shapely.Polygon(local[:, :2] / local[:, 2:])
    flat = shapely.get_coordinates(shapely.constrained_delaunay_triangles(outline)).reshape(-1, 4, 2)[:, :3]
    return sphere.normalised(flat @ frame[:2] + frame[2])


def _refined(triangles: Floats, footprint: Footprint) -> Floats:
    """Longest sides are halved until each triangle is small beside its distance from the sites."""
    done = []
    while len(triangles):
        sides = sphere.distance(triangles, np.roll(triangles, -1, axis=1))
        apart = footprint.nearest(sphere.normalised(triangles.sum(axis=1)))
        small = sides.max(axis=1) <= np.maximum(_FINENESS * apart, _SMALLEST)
        done.append(triangles[small])
        a, b, c = (triangles[~small, (sides[~small].argmax(axis=1) + turn) % 3] for turn in range(3))
        middle = sphere.normalised(a + b)
        triangles = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
    return np.concatenate(done)
