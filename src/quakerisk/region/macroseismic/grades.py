"""The damage grades of EMS-98, given intensity and vulnerability index (Aguilar et al. 2008, Section 3.3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.settings import read_coefficients

METHOD = read_coefficients("quakerisk.region.macroseismic", "method.toml")
GRADES: int = METHOD["grades"]
LOWEST_INTENSITY: float = METHOD["lowest_intensity"]
SCALE = (1.0, 12.0)
_TINY = 1e-300  # the beta distribution degenerates at the mean grades 0 and 5


def mean_grade(intensity: ArrayLike, index: ArrayLike) -> Floats:
    """From 0 to 5 (Eq. 3.6)."""
    excess = np.asarray(intensity) + METHOD["index_weight"] * np.asarray(index) - METHOD["offset"]
    return np.asarray(GRADES / 2 * (1 + np.tanh(excess / METHOD["ductility"])))


def grade_exceedance(mean: ArrayLike) -> Floats:
    """For each mean grade, the chances of reaching grades 1 to 5, along a new last axis (Eqs. 3.5, 3.7 and 3.8)."""
    means = np.asarray(mean, dtype=float)
    if not ((means >= 0) & (means <= GRADES)).all():
        raise InputError(f"a mean grade is not between 0 and {GRADES}.", "Find it with mean_grade.")
    a = METHOD["shape_sum"] * np.polynomial.polynomial.polyval(means[..., None], METHOD["shape"])
    b = METHOD["shape_sum"] - a
    # The mirrored distribution keeps the digits of a small chance.
    return np.asarray(betainc(np.maximum(b, _TINY), np.maximum(a, _TINY), 1 - np.arange(1, GRADES + 1) / (GRADES + 1)))


def grade_probabilities(mean: ArrayLike) -> Floats:
    """For each mean grade, the chances of being in grades 0 to 5, along a new last axis."""
    return np.asarray(-np.diff(grade_exceedance(mean), prepend=1.0, append=0.0))
