"""The one form in which any outcome's distribution is held."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError

_Z_STEP, _Z_REACH = 0.001, 7.0  # of a lognormal's slices, in standard deviations
_ROUNDING = 1e-12  # of a sum of probabilities


@dataclass(frozen=True, eq=False)
class Distribution:
    """Distinct, rising `values`, none negative, with their `probabilities`."""

    values: Floats
    probabilities: Floats

    @classmethod
    def of(cls, values: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """From a sample, whose members are equally likely unless they have weights."""
        distinct, index = np.unique(np.asarray(values, dtype=float).ravel(), return_inverse=True)
        if not (distinct.size and distinct[0] >= 0 and np.isfinite(distinct[-1])):
            raise InputError("an outcome's values must be finite and not negative.", "Check the sample.")
        mass = np.bincount(index, None if weights is None else np.ravel(weights)).astype(float)
        return cls(distinct[mass > 0], mass[mass > 0] / mass.sum())

    @classmethod
    def lognormal(cls, mean: float, cov: float) -> Self:
        """Thin slices, each at its own mean, so that the mean is exact and the variance within a millionth."""
        sigma = math.sqrt(math.log1p(cov**2))
        if mean == 0 or sigma < 1e-9:
            return cls.of([mean])
        edges = np.concatenate([[-np.inf], np.arange(-_Z_REACH, _Z_REACH + 2 * sigma, _Z_STEP), [np.inf]])
        mass = _normal_mass(edges)
        return cls.of(mean * _normal_mass(edges - sigma) / mass, mass)

    @classmethod
    def mixture(cls, parts: Sequence["Distribution"], weights: ArrayLike) -> Self:
        masses = [part.probabilities * weight for part, weight in zip(parts, np.asarray(weights), strict=True)]
        return cls.of(np.concatenate([part.values for part in parts]), np.concatenate(masses))

    def in_whole_numbers(self) -> Self:
        """Each value shared between the whole numbers on its two sides, which keeps the mean."""
        below, part = np.divmod(self.values, 1.0)
        return self.of([below, below + 1], [self.probabilities * (1 - part), self.probabilities * part])

    @property
    def mean(self) -> float:
        return float((self.values * self.probabilities).sum())

    @property
    def std(self) -> float:
        return math.sqrt(((self.values - self.mean) ** 2 * self.probabilities).sum())

    def cdf(self, values: ArrayLike) -> Floats:
        """P[outcome ≤ value]."""
        below = np.minimum(np.concatenate([[0], np.cumsum(self.probabilities)]), 1.0)
        return np.asarray(below[np.searchsorted(self.values, np.asarray(values), side="right")])

    def quantile(self, probability: float) -> float:
        """The smallest value that is not exceeded with this probability."""
        index = int(np.searchsorted(np.cumsum(self.probabilities), probability - _ROUNDING))
        return float(self.values[min(index, self.values.size - 1)])


def _normal_mass(edges: Floats) -> Floats:
    """The standard normal's mass between edges, from the nearer tail so that none is lost to rounding."""
    return np.where(edges[:-1] > 0, -np.diff(ndtr(-edges)), np.diff(ndtr(edges)))
