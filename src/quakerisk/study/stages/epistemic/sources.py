"""A source of epistemic uncertainty, and those of the hazard."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.quadrature import normal_rule
from quakerisk.hazard import HazardCurve
from quakerisk.hazard.fractiles import curve_at
from quakerisk.risk.annual import level_rates
from quakerisk.risk.epistemic import Scatter

RECORDS, HAZARD = "records", "hazard"
POINTS = 21  # over a source that needs no analysis to be repeated


@dataclass(frozen=True, eq=False)
class Source:
    """Sources that act together share one `scatter`, in proportion to the squares of their annual `slopes`."""

    scatter: Scatter
    slopes: Mapping[str, Floats]  # of the mean, by level

    @classmethod
    def named(cls, name: str, scatter: Scatter) -> "Source":
        return cls(scatter, {name: np.ones(len(scatter.shift))})

    def shares(self, rates: Floats) -> dict[str, float]:
        squares = {name: float(rates @ slope) ** 2 + 1e-300 for name, slope in self.slopes.items()}
        return {name: square / sum(squares.values()) for name, square in squares.items()}


@dataclass(frozen=True)
class Factor:
    """A source that multiplies the outcome of every earthquake alike."""

    name: str = ""
    median: float = 1.0
    dispersion: float = 0.0


@dataclass(frozen=True, eq=False)
class UncertainHazard:
    """The mean `curve`, with independent sets of weighted `alternatives`, and a `dispersion` on all of it."""

    curve: HazardCurve
    alternatives: Sequence[tuple[Sequence[HazardCurve], Floats]]
    dispersion: float

    @classmethod
    def of_fractiles(cls, curve: HazardCurve, dispersions: Floats) -> "UncertainHazard":
        z, weights = normal_rule(POINTS)
        return cls(curve, [([curve_at(curve, dispersions, own) for own in z], weights)], 0.0)

    def scatter(self, im: Floats, occupied: float) -> Scatter:
        """Of the levels' rates (Eqs. 30 to 32), times the share that is `occupied`. Their mean is the mean curve's."""
        rates = level_rates(self.curve, im)
        parts = [
            Scatter.of(np.array([level_rates(own, im) for own in curves]), weights)
            for curves, weights in self.alternatives
        ]
        directions = Scatter.joined(parts, rates).left
        if self.dispersion:
            variance = math.expm1(self.dispersion**2)
            directions = np.vstack([directions * math.sqrt(1 + variance), rates * math.sqrt(variance)])
        return Scatter(0 * rates, occupied * directions, occupied * directions)
