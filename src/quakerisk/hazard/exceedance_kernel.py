"""The chance that a lognormal ground motion with truncated tails exceeds each level."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined, kernel

WIDEST = 8.0  # standard deviations
_PER_UNIT = 256
_SURVIVAL = np.array(
    [0.5 * math.erfc((k / _PER_UNIT - WIDEST) / math.sqrt(2)) for k in range(int(2 * WIDEST) * _PER_UNIT + 2)]
)


@inlined
def _survival(z: float) -> float:
    """From a table, within 1e-4 of its value."""
    at = (z + WIDEST) * _PER_UNIT
    node = np.uint64(np.int64(at))
    return float(_SURVIVAL[node] + (at - np.int64(node)) * (_SURVIVAL[node + np.uint64(1)] - _SURVIVAL[node]))


@kernel
def fill_exceedance(
    mean: Floats, sigma: Floats, log_levels: Floats, lower: float, upper: float, chances: Floats
) -> None:
    """By earthquake and rising level, with the tails cut at `lower` and `upper` standard deviations."""
    beyond = _survival(upper)
    scale = 1 / (_survival(lower) - beyond) if upper > lower else 0.0
    for k in range(mean.size):
        inverse = 1 / sigma[k]
        for level in range(log_levels.size):
            z = (log_levels[level] - mean[k]) * inverse
            chances[k, level] = 0.0 if z >= upper else 1.0 if z <= lower else (_survival(z) - beyond) * scale
