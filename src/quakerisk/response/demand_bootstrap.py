"""A lognormal fit as it would be for other sets of records."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.response.demand_fit import LognormalFit
from quakerisk.response.demands import Demands


@dataclass(frozen=True, eq=False)
class BootstrapFit(LognormalFit):
    """Realization k has its usual random draws, and the medians and dispersions of replicate k modulo their number.

    Correlations, and shares of zeros, stay those of the fit.
    """

    shifts: Floats  # of the log median, by demand and replicate
    stretches: Floats  # of the sampled dispersion

    @classmethod
    def around(cls, fit: LognormalFit, counts: Floats) -> Self:
        """`counts` say how often each replicate draws each analysis."""
        shifts, stretches = np.zeros((len(fit.fitted), len(counts))), np.ones((len(fit.fitted), len(counts)))
        for row, (demand, marginal) in enumerate(fit.fitted.items()):
            if not marginal.dispersion:
                continue
            values = fit.analyses.columns[demand]
            logs, own = np.log(values[values > 0]), counts[:, values > 0]
            logs, total = logs - logs.mean(), np.maximum(own.sum(axis=1), 1)
            mean = own @ logs / total
            unbiased = logs.size / (logs.size - 1)  # a bootstrap's variance is short by this factor
            ratio = unbiased * np.maximum(own @ logs**2 / total - mean**2, 0.0) / logs.var()
            shifts[row] = mean * np.sqrt(unbiased)
            squared = 1 + (ratio - 1) * (marginal.dispersion / fit.sampled[demand].dispersion) ** 2
            stretches[row] = np.sqrt(np.maximum(squared, 1e-12))
        return cls(fit.analyses, fit.fitted, fit.sampled, fit.loadings, shifts, stretches)

    def sample(self, start: int, count: int, seed: int) -> Demands:
        usual, replicate = super().sample(start, count, seed), np.arange(start, start + count) % self.shifts.shape[1]
        columns = dict(usual.columns)
        for (demand, own), shift, stretch in zip(self.sampled.items(), self.shifts, self.stretches, strict=True):
            if own.median:
                moved = own.median * np.exp(shift[replicate]) * (columns[demand] / own.median) ** stretch[replicate]
                columns[demand] = np.minimum(moved, own.upper)
        return Demands(columns, usual.derived)
