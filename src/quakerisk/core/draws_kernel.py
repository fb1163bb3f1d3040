"""Random numbers by position: draw n of a stream needs no other draw, so skipping one changes none of the rest."""

import math
from statistics import NormalDist

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel

_NODES, _TAIL = 16384, 1 / 512
_QUANTILES = np.array([0.0, *(NormalDist().inv_cdf(node / _NODES) for node in range(1, _NODES)), 0.0])


@inlined
def bits(key: np.uint64, position: int) -> np.uint64:
    """64 random bits, by SplitMix64 (Steele, Lea and Flood 2014). They also serve as the key of a further stream."""
    mixed = np.uint64(key) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def uniform(key: np.uint64, position: int) -> float:
    """A draw strictly between 0 and 1."""
    return (float(np.int64(bits(key, position) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def _in_tail(draw: float) -> float:
    """The standard normal quantile far from the centre, by Newton's method on the logarithm of the tail."""
    tail = min(draw, 1 - draw)
    z = math.sqrt(-2 * math.log(tail))
    for _ in range(3):
        beyond = 0.5 * math.erfc(z / math.sqrt(2))
        z += math.log(beyond / tail) * beyond * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    return z if draw > 0.5 else -z


@inlined
def normal_quantile(draw: float) -> float:
    """Within 1e-4."""
    if abs(draw - 0.5) > 0.5 - _TAIL:
        return _in_tail(draw)
    node = np.uint64(np.int64(draw * _NODES))
    low = _QUANTILES[node]
    return float(low + (draw * _NODES - np.int64(node)) * (_QUANTILES[node + np.uint64(1)] - low))


@kernel
def fill_uniform(key: np.uint64, start: int, which: Integers, draws: Floats) -> None:
    """The draws `start + which`."""
    for k in range(which.size):
        draws[k] = uniform(key, start + which[k])


@kernel
def correlate(shared: Floats, own: float, which: Integers, draws: Floats) -> None:
    """Make each uniform draw that of a normal sum: `shared[which]`, and its own normal value times `own`."""
    for k in range(which.size):
        z = shared[which[k]] + own * normal_quantile(draws[k])
        draws[k] = 0.5 * math.erfc(-min(max(z, -7.0), 7.0) / math.sqrt(2))


@kernel
def to_scatter(dispersion: float, is_normal: bool, which: Integers, factors: Floats) -> None:
    """Turn uniform draws into factors: lognormal with median 1, or normal with mean 1 and truncated at zero."""
    below = 0.5 * math.erfc(1 / (dispersion * math.sqrt(2))) if is_normal else 0.0
    for k in range(which.size):  # in separate loops, so that the simple ones use vector instructions
        factors[k] = dispersion * normal_quantile(below + (1 - below) * factors[k]) if dispersion else 0.0
    if is_normal:
        for k in range(which.size):
            factors[k] = max(1 + factors[k], 0.0)
    else:
        for k in range(which.size):
            factors[k] = math.exp(factors[k])
