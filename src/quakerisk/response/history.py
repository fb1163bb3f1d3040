"""Histories of drift and floor acceleration, from any structural model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.motions.processing import integral
from quakerisk.response.demands import DIRECTIONS, Demand

Status = Literal["stood", "collapsed", "unconverged", "crashed", "hung"]
COLLAPSE_DRIFT = 0.1
_FIRST_LOCATION = {"PID": 1, "PFA": 0, "PFV": 0}
_FREE_PERIODS = 6


def recorded_demands(storeys: int) -> list[Demand]:
    """What a history of this many storeys gives in each direction: drift, acceleration, velocity and roof drift."""
    places = [(kind, place) for kind, first in _FIRST_LOCATION.items() for place in range(first, storeys + 1)]
    return [Demand(kind, place, angle) for kind, place in (*places, ("PRD", 1)) for angle in DIRECTIONS.values()]


def residual_demands(storeys: int) -> list[Demand]:
    return [Demand("RID", storey, angle) for storey in range(1, storeys + 1) for angle in DIRECTIONS.values()]


def free_vibration(period: float) -> float:
    """The seconds for which an analysis goes on after the record's end."""
    return _FREE_PERIODS * period


@dataclass(frozen=True, eq=False)
class Response:
    """The building's motion at equal steps of `time_step` seconds.

    `drift` is the storey drift ratio by direction, storey and sample. `acceleration` is absolute, in g, by direction,
    floor (0 is the ground, or the slab on the isolators) and sample. `heights` are the storeys', in m. `error`
    estimates the largest relative error of a peak, where the model can. The last `rest` seconds are free vibration.
    `others` are peaks that have no history here.

    Unless the `status` is "stood", the histories end early, and `detail` may say why. `retries` counts the steps that
    needed another algorithm or a smaller size.
    """

    time_step: float
    drift: Floats
    acceleration: Floats
    heights: Floats
    error: float = 0.0
    rest: float = 0.0
    others: Mapping[Demand, float] = field(default_factory=dict)
    status: Status = "stood"
    detail: str = ""
    retries: int = 0

    @property
    def residual_drift(self) -> Floats:
        """By direction and storey: the mean of the free vibration, under a window that hides its swinging."""
        window = np.hanning(min(round(self.rest / self.time_step) + 1, self.drift.shape[2]) + 2)[1:-1]
        return np.asarray(self.drift[:, :, -window.size :] @ window / window.sum())

    def peaks(self) -> dict[str, float]:
        """Peak demands by name: `PID-2-1` is storey 2 in direction 1, `PFA-0-2` the ground in direction 2.

        They are NaN unless the building stood to the end.
        """
        storeys = self.heights.size
        peaks = {demand: float(self.magnitude(demand).max()) for demand in recorded_demands(storeys)}
        peaks |= zip(residual_demands(storeys), np.abs(self.residual_drift.T).ravel().tolist(), strict=True)
        return {str(d): peak if self.status == "stood" else math.nan for d, peak in {**peaks, **self.others}.items()}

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
