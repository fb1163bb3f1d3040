"""What a future loss is worth today (Mahsuli and Haukaas 2013, Eq. 22)."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats


def present_value(loss: ArrayLike, rate: ArrayLike, time: ArrayLike) -> Floats:
    """`rate` is continuous and a year, and `time` is in years."""
    return np.asarray(np.multiply(loss, np.exp(-np.multiply(rate, time))))
