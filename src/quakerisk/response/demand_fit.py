"""Demands for each realization: the analyses as they are, or a joint lognormal fitted to them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.streams import stream
from quakerisk.response.demands import Demand, Demands, is_intensity

_CONSTANT = 1e-9  # dispersion below which a column does not vary
_WIDEST = 3.0  # of a truncated fit's dispersion, and of its log median above the limit
_TRIALS = 4000  # for the distribution of Lilliefors' statistic


@dataclass(frozen=True)
class Marginal:
    """Zero with probability `zeros`; otherwise lognormal, and truncated at `upper`."""

    median: float
    dispersion: float
    upper: float = math.inf
    zeros: float = 0.0

    @classmethod
    def fit(cls, values: Floats, upper: float) -> Self:
        logs, zeros = np.log(values[values > 0]), float(np.mean(values == 0))
        if logs.size < 2 or logs.std() < _CONSTANT:
            return cls(float(values.max()), 0.0, upper, zeros)
        mean, deviation = float(logs.mean()), float(logs.std(ddof=1))
        if upper < math.inf:
            mean, deviation = _truncated_fit(logs, math.log(upper))
        return cls(math.exp(mean), deviation, upper, zeros)

    @property
    def _kept(self) -> float:
        return float(ndtr(math.log(self.upper / self.median) / self.dispersion))

    def cdf_of_positive(self, values: Floats) -> Floats:
        return np.asarray(ndtr(np.log(values / self.median) / self.dispersion) / self._kept)

    def scores(self, values: Floats) -> Floats:
        """The standard normal value that has the same rank."""
        above = self.cdf_of_positive(np.where(values > 0, values, self.median)) if self.dispersion else 0.5
        return np.asarray(
            ndtri(np.clip(np.where(values > 0, self.zeros + (1 - self.zeros) * above, self.zeros / 2), 1e-9, 1 - 1e-9))
        )

    def at(self, z: Floats) -> Floats:
        if not self.zeros and self.upper == math.inf:
            return np.asarray(self.median * np.exp(self.dispersion * z))
        if not self.median:
            return np.zeros_like(z)
        rank = (ndtr(z) - self.zeros) / (1 - self.zeros)
        spread = self.dispersion * ndtri(np.clip(rank, 1e-16, 1 - 1e-16) * self._kept) if self.dispersion else 0.0
        return np.where(rank > 0, self.median * np.exp(spread), 0.0)


def _truncated_fit(logs: Floats, limit: float) -> tuple[float, float]:
    from scipy.optimize import minimize

    def misfit(x: Floats) -> float:
        mean, deviation = x
        return float(
            np.mean((logs - mean) ** 2) / (2 * deviation**2) + np.log(deviation) + log_ndtr((limit - mean) / deviation)
        )

    # Data piled up at the limit would send the median to infinity.
    bounds = [(float(logs.min()), limit + _WIDEST), (float(logs.std()) / 2, max(_WIDEST, float(logs.std())))]
    best = minimize(misfit, np.array([logs.mean(), logs.std()]), bounds=bounds, method="Nelder-Mead", tol=1e-8)
    return float(best.x[0]), float(best.x[1])


@dataclass(frozen=True, eq=False)
class LognormalFit:
    """`fitted` follow the analyses, and `sampled` have the modelling dispersion added.

    `loadings` turn independent normal numbers into ones with the analyses' correlation, which may be singular.
    """

    analyses: Demands
    fitted: Mapping[Demand, Marginal]
    sampled: Mapping[Demand, Marginal]
    loadings: Floats

    @classmethod
    def of(cls, analyses: Demands, *, dispersion: float = 0.0, upper: Mapping[str, float] | None = None) -> Self:
        """As in FEMA P-58, Appendix G, the added dispersion widens each demand and keeps the correlations."""
        if len(analyses) < 2 and not dispersion:
            raise InputError(
                "one analysis cannot be fitted.", 'Add analyses, set a dispersion, or set method = "resample".'
            )
        fitted, sampled, scores = {}, {}, []
        for demand, values in analyses.columns.items():
            limit = (upper or {}).get(demand.kind, math.inf)
            if values.max() > limit:
                remedy = "Raise the limit, or set it as a collapse limit too, under [damage.collapse]."
                raise InputError(f"{demand} reaches {values.max():.3g}, above its truncation at {limit:g}.", remedy)
            own = fitted[demand] = Marginal.fit(values, limit)
            added = 0.0 if is_intensity(demand.kind) else dispersion
            sampled[demand] = Marginal(own.median, math.hypot(own.dispersion, added), limit, own.zeros)
            scores.append(own.scores(values))
        centred = np.array(scores) - np.mean(scores, axis=1, keepdims=True)
        sizes = np.linalg.norm(centred, axis=1, keepdims=True)
        # Columns that do not vary have only the added dispersion, and share one draw of it.
        unit = np.hstack([np.where(sizes > _CONSTANT, centred / np.maximum(sizes, _CONSTANT), 0), sizes <= _CONSTANT])
        squares, vectors = np.linalg.eigh(unit @ unit.T)
        # The symmetric root is unique, so the same seed gives the same demands on any machine.
        return cls(analyses, fitted, sampled, (vectors * np.sqrt(np.maximum(squares, 0))) @ vectors.T)

    def sample(self, start: int, count: int, seed: int) -> Demands:
        draws = stream(seed, "demands", start).standard_normal((count, len(self.loadings)))
        return self.at(self.loadings @ draws.T)

    def at(self, scores: Floats) -> Demands:
        """The demands that have the ranks of these standard normal values, by demand."""
        pairs = zip(self.sampled.items(), scores, strict=True)
        return Demands({demand: marginal.at(z) for (demand, marginal), z in pairs}, self.analyses.derived)

    def tests(self) -> Iterator[tuple[Demand, Marginal, int, float, float, float]]:
        """Each varying demand's fit and sample size, with Kolmogorov-Smirnov's D and p, and Lilliefors' p."""
        from scipy.stats import kstwo

        for demand, marginal in self.fitted.items():
            values = self.analyses.columns[demand]
            values = np.sort(values[values > 0])
            if marginal.dispersion:
                distance = float(_distance(marginal.cdf_of_positive(values)))
                lilliefors = float(np.mean(_lilliefors(values.size) >= distance)) if values.size > 3 else math.nan
                yield demand, marginal, values.size, distance, float(kstwo.sf(distance, values.size)), lilliefors


def _distance(probabilities: Floats) -> Floats:
    steps = np.arange(probabilities.shape[-1] + 1) / probabilities.shape[-1]
    return np.asarray(np.maximum(steps[1:] - probabilities, probabilities - steps[:-1]).max(axis=-1))


@cache
def _lilliefors(count: int) -> Floats:
    """The statistic's distribution when both parameters come from the sample (Lilliefors 1967), by simulation."""
    size = min(count, 1000)  # beyond it, the statistic falls as the root of the size
    samples = np.sort(stream(0, "lilliefors", size).standard_normal((_TRIALS, size)), axis=1)
    scores = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, ddof=1, keepdims=True)
    return _distance(ndtr(scores)) * math.sqrt(size / count)
