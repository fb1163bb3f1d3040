"""Fragility functions: the demand at which a component reaches each of its states."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.response.demands import Demand

Family = Literal["lognormal", "normal"]
_OF_FLOORS = ("PFA", "PFV")


@dataclass(frozen=True)
class LimitState:
    """A capacity with this median. `dispersion` is of its logarithm, or its coefficient of variation if it is normal.

    `weights` split the limit state into damage states that exclude each other.
    """

    median: float
    dispersion: float
    family: Family = "lognormal"
    weights: tuple[float, ...] = (1.0,)

    def probability(self, demand: Floats) -> Floats:
        if self.dispersion == 0:
            return np.asarray(demand > self.median, dtype=float)
        with np.errstate(divide="ignore"):
            excess = np.log(demand / self.median) if self.family == "lognormal" else demand / self.median - 1
        return np.where(demand > 0, ndtr(excess / self.dispersion), 0.0)

    def capacity(self, z: Floats) -> Floats:
        """The capacity at the standard normal quantile z."""
        spread = self.dispersion * z
        return self.median * (np.exp(spread) if self.family == "lognormal" else np.maximum(1 + spread, 0))


@dataclass(frozen=True)
class Fragility:
    """A library entry. One draw serves all of its limit states, and a higher state implies the lower ones.

    A component that is not `directional` feels `factor` times the demand in the larger direction.
    """

    id: str
    kind: str
    limit_states: tuple[LimitState, ...]
    offset: int = 0
    directional: bool = True
    factor: float = 1.0

    @property
    def states(self) -> int:
        """The number of damage states, beside the undamaged one."""
        return sum(len(limit.weights) for limit in self.limit_states)

    def demand(self, location: int, angle: float | None) -> Demand:
        """What the component feels in storey `location`, which stands on floor `location` − 1."""
        place = location + self.offset - (self.kind in _OF_FLOORS)
        return Demand(self.kind, place, angle if self.directional else None)

    def exceedance(self, demand: Floats) -> Floats:
        """P[damage state ≥ s] for s = 1, 2, ..., along a new last axis."""
        result = np.empty((*demand.shape, self.states))
        state, higher = self.states, np.zeros(demand.shape)
        for limit in reversed(self.limit_states):
            reached = np.maximum(limit.probability(self.factor * demand), higher)
            for share in np.cumsum(limit.weights[::-1]):
                state -= 1
                result[..., state] = higher + min(share, 1.0) * (reached - higher)
            higher = reached
        return result

    def probabilities(self, demand: Floats) -> Floats:
        """P[damage state = s] for s = 0, 1, ..., along a new last axis."""
        return np.maximum(-np.diff(self.exceedance(demand), prepend=1.0, append=0.0), 0.0)

    def thresholds(self, z: Floats) -> Floats:
        """The demand at which each limit state is reached, by draw and limit state."""
        capacities = np.stack([limit.capacity(z) for limit in self.limit_states], axis=-1) / self.factor
        return np.minimum.accumulate(capacities[..., ::-1], axis=-1)[..., ::-1]
