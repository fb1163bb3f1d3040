"""One outcome's sources of uncertainty, combined into its bands and their tables."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.risk import Vulnerability
from quakerisk.risk.epistemic import Band, Scatter, profiles
from quakerisk.study.findings import QUANTILES, Findings
from quakerisk.study.stages.epistemic.sources import HAZARD, RECORDS, Factor, Source

_SPAN, _STEP = 1e-3, 0.1  # the lowest value over the highest, and the logarithm's step
_SKEWED = 1.2  # a dispersion
_UNFELT = 1e-6  # a standard deviation over the mean
_HEADROOM = 2.0  # above the highest value, for what uncertain medians add


@dataclass(eq=False)
class UncertainOutcome:
    """`rates` are those of its levels, and `hazard` their scatter. `error` is Monte Carlo's, of the annual mean."""

    vulnerability: Vulnerability
    rates: Floats
    hazard: Scatter
    factor: Factor
    error: float
    highest: float  # on its exceedance curve
    sources: list[Source] = field(default_factory=list)

    def __post_init__(self) -> None:
        outcome, reach = self.vulnerability.outcome, math.exp(4 * self.factor.dispersion)
        top = self.highest
        self.values, self._shown = np.zeros(0), (_SPAN * top, top)
        if top and not outcome.yes_or_no:
            values = np.exp(np.arange(math.log(_SPAN * top / reach), math.log(_HEADROOM * top * reach), _STEP))
            counted = outcome.whole and not self.factor.dispersion
            self.values = np.unique(np.floor(values) if counted else [float(f"{value:.3g}") for value in values])
            self._shown = (0.0 if counted else _SPAN * top), top
        self.profile = profiles(self.vulnerability.distributions, self.values)

    @property
    def names(self) -> list[str]:
        own = [name for source in self.sources for name in source.slopes]
        return [*[HAZARD] * bool(self.hazard.left.size), *own, *[self.factor.name] * bool(self.factor.dispersion)]

    def scatter(self, names: Collection[str], records: float = 1.0) -> Scatter:
        """Of these sources, with `records` times as many records."""
        parts = [
            own.scatter.narrowed(1 / records if RECORDS in own.slopes else 1.0)
            for own in self.sources
            if set(own.slopes) & set(names)
        ]
        return Scatter.joined(parts, self.profile)

    def band(self, names: Collection[str], records: float = 1.0) -> Band:
        hazard = self.hazard if HAZARD in names else Scatter.joined([], self.rates)
        band = Band.of(self.profile, self.scatter(names, records), self.rates, hazard)
        return band.times_factor(self.values, self.factor.median, self.factor.dispersion * (self.factor.name in names))

    @cached_property
    def variances(self) -> dict[str, float]:
        """Of the annual mean, when each source acts alone."""
        shares = {name: share for own in self.sources for name, share in own.shares(self.rates).items()}
        return {name: float(self.band([name]).variance[0]) * shares.get(name, 1.0) for name in self.names}

    @property
    def unsettled(self) -> bool:
        """Whether other records could give so different a result that a lognormal band means little."""
        return RECORDS in self.names and bool(self.band([RECORDS]).dispersion[0] > _SKEWED)

    def feels(self, name: str) -> bool:
        return self.variances.get(name, 0.0) > (_UNFELT * float(self.rates @ self.profile[:, 0])) ** 2

    def add_tables(self, idle: Collection[str], findings: Findings) -> float:
        """Return the standard deviation of the annual mean. The `idle` sources get no share."""
        outcome, band, best = self.vulnerability.outcome, self.band(self.names), self.rates @ self.profile
        label, quantiles = (outcome.name, outcome.unit), [band.quantile(probability) for probability in QUANTILES]
        shown = 1 + np.flatnonzero((self.values >= self._shown[0]) & (self.values <= self._shown[1]))
        columns = np.array([np.append(0.0, self.values), best, band.mean, band.std, quantiles[0], quantiles[-1]])
        findings.add("epistemic_exceedance", ((*label, *row) for row in columns.T[shown]))
        if outcome.additive:
            twice = self.band(self.names, records=2.0).std[0] if RECORDS in self.names else math.nan
            spread = band.mean[0], band.std[0], *(own[0] for own in quantiles)
            findings.add("epistemic", [(*label, best[0], *spread, twice, self.error)])
            alone = {name: own for name, own in self.variances.items() if name not in idle}
            total, ranked = sum(alone.values()) or math.inf, sorted(alone.items(), key=lambda pair: -pair[1])
            findings.add("epistemic_sources", ((*label, name, math.sqrt(own), own / total) for name, own in ranked))
        return float(band.std[0])
