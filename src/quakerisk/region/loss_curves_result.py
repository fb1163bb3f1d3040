"""Loss curves by source and method, and what follows from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, suggest
from quakerisk.core.outcome import named_outcome
from quakerisk.region.chain import Chain
from quakerisk.region.loss_curves_tasks import Status
from quakerisk.risk import AnnualRisk, Distribution

PLAIN = "monte-carlo"
_STEPS = 4000  # into which a curve is cut
_MOST_UNRANKED = 0.2  # of the weight at one amount, in sources without a design point


@dataclass(frozen=True, eq=False)
class Curve:
    """By source and amount: the chance that one earthquake costs more, its standard error, and a `Status`."""

    probability: Floats
    error: Floats
    status: Integers


@dataclass(frozen=True, eq=False)
class LossCurves:
    """`curves` has the methods that were asked for, in order, and plain Monte Carlo, whose losses are `samples`.

    `shares` has, for each source, α² by amount and variable: NaN where there is no design point.
    """

    chains: tuple[Chain, ...]
    losses: Floats
    curves: Mapping[str, Curve]
    samples: Floats
    shares: tuple[Floats, ...]

    @property
    def source_rates(self) -> Floats:
        return np.array([chain.source.rate for chain in self.chains])

    def rates(self, method: str | None = None) -> Floats:
        """The annual rate above each of `losses`. Plain Monte Carlo stands in where a method did not converge."""
        return self.source_rates @ self._filled(method)

    def errors(self, method: str | None = None) -> Floats:
        """The rates' standard errors; NaN for FORM and SORM, whose errors are not from sampling."""
        return np.asarray(np.sqrt(self.source_rates**2 @ self._curve(method).error ** 2))

    def status(self, method: str | None = None) -> list[str]:
        """For each amount, the gravest status of a source that may give over a hundredth of the rate."""
        curve, plain = self._curve(method), self.curves[PLAIN]
        # Where nothing is known of a source but its samples, it may have three more exceedances than were seen.
        most = np.where(curve.probability > 0, curve.probability, plain.probability + 3 / self.samples.shape[1])
        matters = (self.source_rates[:, None] * most > 0.01 * self.rates(method)) & (
            curve.status > Status.ALWAYS_EXCEEDED
        )
        gravest = np.where(matters, curve.status, Status.OK).max(axis=0)
        beyond = (curve.status == Status.OUT_OF_REACH).all(axis=0)
        return [Status(own).label for own in np.where(beyond, Status.OUT_OF_REACH, gravest)]

    @property
    def sampled_mean(self) -> tuple[float, float]:
        """The mean annual loss by plain Monte Carlo, and its standard error."""
        rates, count = self.source_rates, self.samples.shape[1]
        return float(rates @ self.samples.mean(axis=1)), math.sqrt(rates**2 @ self.samples.var(axis=1, ddof=1) / count)

    def risk(self, method: str | None = None, unit: str = "") -> AnnualRisk:
        """The curve for `quakerisk.risk`: a monotone cubic in logarithms, and the samples below the least amount."""
        rates = np.minimum.accumulate(self.rates(method))
        values = self.samples.ravel()
        weights = np.repeat(self.source_rates / self.samples.shape[1], self.samples.shape[1])
        if self._curve(method) is not self.curves[PLAIN] and (rates > 0).sum() > 1:
            low = values <= self.losses[0]
            rest = max(self.source_rates.sum() - rates[0], 0.0) / max(weights[low].sum(), 1e-300)
            above, their_rates = _slices(self.losses, rates)
            values, weights = np.append(values[low], above), np.append(rest * weights[low], their_rates)
        kept = (values > 0) & (weights > 0)
        values, weights = values[kept], weights[kept]
        bins = np.floor(_STEPS / 10 * np.log(values / values.min())).astype(int)
        totals = np.bincount(bins, weights)
        merged = Distribution.of(
            np.bincount(bins, weights * values)[totals > 0] / totals[totals > 0], totals[totals > 0]
        )
        return AnnualRisk(named_outcome("repair_cost", unit), merged.values, merged.probabilities * totals.sum())

    def importance(self) -> pd.DataFrame:
        """For each amount (`value`), the `share` of each `variable` and its `kind`, the largest first.

        A share is α² at the design points, averaged over the sources by how fast their rates change with β.
        """
        rows: list[tuple[float, str, str, float]] = []
        density = scipy.stats.norm.pdf(scipy.stats.norm.ppf(np.clip(self._filled(None), 0, 1)))
        for index, amount in enumerate(self.losses.tolist() if self.shares else []):
            weights = self.source_rates * density[:, index]
            known = np.array([np.isfinite(own[index]).all() for own in self.shares])
            if weights[known].sum() > (1 - _MOST_UNRANKED) * weights.sum():
                rows += [
                    (amount, group.kind, group.name, weight * own[index, group.columns].sum() / weights[known].sum())
                    for chain, own, weight, found in zip(self.chains, self.shares, weights, known, strict=True)
                    for group in (chain.layout.groups if found else ())
                ]
        table = pd.DataFrame(rows, columns=["value", "kind", "variable", "share"])
        table = table.groupby(["value", "kind", "variable"]).sum().reset_index()
        return table.sort_values(["value", "kind", "share"], ascending=[True, True, False], ignore_index=True)

    def _curve(self, method: str | None) -> Curve:
        if method is not None and method not in self.curves:
            raise InputError(f"these curves were not found by {method}.", suggest(method, self.curves))
        return self.curves[method or next(iter(self.curves))]

    def _filled(self, method: str | None) -> Floats:
        own = self._curve(method).probability
        return np.where(np.isnan(own), self.curves[PLAIN].probability, own)


def _slices(losses: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Thin slices of a falling curve and their rates. Beyond its last point it goes on falling exponentially."""
    known = rates > 0
    x, y = np.log(losses[known]), np.log(rates[known])
    curve = scipy.interpolate.PchipInterpolator(x, y)
    edges = np.union1d(np.linspace(x[0], x[-1], _STEPS), x)
    steepness = max(-float(curve(x[-1], 1)), (y[-2] - y[-1]) / (x[-1] - x[-2]), 1.0)
    folds = np.linspace(0, 15, 151)[1:]
    tail = np.minimum(losses[known][-1] * (1 + folds / steepness), losses[~known].min(initial=np.inf))
    values, above = np.append(np.exp(edges), tail), np.exp(np.append(curve(edges), y[-1] - folds))
    return (values[1:] + values[:-1]) / 2, -np.diff(np.append(above[:-1], 0.0))
