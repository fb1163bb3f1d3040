"""Integrals over a standard normal variable."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from quakerisk.core.arrays import Floats


@cache
def normal_rule(points: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes and weights, for a smooth function."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return nodes, weights / weights.sum()


@cache
def even_rule(step: float, reach: float) -> tuple[Floats, Floats]:
    """Evenly spaced nodes and their weights, for a function with steps or corners."""
    nodes = step * np.arange(-round(reach / step), round(reach / step) + 1)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def hermite(z: Floats, terms: int) -> Floats:
    """The first orthonormal Hermite polynomials, along a new first axis."""
    result = np.ones((terms, *z.shape))
    for n in range(1, terms):
        result[n] = (z * result[n - 1] - math.sqrt(n - 1) * result[max(n - 2, 0)]) / math.sqrt(n)
    return result


def scatter_at(z: Floats, family: str, dispersion: float) -> Floats:
    """The factor with the rank of z: lognormal with median 1, or normal with mean 1 and truncated at zero."""
    if family == "lognormal" or not dispersion:
        return np.asarray(np.exp(dispersion * z))
    return np.asarray(np.maximum(1 - dispersion * ndtri(ndtr(1 / dispersion) * ndtr(-z)), 0.0))


@cache
def scatter_series(family: str, dispersion: float, terms: int) -> tuple[Floats, float]:
    """That factor's Hermite coefficients, of which the first is its mean, and its mean square."""
    z, weights = even_rule(0.05, 12.0)
    factors = scatter_at(z, family, dispersion)
    return hermite(z, terms) @ (weights * factors), float(weights @ factors**2)
