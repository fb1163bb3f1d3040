"""The distribution of a bounded sum, from its mean and variance in each of several cases."""

import numpy as np
from scipy.special import betainc, betaincinv, ndtr

from quakerisk.core.arrays import Floats
from quakerisk.risk.distribution import Distribution

_VALUES, _FEWEST, _MOST = 100_000, 12, 2000  # in all, and slices of one case
_REACH = 4.0  # standard normal deviates that the slices span
_NOTHING = 1e-9  # a share of the bound
_NARROW, _WIDEST = 1e-4, 0.999  # a coefficient of variation; a share of the greatest variance that the bounds allow


def beta_mixture(means: Floats, variances: Floats, weights: Floats, top: float) -> Distribution:
    """Each case is beta-distributed from 0 to `top`, in slices at their own means, so that its mean is exact."""
    top = max(top, float(means.max()), np.finfo(float).tiny)
    shares = means / top
    room = shares * (1 - shares)
    wide = (variances > (_NARROW * means) ** 2) & (room > 1e-12)
    size = room[wide] / np.minimum(variances[wide] / top**2, _WIDEST * room[wide]) - 1
    a, b = (size * shares[wide])[:, None], (size * (1 - shares[wide]))[:, None]
    slices = int(np.clip(_VALUES // means.size, _FEWEST, _MOST))
    chances = np.concatenate([[0], ndtr(np.linspace(-_REACH, _REACH, slices - 1)), [1]])
    edges = betaincinv(a, b, chances)
    # Near a bound an edge rounds to it, and the chance that this misplaces lies at the edge.
    below = betainc(a + 1, b, edges) + (chances - betainc(a, b, edges)) * edges / shares[wide, None]
    parts = np.maximum(np.diff(below), 0) / np.diff(chances)
    values = np.concatenate([means[~wide], (means[wide, None] * parts).ravel()])
    masses = np.concatenate([weights[~wide], np.outer(weights[wide], np.diff(chances)).ravel()])
    return Distribution.of(np.where(values > _NOTHING * top, np.minimum(values, top), 0.0), masses)
