"""A fault or a dipping surface as a grid of cells."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.limits import at_most
from quakerisk.hazard import sphere
from quakerisk.hazard.sources import FaultSource, SurfaceSource

USUAL_CELLS, _MOST_CELLS = 6000, 4_000_000
_COARSEST = 8.0  # km


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes by row, down the dip, and column. `areas` are relative, and at every half cell."""

    places: Floats
    depths: Floats
    areas: Floats
    length: float
    width: float

    @classmethod
    def of(cls, source: FaultSource | SurfaceSource, refinement: float) -> Self:
        if isinstance(source, FaultSource):
            centre, edges = _fault_edges(source)
        else:
            centre = sphere.normalised(
                sphere.unit_vectors([place for edge in source.edges for place in edge]).mean(axis=0)
            )
            edges = [
                np.column_stack([sphere.project(sphere.unit_vectors(e), centre), np.array(e)[:, 2]])
                for e in source.edges
            ]
        length, width = _extent(_grid(edges, 8, np.linspace(0, 1, 201)))
        side = min(math.sqrt(length * width / USUAL_CELLS), _COARSEST) / refinement
        what = f"{source.name} is {length:,.0f} by {width:,.0f} km, which needs {{}} cells"
        remedy = "Check its dip and its depths, or lower refinement. A truncation of 0 makes the cells finer too."
        cells = max(round(width / side), 1) * max(round(length / side), 1)
        at_most(_MOST_CELLS, cells, what, remedy, place="hazard.sources")
        rows, columns = max(round(width / side), 1), np.linspace(0, 1, max(round(length / side), 1) + 1)
        nodes = _grid(edges, rows, columns)
        areas: Floats = np.ones(nodes.shape[:2])  # a fault's ruptures are uniform along its trace
        if isinstance(source, SurfaceSource):
            # Columns of equal area keep a rupture's area where the surface tapers.
            strips = _areas(nodes).sum(axis=0)
            running = np.cumsum(strips) - (strips + strips[0]) / 2
            nodes = _grid(edges, rows, np.interp(columns, running / running[-1], columns))
            areas = _areas(nodes)
        return cls(sphere.unproject(nodes[..., :2], centre), nodes[..., 2], halved(areas), length, width)

    def around(self, site: Floats) -> Floats:
        """The nodes in km east, north and down from the site."""
        return np.dstack([sphere.project(self.places, site), self.depths])


def _fault_edges(fault: FaultSource) -> tuple[Floats, list[Floats]]:
    """The whole fault dips in one direction, at right angles to its mean strike."""
    places = sphere.unit_vectors(fault.trace)
    centre = sphere.normalised(places.mean(axis=0))
    trace = sphere.project(places, centre)
    east, north = sphere.normalised(trace[-1] - trace[0]) / math.tan(math.radians(fault.dip))
    down = np.array([north, -east, 1.0])
    return centre, [
        np.column_stack([trace, np.zeros(len(trace))]) + depth * down
        for depth in (fault.upper_depth, fault.lower_depth)
    ]


def _areas(nodes: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.cross(np.gradient(nodes, axis=0), np.gradient(nodes, axis=1)), axis=-1))


def _resampled(line: Floats, shares: Floats) -> Floats:
    along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.column_stack([np.interp(along[-1] * shares, along, values) for values in line.T])


def _grid(edges: list[Floats], rows: int, columns: Floats) -> Floats:
    lines = np.array([_resampled(edge, columns) for edge in edges])
    if len(edges) == 2:
        return np.asarray(np.linspace(lines[0], lines[1], rows + 1))
    return np.stack(
        [_resampled(lines[:, column], np.linspace(0, 1, rows + 1)) for column in range(columns.size)], axis=1
    )


def _extent(nodes: Floats) -> tuple[float, float]:
    """Mean length, and mean width along the lines that join the edges."""
    width, length = (float(np.linalg.norm(np.diff(nodes, axis=axis), axis=-1).sum(axis=axis).mean()) for axis in (0, 1))
    return length, width


def halved(values: Floats) -> Floats:
    """Values at the nodes, with those halfway between them."""
    result = np.empty((2 * values.shape[0] - 1, 2 * values.shape[1] - 1, *values.shape[2:]))
    result[::2, ::2] = values
    result[1::2, ::2] = (values[1:] + values[:-1]) / 2
    result[:, 1::2] = (result[:, 2::2] + result[:, :-2:2]) / 2
    return result
