"""Histories of drift and floor acceleration, from any structural model."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.response.demands import Demand

HISTORY_KINDS = ("PID", "PFA")


@dataclass(frozen=True, eq=False)
class Response:
    """The building's motion at equal steps of `time_step` seconds.

    `drift` is the storey drift ratio by direction, storey and sample. `acceleration` is absolute, in g, by direction,
    floor (0 is the ground) and sample. `error` estimates the largest relative error of a peak.
    """

    time_step: float
    drift: Floats
    acceleration: Floats
    error: float = 0.0

    def peaks(self) -> dict[str, float]:
        """Peak demands by name: `PID-2-1` is storey 2 in direction 1, `PFA-0-2` the ground in direction 2."""
        return {
            f"{kind}-{location}-{direction}": float(peak)
            for kind, histories, first in (("PID", self.drift, 1), ("PFA", self.acceleration, 0))
            for location, pair in enumerate(np.abs(histories).max(axis=2).T, first)
            for direction, peak in enumerate(pair, 1)
        }

    def magnitude(self, demand: Demand) -> Floats:
        """History of a demand's absolute value."""
        kind, location, angle = demand
        first, second = self.drift[:, location - 1] if kind == "PID" else self.acceleration[:, location]
        if angle is None:
            return np.asarray(np.maximum(np.abs(first), np.abs(second)))
        return np.asarray(np.abs(math.cos(math.radians(angle)) * first + math.sin(math.radians(angle)) * second))
