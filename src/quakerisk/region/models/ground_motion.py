"""How hard the ground shakes (Mahsuli and Haukaas 2013, Eq. 1 and section 4)."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, suggest
from quakerisk.core.settings import read_coefficients
from quakerisk.hazard.models.atkinson_boore2003 import AtkinsonBoore2003SInter, AtkinsonBoore2003SSlab
from quakerisk.hazard.models.base import Earthquakes, Smoothing, tabulated_periods
from quakerisk.hazard.models.boore_atkinson2008 import BooreAtkinson2008

Smoothed = BooreAtkinson2008 | AtkinsonBoore2003SSlab
SMOOTHING = Smoothing(**read_coefficients("quakerisk.region", "smoothing.toml"))
_ALL: tuple[Smoothed, ...] = (
    BooreAtkinson2008(SMOOTHING),
    AtkinsonBoore2003SSlab(SMOOTHING),
    AtkinsonBoore2003SInter(SMOOTHING),
)
SMOOTHED = {type(model).__name__: model for model in _ALL}


def smoothed(model: str) -> Smoothed:
    if model not in SMOOTHED:
        raise InputError(f"there is no smoothed ground-motion model {model}.", suggest(model, SMOOTHED))
    return SMOOTHED[model]


def longest_period(model: str) -> float:
    return float(tabulated_periods(smoothed(model).table)[-1])


def intensity(
    model: str,
    period: float,
    magnitude: ArrayLike,
    distance: ArrayLike,
    depth: ArrayLike,
    vs30: ArrayLike,
    error: ArrayLike = 0.0,
    rake: ArrayLike = 0.0,
) -> Floats:
    """Sa in g, with continuous gradients, `distance` km from the epicentre of a rupture that is a point.

    `error` is standard normal. Period 0 is PGA. Beyond the model's longest period, Sa falls as 1 / period.
    """
    own, within = smoothed(model), min(float(period), longest_period(model))
    size, across, down, speed, slip = (np.asarray(a, dtype=float) for a in (magnitude, distance, depth, vs30, rake))
    if not (period >= 0 and (speed > 0).all()):
        raise InputError("the period is negative, or Vs30 is not positive.", "Give them in s and m/s.")
    reach = across if own.distance == "rjb" else np.hypot(across, down)
    median, sigma = own.predict(Earthquakes(size, reach, down, slip, speed), within)
    return np.asarray(np.exp(median + sigma * np.asarray(error)) * (within / period if period > within else 1.0))
