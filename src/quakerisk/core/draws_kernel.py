"""Random numbers by position: draw n of a stream needs no other draw, so skipping one changes none of the rest."""

import math
from statistics import NormalDist

import numpy as np

from quakerisk.core.kernel import kernel

_REDRAW = 1 << 48  # positions between the tries of one truncated draw
_NODES, _TAIL = 8192, 1 / 256
_QUANTILES = np.array([0.0, *(NormalDist().inv_cdf(node / _NODES) for node in range(1, _NODES)), 0.0])


@kernel
def bits(key: np.uint64, position: int) -> np.uint64:
    """64 random bits, by SplitMix64 (Steele, Lea and Flood 2014). They also serve as the key of a further stream."""
    mixed = np.uint64(key) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@kernel
def uniform(key: np.uint64, position: int) -> float:
    """A draw strictly between 0 and 1."""
    return (float(np.int64(bits(key, position) >> np.uint64(12))) + 0.5) * 2.0**-52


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


@kernel
def scatter(dispersion: float, is_normal: bool, key: np.uint64, position: int) -> float:
    """A factor that is lognormal with median 1, or normal with mean 1 and truncated at zero."""
    if dispersion == 0:
        return 1.0
    if not is_normal:
        return math.exp(dispersion * normal(key, position))
    factor, redraws = -1.0, 0
    while factor < 0:
        factor = 1 + dispersion * normal(key, position + redraws * _REDRAW)
        redraws += 1
    return float(factor)
