"""Every floor and every stair, unrolled, side by side on one grid, so that one route search covers the building."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats, Integers
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.settings import Crowd
from quakerisk.evacuation.stairs import Flight, unroll

_MOST_CELLS = 4e7
_SHIFT = 1e-6 * math.pi  # m; keeps cell centres off the round coordinates at which two polygons meet


@dataclass(frozen=True)
class Sheet:
    """A floor or a stair on the atlas. Adding `offset` takes its own coordinates to the atlas's."""

    offset: tuple[float, float]
    area: BaseGeometry
    free: BaseGeometry  # the area without furniture
    partitions: BaseGeometry

    def place(self, geometry: BaseGeometry) -> BaseGeometry:
        return translate(geometry, *self.offset)


@dataclass(frozen=True)
class Atlas:
    """`shape` is the grid's rows and columns, of side `cell` in m."""

    cell: float
    shape: tuple[int, int]
    floors: dict[int, Sheet]
    stairs: list[tuple[Flight, Sheet]]

    @classmethod
    def of(cls, plan: Plan, crowd: Crowd) -> Self:
        areas = {floor: plan.area(floor) for floor in plan.floors}
        inside = {
            floor: (area.difference(plan.union("obstacle", floor=floor)), plan.union("partition", floor=floor))
            for floor, area in areas.items()
        }
        flights = [unroll(plan, stair, inside, crowd) for stair in plan.of("stair")]
        parts = [(area, *inside[floor]) for floor, area in areas.items()]
        parts += [(flight.free, flight.free, flight.partitions) for flight in flights]

        gap = math.ceil((crowd.neighbour_distance + 0.5) / crowd.cell)
        sheets, rows, columns = [], gap, 0
        for area, free, partitions in parts:
            west, south, east, north = area.bounds
            offset = gap * crowd.cell - west + _SHIFT, rows * crowd.cell - south + _SHIFT / 2
            near = partitions.intersection(area.envelope.buffer(0.1))
            placed = (translate(geometry, *offset) for geometry in (area, free, near))
            sheets.append(Sheet(offset, *placed))
            rows += math.ceil((north - south) / crowd.cell) + gap
            columns = max(columns, math.ceil((east - west) / crowd.cell) + 2 * gap)
        if rows * columns > _MOST_CELLS:
            west, south, east, north = shapely.total_bounds([area for area, *_ in parts])
            raise plan.error(
                None,
                f"the plan spans {east - west:.0f} m by {north - south:.0f} m, which needs {rows * columns:.2g} cells.",
                f"Check that its coordinates are in metres. At most {_MOST_CELLS:.0g} cells fit.",
            )
        floors = dict(zip(plan.floors, sheets, strict=False))
        return cls(crowd.cell, (rows, columns), floors, list(zip(flights, sheets[len(floors) :], strict=True)))

    @property
    def sheets(self) -> list[Sheet]:
        return [*self.floors.values(), *(sheet for _, sheet in self.stairs)]

    @property
    def sheet_of_row(self) -> Integers:
        """The index into `sheets` of each row of cells. The gap between two belongs to the nearer."""
        bounds = np.array([sheet.area.bounds for sheet in self.sheets])
        return np.searchsorted((bounds[:-1, 3] + bounds[1:, 1]) / 2, (np.arange(self.shape[0]) + 0.5) * self.cell)

    def cells_in(self, geometry: BaseGeometry) -> Integers:
        """Flat indices of the cells whose centres lie in a polygon of the atlas."""
        if geometry.is_empty:
            return np.zeros(0, dtype=np.int64)
        west, south, east, north = (int(bound / self.cell) for bound in geometry.bounds)
        rows = np.arange(max(south, 0), min(north + 1, self.shape[0]))[:, None]
        columns = np.arange(max(west, 0), min(east + 1, self.shape[1]))
        shapely.prepare(geometry)
        inside = shapely.contains_xy(geometry, (columns + 0.5) * self.cell, (rows + 0.5) * self.cell)
        return np.asarray((rows * self.shape[1] + columns)[inside])

    def centres(self, cells: Integers) -> Floats:
        rows, columns = np.divmod(cells, self.shape[1])
        return np.asarray((np.column_stack([columns, rows]) + 0.5) * self.cell)

    def cells_at(self, points: Floats) -> Integers:
        """The cell of each point. One beyond the atlas gets a cell of its empty margin."""
        columns, rows = np.clip(np.floor(points / self.cell), 0, np.array(self.shape[::-1]) - 1).astype(np.int64).T
        return np.asarray(rows * self.shape[1] + columns)
