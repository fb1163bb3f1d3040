"""Sadigh, Chang, Egan, Makdisi and Youngs 1997, for rock."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.hazard.models.base import CONSTANTS, Earthquakes, Metric, coefficients

_K = CONSTANTS["sadigh1997"]


class SadighEtAl1997:
    distance: Metric = "rrup"
    table, limits, uses_depth = "sadigh1997", _K["range"], False

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, Floats]:
        if earthquakes.vs30 < self.limits["vs30"][0]:
            cause = f"only its equation for rock is built in, and a Vs30 of {earthquakes.vs30:g} m/s is soil."
            raise InputError(cause, f"Use another model below {self.limits['vs30'][0]:g} m/s.")
        c, r = coefficients(self.table, period), earthquakes.distance
        m = np.minimum(earthquakes.magnitude, _K["largest"])
        c1, c2, c5, c6 = (
            np.where(m <= _K["hinge"], c[f"{name}_lo"], c[f"{name}_hi"]) for name in ("c1", "c2", "c5", "c6")
        )
        source = (
            c1
            + c2 * m
            + c["c3"] * (_K["largest"] - m) ** 2.5
            + math.log(_K["reverse"]) * (np.abs(earthquakes.rake - 90) <= 45)
        )
        sigma = np.where(m <= _K["sigma_hinge"], c["sigma0"] + c["sigma_slope"] * m, c["sigma_floor"])
        return source + c["c4"] * np.log(r + np.exp(c5 + c6 * m)) + c["c7"] * np.log(r + 2), sigma
