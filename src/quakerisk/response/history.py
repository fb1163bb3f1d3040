"""Histories of drift and floor acceleration, from any structural model."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.motions.processing import integral
from quakerisk.response.demands import DIRECTIONS, Demand

_FIRST_LOCATION = {"PID": 1, "PFA": 0, "PFV": 0}


def recorded_demands(storeys: int) -> list[Demand]:
    """What a history of this many storeys gives in each direction: drift, acceleration, velocity and roof drift."""
    places = [(kind, place) for kind, first in _FIRST_LOCATION.items() for place in range(first, storeys + 1)]
    return [Demand(kind, place, angle) for kind, place in (*places, ("PRD", 1)) for angle in DIRECTIONS.values()]


@dataclass(frozen=True, eq=False)
class Response:
    """The building's motion at equal steps of `time_step` seconds.

    `drift` is the storey drift ratio by direction, storey and sample. `acceleration` is absolute, in g, by direction,
    floor (0 is the ground) and sample. `heights` are the storeys', in m. `error` estimates the largest relative error
    of a peak.
    """

    time_step: float
    drift: Floats
    acceleration: Floats
    heights: Floats
    error: float = 0.0

    def peaks(self) -> dict[str, float]:
        """Peak demands by name: `PID-2-1` is storey 2 in direction 1, `PFA-0-2` the ground in direction 2."""
        return {str(demand): float(self.magnitude(demand).max()) for demand in recorded_demands(self.heights.size)}

    def magnitude(self, demand: Demand) -> Floats:
        """History of a demand's absolute value."""
        first, second = self._pair(demand)
        if demand.angle is None:
            return np.asarray(np.hypot(first, second) if demand.srss else np.maximum(np.abs(first), np.abs(second)))
        angle = math.radians(demand.angle)
        return np.asarray(np.abs(math.cos(angle) * first + math.sin(angle) * second))

    def _pair(self, demand: Demand) -> Floats:
        if demand.kind == "PID":
            return self.drift[:, demand.location - 1]
        if demand.kind == "PRD":
            return np.asarray(np.einsum("s,dst->dt", self.heights / self.heights.sum(), self.drift))
        floor = self.acceleration[:, demand.location]
        if demand.kind == "PFA":
            return floor
        return GRAVITY * integral(floor, self.time_step)
