"""How uncertain an annual mean or rate is (Baker and Cornell 2008, sections 4 to 7).

An outcome at a level is described by its *profile*: its mean, then its chance of exceeding each of some values. One
calculation then gives annual loss (Eq. 36), the rate of collapse (Eq. 37) and the exceedance curve (Eqs. 40 to 43).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.quadrature import even_rule
from quakerisk.risk.distribution import Distribution


def profiles(distributions: Sequence[Distribution], values: Floats) -> Floats:
    """By level."""
    return np.array([[own.mean, *np.maximum(1 - own.cdf(values), 0.0)] for own in distributions])


@dataclass(frozen=True, eq=False)
class Scatter:
    """What one source of uncertainty does to an array whose first axis is the level.

    It moves the mean by `shift`. The covariance of levels i and j is Σₖ left[k, i] · right[k, j], which is the full
    double sum of Eq. 27. The two differ where each holds sampling noise of its own, which then drops out.
    """

    shift: Floats
    left: Floats
    right: Floats

    @classmethod
    def of(cls, changes: Floats, weights: Floats) -> Self:
        """From the `changes` in the array under alternatives that have these `weights`."""
        shift = np.tensordot(weights, changes, 1)
        directions = np.einsum("k,k...->k...", np.sqrt(weights), changes - shift)
        return cls(shift, directions, directions)

    @classmethod
    def joined(cls, parts: Sequence["Scatter"], like: Floats) -> Self:
        """Of independent sources, whose effects add."""
        none = np.zeros((0, *like.shape))
        left, right = (np.concatenate([none, *(getattr(own, side) for own in parts)]) for side in ("left", "right"))
        return cls(sum((own.shift for own in parts), np.zeros(like.shape)), left, right)

    def narrowed(self, share: float) -> "Scatter":
        """With this share of the variance."""
        return Scatter(self.shift, self.left * share, self.right)


@dataclass(frozen=True, eq=False)
class Band:
    """The mean and variance of an annual profile: of the annual mean, then of the rate of exceeding each value."""

    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, profile: Floats, scatter: Scatter, rates: Floats, hazard: Scatter) -> Self:
        """Eqs. 34 and 36, with X the `profile` by level and Y the levels' `rates`."""
        x, y = profile + scatter.shift, rates + hazard.shift
        weights = np.vstack([y, hazard.left])
        of_x_and_both = ((weights @ scatter.left) * (weights @ scatter.right)).sum(axis=(0, 1))
        return cls(y @ x, np.maximum(of_x_and_both, 0.0) + ((hazard.left @ x) ** 2).sum(axis=0))

    def times_factor(self, values: Floats, median: float, dispersion: float) -> "Band":
        """With the outcome of every earthquake multiplied by one lognormal factor."""
        if not dispersion:
            return self
        z, weights = even_rule(0.1, 6.0)
        factors, moments = median * np.exp(dispersion * z), []
        for power, own in enumerate((self.mean, self.variance + self.mean**2), 1):
            whole = own[0] * median**power * math.exp((power * dispersion) ** 2 / 2)
            if values.size:
                logs = np.log(values + 1e-300)
                moments.append([whole, *(np.interp(logs[:, None] - np.log(factors), logs, own[1:]) @ weights)])
            else:
                moments.append([whole])
        first, second = np.array(moments)
        return Band(first, np.maximum(second - first**2, 0.0))

    @property
    def std(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def dispersion(self) -> Floats:
        """Of the lognormal that has these moments (Eq. 21)."""
        return np.asarray(np.sqrt(np.log1p(self.variance / np.maximum(self.mean, 1e-150) ** 2)))

    def quantile(self, probability: float) -> Floats:
        """Of that lognormal."""
        return np.asarray(self.mean * np.exp(self.dispersion * ndtri(probability) - self.dispersion**2 / 2))
