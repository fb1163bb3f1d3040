"""Walls as segments that are quick to look up, and each cell's distance from them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats
from quakerisk.evacuation.atlas import Atlas
from quakerisk.evacuation.walls_kernel import Walls, fill_clearance


def index_walls(atlas: Atlas, areas: Sequence[BaseGeometry], reach: float) -> tuple[Walls, Floats]:
    """The outlines of `areas` with the atlas's partitions, and the clearance of each cell: 0 outside the areas."""
    outlines = [shapely.boundary(shapely.get_parts(area)) for area in areas]
    partitions = [shapely.get_parts(sheet.partitions) for sheet in atlas.sheets]
    lines = shapely.get_parts(np.concatenate([*outlines, *partitions]))
    points, line = shapely.get_coordinates(lines, return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)[(np.diff(line) == 0) & np.diff(points, axis=0).any(axis=1)]

    rows, columns = (math.ceil(count * atlas.cell) for count in atlas.shape)
    y, x = np.divmod(np.arange(rows * columns), columns)
    tree = shapely.STRtree(np.asarray(shapely.linestrings(ends)))
    square, segment = tree.query(np.asarray(shapely.box(x, y, x + 1, y + 1)), predicate="dwithin", distance=reach)
    order = np.lexsort((segment, square))
    span = ends[:, 1] - ends[:, 0]
    segments = np.column_stack([ends[:, 0], span, 1 / (span**2).sum(axis=1)])[segment[order]]
    walls = Walls(segments, np.searchsorted(square[order], np.arange(rows * columns + 1)), columns, float(reach))

    clearance = np.zeros(math.prod(atlas.shape), dtype=np.float32)
    for area in areas:
        fill_clearance(walls, atlas.cells_in(area), atlas.shape[1], atlas.cell, clearance)
    return walls, clearance
