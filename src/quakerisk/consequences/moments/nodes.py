"""The demands over which a level is integrated."""

import numpy as np
from scipy.special import ndtri

from quakerisk.consequences.loss_model import Stripe
from quakerisk.core.arrays import Floats
from quakerisk.response.demands import Demands

_STRETCH = 1.5  # of the first principal direction, in whose tail a weak level does all its damage
_DIGITS = 30  # binary, of a Sobol point


def nodes_of(stripe: Stripe, power: int) -> tuple[Demands, Floats]:
    """With their weights: the analyses themselves, or 2^power Sobol points of the fit to them."""
    if not stripe.fit:
        demands = stripe.stand_ins
        return demands, np.full(len(demands), 1 / len(demands))
    from scipy.stats import qmc

    sizes, directions = np.linalg.eigh(stripe.fit.loadings)
    kept = np.flatnonzero(sizes > 1e-6)[::-1]  # the first dimensions of a Sobol sequence are its most even
    directions = directions[:, kept] * sizes[kept]
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(kept.size)])
    points = qmc.Sobol(kept.size, bits=_DIGITS, seed=0).random_base2(power)
    points[:, 0] = (np.floor(points[:, 0] * 2**power) + 0.5) / 2**power
    z = ndtri(points + 0.5 ** (_DIGITS + 1))
    weights = np.exp(-(_STRETCH**2 - 1) * z[:, 0] ** 2 / 2)
    z[:, 0] *= _STRETCH
    weights /= weights.sum()
    return stripe.fit.at(_with_even_ranks(directions @ z.T, weights)), weights


def _with_even_ranks(scores: Floats, weights: Floats) -> Floats:
    """Each row moved, in its order, to the middles of its weights, so that each demand by itself is all but exact."""
    order, result = np.argsort(scores, axis=1), np.empty_like(scores)
    np.put_along_axis(result, order, ndtri(np.cumsum(weights[order], axis=1) - weights[order] / 2), axis=1)
    return result
