"""What befalls the building as a whole: collapse, and residual drift beyond repair."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed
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

    def exceeded(self, demands: Demands, seed: int, start: int) -> Flags:
        """For each row of `demands`, a realization numbered from `start`."""
        sources, random = self.sources(demands), stream(seed, "residual drift", start)
        drifts = np.array([demands[demand] for demand in sources])
        if self.yield_drifts:
            medians = [
                residual_drift(peak, self.yield_drifts[bool(d.angle)]) for d, peak in zip(sources, drifts, strict=True)
            ]
            drifts = np.minimum(medians * random.lognormal(0, _RESIDUAL["dispersion"], drifts.shape), drifts)
        capacity = self.capacity.capacity(
            random.standard_normal((len(sources) if self.each_storey else 1, len(demands)))
        )
        return np.asarray((drifts > capacity).any(axis=0))
