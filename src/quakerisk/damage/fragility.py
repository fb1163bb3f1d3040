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

    A component with no direction feels the larger one, or with `srss` the root of the sum of both squares. Its demand
    is multiplied by `factor`, or else by `undirected` if it has no direction. With a `size_unit`, in m, the medians
    are divided by the component's size in that unit.
    """

    id: str
    kind: str
    limit_states: tuple[LimitState, ...]
    offset: int = 0
    directional: bool = True
    factor: float | None = None
    srss: bool = False
    size_unit: float = 0.0
    undirected: float = 1.0

    @property
    def states(self) -> int:
        """The number of damage states, beside the undamaged one."""
        return sum(len(limit.weights) for limit in self.limit_states)

    def demand(self, location: int, angle: float | None, kind: str = "") -> Demand:
        """What the component feels in storey `location`, which stands on floor `location` − 1."""
        kind, angle = kind or self.kind, angle if self.directional else None
        return Demand(kind, location + self.offset - (kind in _OF_FLOORS), angle, self.srss and angle is None)

    def exceedance(self, demand: Floats) -> Floats:
        """P[damage state ≥ s] for s = 1, 2, ..., along a new last axis."""
        result = np.moveaxis(np.empty((self.states, *demand.shape)), 0, -1)
        state, higher = self.states, np.zeros(demand.shape)
        for limit in reversed(self.limit_states):
            reached = np.maximum(limit.probability(demand), higher)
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
        capacities = np.stack([limit.capacity(z) for limit in self.limit_states], axis=-1)
        return np.minimum.accumulate(capacities[..., ::-1], axis=-1)[..., ::-1]
