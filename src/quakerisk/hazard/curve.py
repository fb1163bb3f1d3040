"""The hazard curve, a power law between each two of its points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed

_ROUNDING = 1e-9  # relative: a level converted from another unit may miss the curve's end by this much


@dataclass(frozen=True, eq=False)
class HazardCurve:
    """Annual rates at which the intensities `im`, in g and rising, are exceeded."""

    im: Floats
    annual_rates: Floats

    def __post_init__(self) -> None:
        im, rates = np.asarray(self.im, dtype=float), np.asarray(self.annual_rates, dtype=float)
        ordered = im.ndim == 1 and im.shape == rates.shape and (np.diff(im) > 0).all() and (np.diff(rates) <= 0).all()
        if not (ordered and im.size >= 2 and im[0] > 0 and rates[-1] > 0 and np.isfinite([im, rates]).all()):
            raise InputError(
                "these points are not a hazard curve.",
                "Give two or more positive, rising intensities, with positive rates that never rise.",
            )
        object.__setattr__(self, "im", im)
        object.__setattr__(self, "annual_rates", rates)

    def rate(self, im: ArrayLike) -> Floats:
        """Annual rate of exceeding each intensity. The curve is never extrapolated."""
        levels = np.asarray(im, dtype=float)
        outside = levels[~((levels >= self.im[0] * (1 - _ROUNDING)) & (levels <= self.im[-1] * (1 + _ROUNDING)))]
        if outside.size:
            raise InputError(
                f"the hazard curve runs from {self.im[0]:g} to {self.im[-1]:g} g, which leaves out "
                f"{listed(f'{level:.4g}' for level in outside)} g.",
                "Extend the curve, or keep the levels within it.",
            )
        return np.asarray(np.exp(np.interp(np.log(levels), np.log(self.im), np.log(self.annual_rates))))

    def mean_rate(self, low: float, high: float) -> float:
        """The exceedance rate averaged over the intensities from `low` to `high`, exactly."""
        knots = np.concatenate([[low], self.im[(self.im > low) & (self.im < high)], [high]])
        moments = knots * self.rate(knots)
        areas = moments[:-1] * np.log1p(np.diff(knots) / knots[:-1]) * exprel(np.diff(np.log(moments)))
        return float(areas.sum() / (high - low))

    def intensity(self, rate: float) -> float:
        """The intensity that is exceeded at this annual rate; where the curve is flat, the highest."""
        rarest, commonest = self.annual_rates[[-1, 0]]
        if not rarest * (1 - _ROUNDING) <= rate <= commonest * (1 + _ROUNDING):
            raise InputError(
                f"the hazard curve never reaches a rate of {rate:.3g} a year.",
                f"It runs from {commonest:.3g} to {rarest:.3g} a year, "
                f"or from {1 / commonest:.3g} to {1 / rarest:.3g} years.",
            )
        above = int(np.clip(np.count_nonzero(self.annual_rates >= rate), 1, self.im.size - 1))
        (high, low), ends = np.log(self.annual_rates[above - 1 : above + 1]), np.log(self.im[above - 1 : above + 1])
        return float(np.exp(np.interp((high - np.log(rate)) / (high - low) if high > low else 1.0, [0, 1], ends)))
