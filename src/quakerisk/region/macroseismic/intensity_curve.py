"""Hazard in macroseismic intensity."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.hazard.curve import HazardCurve
from quakerisk.region.macroseismic.conversion import IntensityConversion
from quakerisk.region.macroseismic.grades import SCALE
from quakerisk.tables.table import read_table

STEP = 0.01  # degrees
_MOTIONS = 2000
_REACH = 6.0  # standard deviations of a conversion's scatter


def degrees(low: float, high: float, step: float = STEP) -> Floats:
    """Evenly spaced intensities, with both ends."""
    return np.linspace(low, high, math.ceil((high - low) / step) + 1)


@dataclass(frozen=True, eq=False)
class IntensityCurve:
    """Annual rates at which rising intensities are reached. Between two, the rate's logarithm is a straight line."""

    intensities: Floats
    annual_rates: Floats

    def __post_init__(self) -> None:
        levels, rates = np.asarray(self.intensities, dtype=float), np.asarray(self.annual_rates, dtype=float)
        paired = levels.ndim == 1 and levels.shape == rates.shape and levels.size >= 2
        ordered = paired and (np.diff(levels) > 0).all() and (np.diff(rates) <= 0).all() and np.isfinite(rates).all()
        if not (ordered and SCALE[0] <= levels[0] and levels[-1] <= SCALE[1] and rates[-1] > 0):
            raise InputError(
                "these points are not a hazard curve in intensity.",
                "Give two or more rising intensities from 1 to 12, with positive rates that never rise.",
            )
        object.__setattr__(self, "intensities", levels)
        object.__setattr__(self, "annual_rates", rates)

    @classmethod
    def converted(cls, curve: HazardCurve, conversion: IntensityConversion) -> Self:
        """From a curve in the conversion's intensity measure."""
        motions = np.union1d(np.geomspace(curve.im[0], curve.im[-1], _MOTIONS), curve.im)
        medians, rates = conversion.unbounded(motions), curve.rate(motions)
        reach = _REACH * conversion.sigma
        low, high = max(medians[0] - reach, SCALE[0]), min(medians.max() + reach, conversion.highest)
        if not low < high:
            raise InputError(
                f"the curve's {curve.im[0]:g} to {curve.im[-1]:g} g are the intensities {medians[0]:.1f} to "
                f"{medians[-1]:.1f}, all outside the conversion's {SCALE[0]:g} to {conversion.highest:g}.",
                "Check the units: g in the curve, and cm/s² in the conversion's coefficients.",
            )
        levels = degrees(low, high)
        if conversion.sigma:
            middles = np.append((medians[1:] + medians[:-1]) / 2, medians[-1])
            reached = ndtr((middles - levels[:, None]) / conversion.sigma) @ -np.diff(rates, append=0.0)
        else:
            # Rounded coefficients leave a small step back at some breaks.
            reached = np.exp(np.interp(levels, np.maximum.accumulate(medians), np.log(rates)))
        return cls(levels, np.minimum.accumulate(reached))

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """A table of `intensity`, and either `annual_rate` or `return_period`."""
        frequencies = ("annual_rate", "return_period")
        table = read_table(Path(path), ["intensity"], frequencies, aliases={"mmi": "intensity", "rate": "annual_rate"})
        if sum(name in table for name in frequencies) != 1:
            cause = "one column must say how often an intensity is reached."
            raise table.error(None, cause, "Give either annual_rate or return_period.")
        levels = table.numbers("intensity", None)
        on_scale = (levels >= SCALE[0]) & (levels <= SCALE[1])
        table.require(on_scale, "intensity is not between 1 and 12.", "Give degrees of EMS-98, such as 7 for VII.")
        by_rate = "annual_rate" in table
        given = (
            table.numbers("annual_rate", "rate", unit="1/yr")
            if by_rate
            else table.numbers("return_period", "years", unit="yr")
        )
        table.require(given > 0, f"{frequencies[not by_rate]} is not positive.", "Correct it, or delete the row.")
        if len(table) < 2:
            raise table.error(0, "a curve needs two or more rows.", "Add more intensities.")
        order = np.argsort(levels, kind="stable")
        levels, rates = levels[order], (given if by_rate else 1 / given)[order]
        if (wrong := np.flatnonzero((np.diff(levels) == 0) | (np.diff(rates) > 0))).size:
            cause = f"intensity {levels[wrong[0] + 1]:g} appears twice, or is reached more often than a lower one."
            raise table.error(int(order[wrong[0] + 1]), cause, "Give each once, with the rate of it or any higher.")
        return cls(levels, rates)

    def rate(self, intensity: ArrayLike) -> Floats:
        """Annual rate of reaching each intensity; NaN beyond the curve's ends."""
        logs = np.interp(
            np.asarray(intensity, dtype=float), self.intensities, np.log(self.annual_rates), np.nan, np.nan
        )
        return np.asarray(np.exp(logs))

    def occurrences(self, lowest: float) -> tuple[Floats, Floats]:
        """Intensities from `lowest` up, and how often each occurs. The last stands for all above the curve's end."""
        if lowest > self.intensities[-1]:
            raise InputError(
                f"the hazard curve ends at intensity {self.intensities[-1]:.1f}, before damage begins at {lowest:g}.",
                "Extend the curve to stronger shaking.",
            )
        edges = degrees(max(lowest, self.intensities[0]), self.intensities[-1])
        return np.append((edges[1:] + edges[:-1]) / 2, edges[-1]), -np.diff(self.rate(edges), append=0.0)
