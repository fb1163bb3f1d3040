"""The spectrum that motions should have at a level of intensity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.motions.accelerogram import Motion
from quakerisk.motions.measures import geometric_mean_spectrum

_CHECKED = 200  # periods


@dataclass(frozen=True, eq=False)
class Target:
    """A `spectrum` in g at rising `periods` in s. `magnitude` and `epsilon` are those of its earthquakes."""

    periods: Floats
    spectrum: Floats
    magnitude: float = math.nan
    epsilon: float = math.nan

    def __post_init__(self) -> None:
        periods, spectrum = np.asarray(self.periods, dtype=float), np.asarray(self.spectrum, dtype=float)
        ordered = (
            periods.ndim == 1 and periods.shape == spectrum.shape and periods.size > 1 and (np.diff(periods) > 0).all()
        )
        if not (ordered and periods[0] > 0 and (spectrum > 0).all() and np.isfinite([periods, spectrum]).all()):
            raise InputError(
                "these points are not a spectrum.", "Give positive values at two or more positive, rising periods."
            )
        object.__setattr__(self, "periods", periods)
        object.__setattr__(self, "spectrum", spectrum)

    def at(self, periods: ArrayLike) -> Floats:
        """A power law between each two points."""
        return np.asarray(np.exp(np.interp(np.log(np.asarray(periods)), np.log(self.periods), np.log(self.spectrum))))

    def misfit(self, motion: Motion) -> float:
        """The largest relative difference of the motion's geometric mean from the target, over its periods."""
        periods = np.geomspace(self.periods[0], self.periods[-1], _CHECKED)
        return float(np.abs(geometric_mean_spectrum(motion, periods) / self.at(periods) - 1).max())
