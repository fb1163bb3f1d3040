"""A ceiling that leaves gradients continuous."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import read_coefficients

CONSTANTS = read_coefficients("quakerisk.region.models", "buildings.toml")
FAINTEST = 1e-12  # g; it stands for no shaking, whose logarithm is not finite


def below(value: ArrayLike, ceiling: float = 1.0, margin: float = CONSTANTS["ratio_margin"]) -> Floats:
    """The value itself up to `margin` under the ceiling, which it then approaches with two continuous derivatives."""
    knee = ceiling - margin
    excess = np.maximum(np.subtract(value, knee), 0)
    return np.asarray(np.minimum(value, knee) + margin * np.tanh(excess / margin))
