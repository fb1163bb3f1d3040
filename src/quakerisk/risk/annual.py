"""How often an outcome exceeds each value (Poulos et al. 2017, Eqs. 3, 10 and 14)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.outcome import Outcome
from quakerisk.core.settings import read_coefficients
from quakerisk.hazard import HazardCurve
from quakerisk.risk.distribution import Distribution
from quakerisk.risk.vulnerability import Vulnerability

_RAREST = 1e-6  # a year, or of the total rate if that is less
OCCUPIED_FRACTION: float = read_coefficients("quakerisk.risk", "poulos2017.toml")["occupied_fraction"]


@dataclass(frozen=True, eq=False)
class AnnualRisk:
    """Earthquakes that produce each of the rising, positive `values` arrive at the matching annual `rates`."""

    outcome: Outcome
    values: Floats
    rates: Floats

    @property
    def mean(self) -> float:
        """The expected sum over one year."""
        return float((self.values * self.rates).sum())

    @property
    def highest(self) -> float:
        """The value at which an exceedance curve ends."""
        if not (total := float(self.rates.sum())):
            return 0.0
        return float(self.values[np.argmax(self.exceedance(self.values) <= _RAREST * min(total, 1.0))])

    def exceedance(self, values: ArrayLike) -> Floats:
        """Annual rate at which the outcome is above each value."""
        return self.sum_above(values, 0)

    def sum_above(self, values: ArrayLike, term: int) -> Floats:
        """Over the earthquakes above each value, the annual sum of 1 (term 0), the outcome (1) or its logarithm (2)."""
        return np.asarray(self._tail_sums[term][np.searchsorted(self.values, np.asarray(values), side="right")])

    @cached_property
    def _tail_sums(self) -> list[Floats]:
        terms = self.rates, self.rates * self.values, self.rates * np.log(self.values)
        return [np.append(np.cumsum(term[::-1])[::-1], 0.0) for term in terms]


def level_rates(curve: HazardCurve, im: Floats) -> Floats:
    """The annual rate of the earthquakes that each level stands for.

    An earthquake between two levels is shared between them, linearly in intensity. One above the highest level
    counts as the highest, and one below the lowest does not count.
    """
    lowest = curve.rate(im)[0]
    between = [curve.mean_rate(low, high) for low, high in pairwise(im)]
    return np.asarray(np.maximum(-np.diff([lowest, *between, 0.0]), 0.0))


def annual_risk(
    curve: HazardCurve, vulnerability: Vulnerability, *, occupied_fraction: float = OCCUPIED_FRACTION
) -> AnnualRisk:
    """Integrate over the hazard. `occupied_fraction` applies only to an outcome that needs occupants."""
    if not 0 <= occupied_fraction <= 1:
        raise InputError(f"the occupied fraction is {occupied_fraction:g}.", "Give a share of the time, from 0 to 1.")
    rates = level_rates(curve, vulnerability.im)
    mixture = Distribution.mixture(vulnerability.distributions, rates)
    total = rates.sum() * (occupied_fraction if vulnerability.outcome.needs_occupants else 1.0)
    kept = (mixture.values > 0) & (total > 0)
    return AnnualRisk(vulnerability.outcome, mixture.values[kept], total * mixture.probabilities[kept])


def edge_shares(curve: HazardCurve, vulnerability: Vulnerability) -> tuple[float, float]:
    """The shares of the annual mean that rest on the two ends of the range of levels.

    The first is what the lowest level's own outcome contributes, repeated at every higher intensity: where it is
    large, weaker earthquakes would have counted too. The second comes from above the highest level.
    """
    means = vulnerability.means
    total = float(level_rates(curve, vulnerability.im) @ means)
    lowest, highest = curve.rate(vulnerability.im[[0, -1]]) * means[[0, -1]]
    return (float(lowest / total), float(highest / total)) if total > 0 else (0.0, 0.0)
