"""How large an earthquake is (Mahsuli and Haukaas 2013, Eqs. 3 to 5)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError


def magnitude(x: ArrayLike, b: ArrayLike, smallest: ArrayLike, largest: ArrayLike) -> Floats:
    """Truncated exponential if `x` is standard normal. `b` is Gutenberg and Richter's: the paper's b' over ln 10."""
    standard, slope = np.asarray(x, dtype=float), math.log(10) * np.asarray(b, dtype=float)
    if not (slope > 0).all():
        raise InputError("the slope b is not positive.", "Give a positive number, or a lognormal variable.")
    span = np.maximum(np.subtract(largest, smallest), 0.0)
    return np.asarray(smallest - np.logaddexp(log_ndtr(-standard), log_ndtr(standard) - slope * span) / slope)
