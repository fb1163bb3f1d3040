"""A source's ruptures, in classes of one magnitude, rake and depth, counted by their distance from a site."""

import math
from itertools import product

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import warn
from quakerisk.hazard import sphere
from quakerisk.hazard.epicentres import site_from, spread_over
from quakerisk.hazard.mesh import Mesh, halved
from quakerisk.hazard.ruptures_kernel import RJB, Tally, add_floating, add_rectangles, fill_cell_distances
from quakerisk.hazard.sources import AreaSource, Distributed, FaultSource, PointSource, Source, SurfaceSource

DEPTH_STEP, _LONGEST_FAULT, _WIDEST_FAULT = 2.5, 2000.0, 350.0  # km


class _Ruptures:
    """`classes` has a row of magnitude, depth and rake for each class; `add` takes each one's row in the tally."""

    classes: Floats

    def _bound(self, places: Floats, overhang: float) -> None:
        self._centre = sphere.normalised(places.mean(axis=0))
        self._radius = float(sphere.distance(places, self._centre).max()) + overhang

    def reaches(self, site: Floats, distance: float) -> bool:
        return bool(sphere.distance(site, self._centre) - self._radius <= distance)


class Rectangles(_Ruptures):
    def __init__(self, source: PointSource | AreaSource, magnitude_step: float, refinement: float) -> None:
        self.corners = sphere.unit_vectors(source.polygon if isinstance(source, AreaSource) else [source.point])
        self._refinement = refinement
        table = np.concatenate(_rectangles(source, *source.recurrence.bins(magnitude_step)))
        self.classes, self.shapes = table[:, :3], np.ascontiguousarray(table[:, 3:])
        self._bound(self.corners, float(np.hypot(self.shapes[:, 2], 2 * self.shapes[:, 3]).max()))

    def add(self, site: Floats, rows: Integers, tally: Tally) -> None:
        point = len(self.corners) == 1
        epicentres, shares = (self.corners, np.ones(1)) if point else spread_over(self.corners, site, self._refinement)
        add_rectangles(site_from(epicentres, site), shares, self.shapes, rows, tally, np.empty(shares.size))


def _rectangles(source: Distributed, magnitudes: Floats, rates: Floats) -> list[Floats]:
    total = sum(plane.weight for plane in source.planes) * sum(own.weight for own in source.hypocentres)
    tables = []
    for plane, hypocentre in product(source.planes, source.hypocentres):
        dip = math.radians(plane.dip)
        length, width = source.rupture_size(
            magnitudes, plane.rake, (source.lower_depth - source.upper_depth) / math.sin(dip)
        )
        half = width * math.sin(dip) / 2
        centre = np.clip(hypocentre.depth, source.upper_depth + half, source.lower_depth - half)
        shape = math.radians(plane.strike), dip, length / 2, width / 2, centre, hypocentre.depth
        columns = magnitudes, hypocentre.depth, plane.rake, *shape, rates * plane.weight * hypocentre.weight / total
        tables.append(np.column_stack(np.broadcast_arrays(*columns)))
    return tables


class Floating(_Ruptures):
    """Each magnitude's rupture is equally likely wherever it fits. Its hypocentre is its centre."""

    def __init__(self, source: FaultSource | SurfaceSource, magnitude_step: float, refinement: float) -> None:
        mesh = self.mesh = Mesh.of(source, refinement)
        if isinstance(source, FaultSource) and (mesh.length > _LONGEST_FAULT or mesh.width > _WIDEST_FAULT):
            warn(
                f"the fault {source.name} is {mesh.length:.0f} by {mesh.width:.0f} km. Check its trace, "
                "its depths in km and its dip in degrees."
            )
        magnitudes, self.rates = source.recurrence.bins(magnitude_step)
        length, width = source.rupture_size(magnitudes, source.rake, mesh.width)
        # One that would be too long is widened.
        sizes = np.column_stack([np.maximum(width, width * length / mesh.length) / mesh.width, length / mesh.length])
        self.cells = np.array(mesh.depths.shape) - 1
        self.windows = np.maximum.accumulate(np.clip(np.round(sizes * self.cells), 1, self.cells)).astype(np.int64)
        depths = DEPTH_STEP * np.arange(round(mesh.depths.max() / DEPTH_STEP) + 1)
        depths = np.clip(depths, mesh.depths.min(), mesh.depths.max())
        self.classes = np.array([(magnitude, depth, source.rake) for magnitude in magnitudes for depth in depths])
        self._bound(mesh.places.reshape(-1, 3), 0.0)

    def add(self, site: Floats, rows: Integers, tally: Tally) -> None:
        nodes = self.mesh.around(site)
        least = np.empty((2 if tally.metric == RJB else 1, *self.cells))
        for layer, vertical in zip(least, (1.0, 0.0), strict=False):
            fill_cell_distances(nodes, vertical, layer)
        by_magnitude = rows.reshape(self.rates.size, -1)
        add_floating(least, halved(nodes), self.mesh.areas, self.windows, self.rates, by_magnitude, DEPTH_STEP, tally)


def ruptures_of(source: Source, magnitude_step: float, refinement: float) -> Rectangles | Floating:
    if isinstance(source, FaultSource | SurfaceSource):
        return Floating(source, magnitude_step, refinement)
    return Rectangles(source, magnitude_step, refinement)
