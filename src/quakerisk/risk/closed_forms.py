"""Rates in closed form, for a hazard k₀·im⁻ᵏ (Baker and Cornell 2008, Eqs. 38, 39, 44 and 45)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats

_LARGEST = 500.0  # an exponent


@dataclass(frozen=True)
class PowerLaw:
    """coefficient × im^exponent. A hazard curve's exponent is −k."""

    coefficient: float
    exponent: float

    @classmethod
    def fit(cls, im: Floats, values: Floats, weights: Floats) -> Self:
        """By least squares in the logarithms. The `weights` say where the risk comes from."""
        x, y = np.log(im), np.log(values)
        (across, both), _ = np.cov(x, y, aweights=weights, ddof=0)
        exponent = float(both / across)
        return cls(math.exp(np.average(y - exponent * x, weights=weights)), exponent)


def collapse_rate(
    hazard: PowerLaw, median: float, *, aleatory: float, epistemic: float, of_hazard: float
) -> tuple[float, float]:
    """The mean annual rate of collapse (Eq. 38) and the dispersion of that rate (Eq. 39), for a `median` capacity."""
    return exceedance_rate(
        hazard, PowerLaw(1.0, 1.0), median, aleatory=aleatory, epistemic=epistemic, of_hazard=of_hazard
    )


def exceedance_rate(
    hazard: PowerLaw, loss: PowerLaw, value: float, *, aleatory: float, epistemic: float, of_hazard: float
) -> tuple[float, float]:
    """The mean annual rate of exceeding `value` (Eq. 44) and its dispersion (Eq. 45). `loss` is the median."""
    slope = -hazard.exponent / loss.exponent
    exponent = slope**2 * (aleatory**2 + epistemic**2) / 2 - slope * math.log(value / loss.coefficient)
    rate = hazard.coefficient * math.exp(exponent) if exponent < _LARGEST else math.inf
    return rate, math.hypot(of_hazard, slope * epistemic)
