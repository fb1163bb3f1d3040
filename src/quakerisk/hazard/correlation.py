"""How alike the spectral accelerations of one record are at two periods."""

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import read_coefficients

_K = read_coefficients("quakerisk.hazard", "correlation.toml")


def period_correlation(period: float, others: Floats) -> Floats:
    """Baker and Jayaram 2008, which was fitted to shallow crustal earthquakes."""
    first, second = max(period, _K["shortest"]), np.maximum(others, _K["shortest"])
    low, high, knee = np.minimum(first, second), np.maximum(first, second), _K["knee"]
    c1 = 1 - np.sin(_K["slope"] * np.log(np.maximum(high, knee) / np.maximum(low, knee)))
    rise = 1 - 1 / (1 + np.exp(_K["sigmoid"][0] * np.minimum(high, _K["short"]) - _K["sigmoid"][1]))
    c2 = 1 - _K["drop"] * rise * (high - low) / (high - _K["offset"])
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * low / knee))
    return np.asarray(np.select([high <= knee, low > knee, high < _K["short"]], [c2, c1, np.minimum(c2, c4)], c4))
