"""An uncertain vulnerability index, and the damage that it leads to (Aguilar et al. 2008, Eq. 2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.region.macroseismic.grades import LOWEST_INTENSITY, METHOD, grade_exceedance, mean_grade
from quakerisk.region.macroseismic.intensity_curve import IntensityCurve

_TERMS = 48
_ANGLES = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
_INDICES = (1 + np.cos(_ANGLES)) / 2  # Chebyshev's points, from 0 to 1
_TO_SERIES = np.cos(np.outer(np.arange(_TERMS), _ANGLES)) * np.where(np.arange(_TERMS), 2, 1)[:, None] / _TERMS
_FLATTEST = 2.0  # a + b of the uniform distribution; below it the density can have two peaks


def exceedance_at_nodes(intensities: Floats) -> Floats:
    """The chances of reaching each grade, by the indices that `BetaCurves.average` takes, intensity and grade."""
    return grade_exceedance(mean_grade(intensities, _INDICES.reshape(-1, *[1] * intensities.ndim)))


@dataclass(frozen=True, eq=False)
class BetaCurves:
    """Vulnerability indices with beta distributions from 0 to 1. `a` and `b` are arrays of one shape, or numbers."""

    a: Floats
    b: Floats

    def __post_init__(self) -> None:
        a, b = np.asarray(self.a, dtype=float), np.asarray(self.b, dtype=float)
        if not (a.shape == b.shape and ((a > 0) & (b > 0) & np.isfinite(a + b)).all()):
            raise InputError("these are not the parameters of beta distributions.", "Give positive a and b, in pairs.")
        object.__setattr__(self, "a", a)
        object.__setattr__(self, "b", b)

    @classmethod
    def fitted(cls, mean: ArrayLike, std: ArrayLike) -> Self:
        """With these moments, as far as a beta distribution with one peak can have them."""
        means = np.clip(np.asarray(mean, dtype=float), *METHOD["mean_limits"])
        total = np.maximum(means * (1 - means) / np.square(std) - 1, _FLATTEST)
        return cls(means * total, (1 - means) * total)

    @property
    def mean(self) -> Floats:
        return np.asarray(self.a / (self.a + self.b))

    @property
    def std(self) -> Floats:
        return np.asarray(np.sqrt(self.mean * (1 - self.mean) / (self.a + self.b + 1)))

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """The chances of reaching grades 1 to 5: by curve, intensity and grade."""
        return np.minimum(self.average(exceedance_at_nodes(np.asarray(intensity, dtype=float))), 1.0)

    def annual_rates(self, hazard: IntensityCurve, *, lowest_intensity: float = LOWEST_INTENSITY) -> Floats:
        """Of reaching grades 1 to 5: by curve and grade. Shaking below `lowest_intensity` does no damage."""
        intensities, rates = hazard.occurrences(lowest_intensity)
        return self.average(rates @ exceedance_at_nodes(intensities))

    def average(self, at_nodes: Floats) -> Floats:
        """The mean of a smooth, positive function of the index, as `exceedance_at_nodes` lays it out.

        The function is a Chebyshev series, and a beta distribution's means of those polynomials obey a recurrence.
        So one table serves every curve, however narrow, and also one whose density is infinite at an end.
        """
        total, lead = self.a + self.b, self.a - self.b
        moments = np.ones((_TERMS, *total.shape))
        moments[1] = lead / total
        for k in range(1, _TERMS - 1):
            moments[k + 1] = (2 * lead * moments[k] + (k - total) * moments[k - 1]) / (total + k)
        return np.asarray(np.maximum(np.tensordot(moments, np.tensordot(_TO_SERIES, at_nodes, 1), (0, 0)), 0.0))
