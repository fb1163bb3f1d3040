"""The part of a ground-motion model's scatter that all sites share in one earthquake."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import read_coefficients
from quakerisk.hazard.logic_tree import Branch
from quakerisk.hazard.models import MODELS
from quakerisk.hazard.models.base import CONSTANTS, PGA_PERIOD, coefficients

_TAU = read_coefficients("quakerisk.hazard", "between_events.toml")


def between_events(branch: Branch, magnitudes: Floats, period: float) -> Floats | None:
    """The standard deviation of the logarithm, tau; or nothing for a model that does not give it."""
    if type(branch.model) is not type(MODELS.get(branch.name)):
        return None
    if branch.name == "BooreEtAl2014":
        c = coefficients("boore2014", period)
        return np.asarray(np.interp(magnitudes, CONSTANTS["boore2014"]["sigma_magnitudes"], [c["tau1"], c["tau2"]]))
    if not (table := _TAU.get(branch.name)):
        return None
    tau = table.get("tau") or math.log(10) * np.array(table["tau_log10"])
    periods = np.array(table["periods"], dtype=float)
    periods[0] = (periods[1:] / 2).min(initial=PGA_PERIOD)
    return np.full(magnitudes.shape, np.interp(math.log(max(period, periods[0])), np.log(periods), tau))
