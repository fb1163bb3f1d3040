"""Mixtures of normal densities in standard space, to sample from in place of the true one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp, softmax

from quakerisk.core.arrays import Floats

_NARROWEST = 0.75  # below the square root of a half, the weights' variance is infinite


@dataclass(frozen=True)
class Mixture:
    shares: Floats
    means: Floats  # components by variables
    scales: Floats

    @classmethod
    def around(cls, means: Floats, shares: Floats | None = None, scale: float = 1.0) -> Self:
        shares = np.ones(len(means)) if shares is None else shares
        return cls(shares / shares.sum(), means, np.full(means.shape, scale))

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture | None"]) -> Self:
        present = [(share, part) for share, part in parts if part is not None]
        shares = np.concatenate([share * part.shares for share, part in present])
        means, scales = np.vstack([part.means for _, part in present]), np.vstack([part.scales for _, part in present])
        return cls(shares / shares.sum(), means, scales)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        chosen = random.choice(len(self.shares), count, p=self.shares)
        u = random.standard_normal((count, self.means.shape[1]))
        u *= self.scales[chosen]
        u += self.means[chosen]
        return u

    def log_ratios(self, u: Floats) -> Floats:
        """Each component's share of the density over the standard normal density, as samples by components."""
        precisions = self.scales**-2
        constants = np.log(self.shares) - (np.log(self.scales) + self.means**2 * precisions / 2).sum(axis=1)
        return np.asarray(u**2 @ ((1 - precisions) / 2).T + u @ (self.means * precisions).T + constants)

    def log_weights(self, u: Floats) -> Floats:
        return np.asarray(-logsumexp(self.log_ratios(u), axis=1)) if len(u) else np.empty(0)

    def refitted(self, u: Floats, weights: Floats, worth: float = 1.0) -> "Mixture":
        """One step of expectation-maximisation. A sample of a Markov chain is `worth` less than an independent one."""
        owned = softmax(self.log_ratios(u), axis=1) * (weights / weights.sum())[:, None]
        shares = owned.sum(axis=0)
        kept = shares > 1e-3 * shares.max()
        owned = owned[:, kept] / shares[kept]
        counts = np.maximum(worth / (owned**2).sum(axis=0), 1.0)[:, None]
        means = self.means[kept] + _significant(owned.T @ u - self.means[kept], 1 / counts)
        variances = owned.T @ u**2 - 2 * means * (owned.T @ u) + means**2
        common = 1 + _significant(variances.mean(axis=1, keepdims=True) - 1, 2 / (counts * u.shape[1]))
        variances = common + _significant(variances - common, 2 * common**2 / counts)
        return Mixture(shares[kept] / shares[kept].sum(), means, np.sqrt(np.maximum(variances, _NARROWEST**2)))


def _significant(changes: Floats, noise: Floats) -> Floats:
    """What stands out from the noise's variance. Errors in thousands of variables would add up and ruin the weights.

    Large changes are kept, and the rest shrink together by the James-Stein factor.
    """
    large = changes**2 > noise * (2 * np.log(changes.shape[1]) + 4)
    rest = np.where(large, 0.0, changes)
    count = (~large).sum(axis=1, keepdims=True)
    expected = noise * (count + 2 * np.sqrt(2 * count))
    factor = np.maximum(1 - expected / np.maximum((rest**2).sum(axis=1, keepdims=True), 1e-300), 0.0)
    return np.asarray(np.where(large, changes, factor * rest))
