"""The places where people start but have no way out."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.evacuation.scene import Scene

_OVERLAP = 1e-6  # m, so that neighbouring rows of cells fuse


def dead_ends(scene: Scene) -> dict[int, BaseGeometry]:
    """For each floor that has any, the area in plan coordinates from which no route leads to an exit."""
    cells, side = np.unique(scene._stranded), scene.crowd.cell
    if not cells.size:
        return {}
    # One box for each run of cells in a row is far quicker to unite than one for each cell.
    first = np.flatnonzero(np.diff(cells, prepend=cells[0] - 2) > 1)
    floors, points = scene._locate(scene._atlas.centres(cells[first]))
    west, south = (points - side / 2 - _OVERLAP).T
    widths = np.diff(first, append=cells.size) * side
    boxes = np.asarray(shapely.box(west, south, west + widths + 2 * _OVERLAP, south + side + 2 * _OVERLAP))
    return {int(floor): shapely.union_all(boxes[floors == floor]).simplify(side / 100) for floor in np.unique(floors)}
