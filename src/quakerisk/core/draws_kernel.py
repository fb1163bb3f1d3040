"""Random numbers by position: draw n of a stream needs no other draw, so skipping one changes none of the rest."""

import math
from statistics import NormalDist

import numpy as np

from quakerisk.core.kernel import kernel

_NODES, _TAIL = 8192, 1 / 256
_QUANTILES = np.array([0.0, *(NormalDist().inv_cdf(node / _NODES) for node in range(1, _NODES)), 0.0])


@kernel
def uniform(key: np.uint64, position: int) -> float:
    """A draw strictly between 0 and 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = np.uint64(key) + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def normal(key: np.uint64, position: int) -> float:
    """The standard normal quantile of the same draw, within 1e-4: from a table, or by Newton's method in the tails."""
    draw = uniform(key, position)
    tail = min(draw, 1 - draw)
    if tail > _TAIL:
        node = int(draw * _NODES)
        return float(_QUANTILES[node] + (draw * _NODES - node) * (_QUANTILES[node + 1] - _QUANTILES[node]))
    z = math.sqrt(-2 * math.log(tail))
    for _ in range(3):
        beyond = 0.5 * math.erfc(z / math.sqrt(2))
        z += math.log(beyond / tail) * beyond * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    return z if draw > 0.5 else -z
