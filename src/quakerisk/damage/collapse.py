"""What befalls the building as a whole: collapse, and residual drift beyond repair."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.quadrature import even_rule
from quakerisk.core.streams import stream
from quakerisk.damage.fragility import LimitState
from quakerisk.response.demands import DEMANDS, DIRECTIONS, Demand, Demands

_RESIDUAL = DEMANDS["residual"]


def residual_drift(peak: Floats, yield_drift: float) -> Floats:
    """The median that FEMA P-58 infers from the peak drift."""
    moderate = _RESIDUAL["slope"] * np.maximum(peak - yield_drift, 0)
    return np.asarray(
        np.where(peak < _RESIDUAL["knee"] * yield_drift, moderate, peak - _RESIDUAL["offset"] * yield_drift)
    )


@dataclass(frozen=True)
class RepairLimit:
    """The residual drift beyond which the building is demolished.

    With `yield_drifts`, one for each direction, it is inferred from the peak drifts. With `each_storey`, every storey
    and direction draws its own capacity; otherwise one capacity meets the largest residual drift.
    """

    capacity: LimitState
    yield_drifts: Sequence[float] = ()
    each_storey: bool = False

    def sources(self, demands: Demands) -> list[Demand]:
        if self.yield_drifts:
            return [demand for demand in demands.of_kind("PID") if demand.angle in DIRECTIONS.values()]
        return demands.of_kind("RID")

    def check(self, demands: Demands) -> None:
        if self.yield_drifts and demands.of_kind("RID"):
            given = listed(demands.of_kind("RID"), most=3)
            raise InputError(
                f"residual drift is both given, as {given}, and inferred.", "Remove yield_drift, or those columns."
            )
        if not self.sources(demands):
            raise InputError("the demands have no residual drift.", "Add RID columns, or PID columns and yield_drift.")

    def _medians(self, sources: Sequence[Demand], peaks: Floats) -> Floats:
        pairs = zip(sources, peaks, strict=True)
        return np.array([residual_drift(peak, self.yield_drifts[bool(demand.angle)]) for demand, peak in pairs])

    def probability(self, demands: Demands) -> Floats:
        """That it is `exceeded`, for each row of `demands`."""
        sources = self.sources(demands)
        drifts = np.array([demands[demand] for demand in sources])
        if not self.yield_drifts:
            chances = self.capacity.probability(drifts)
            return np.asarray(1 - (1 - chances).prod(axis=0) if self.each_storey else chances.max(axis=0))
        medians = self._medians(sources, drifts)
        z, weights = even_rule(0.2, 5.0)
        capacities, below = self.capacity.capacity(z), np.ones((len(demands), z.size))
        for median, peak in zip(medians, drifts, strict=True):
            rows = np.flatnonzero(median)
            own = ndtr((np.log(capacities) - np.log(median[rows, None])) / _RESIDUAL["dispersion"])
            own[peak[rows, None] <= capacities] = 1.0
            below[rows] *= (own @ weights)[:, None] if self.each_storey else own
        return np.asarray(np.maximum((1 - below) @ weights, 0.0))

    def exceeded(self, demands: Demands, seed: int, start: int) -> Flags:
        """For each row of `demands`, a realization numbered from `start`."""
        sources, random = self.sources(demands), stream(seed, "residual drift", start)
        drifts = np.array([demands[demand] for demand in sources])
        if self.yield_drifts:
            drifts = np.minimum(
                self._medians(sources, drifts) * random.lognormal(0, _RESIDUAL["dispersion"], drifts.shape), drifts
            )
        capacity = self.capacity.capacity(
            random.standard_normal((len(sources) if self.each_storey else 1, len(demands)))
        )
        return np.asarray((drifts > capacity).any(axis=0))
