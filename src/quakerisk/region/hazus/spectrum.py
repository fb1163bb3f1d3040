"""The standard Hazus spectrum: constant acceleration, then constant velocity, then constant displacement."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.region.hazus.tables import METHOD

PERIODS = (0.3, 1.0)  # s
_MAGNITUDES: dict[str, float] = METHOD["magnitudes"]


def standard_spectrum(sa03: ArrayLike, sa10: ArrayLike, period: ArrayLike, magnitude: float) -> Floats:
    """Sa in g at 5% damping."""
    return np.asarray(np.minimum(sa03, np.divide(sa10, decay(period, magnitude))))


def decay(period: ArrayLike, magnitude: float) -> Floats:
    """Sa(1.0) over Sa at a period, on the spectrum's two falling branches."""
    corner = METHOD["spectrum"]["corner"]
    displacement_period = 10 ** ((magnitude - corner["magnitude"]) / corner["per_decade"])
    return np.asarray(np.divide(period, PERIODS[1]) * np.maximum(1, np.divide(period, displacement_period)))


def reduction(branch: str, damping: Floats) -> Floats:
    """What damping, as a fraction of critical, divides the "acceleration" or the "velocity" branch by."""
    factors = METHOD["spectrum"][branch]
    return np.asarray(factors["scale"] / (factors["offset"] - factors["slope"] * np.log(100 * damping)))


def duration(magnitude: float) -> str:
    return "short" if magnitude <= _MAGNITUDES["short"] else "long" if magnitude >= _MAGNITUDES["long"] else "moderate"


def magnitude_class(magnitude: float) -> float:
    """One of four magnitudes, of the same duration. An unknown one (NaN) is moderate."""
    small = _MAGNITUDES["short"] < magnitude <= _MAGNITUDES["small"]
    return _MAGNITUDES["small" if small else duration(magnitude)]
