"""Boore and Atkinson 2008, with the reference distance of their erratum."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.hazard.models.base import CONSTANTS, Earthquakes, Metric, by_mechanism, coefficients

_K = CONSTANTS["boore_atkinson2008"]


class BooreAtkinson2008:
    distance: Metric = "rjb"
    table, limits, uses_depth = "boore_atkinson2008", _K["range"], False

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, float]:
        c, site = coefficients(self.table, period), coefficients(f"{self.table}_site", period)
        slope = float(np.interp(math.log(earthquakes.vs30), np.log(_K["vs30"]), [site["b1"], site["b2"], 0.0]))
        nonlinear = slope * _softening(_rock(earthquakes, coefficients(self.table, 0.0))) if slope else 0.0
        return _rock(earthquakes, c) + site["blin"] * math.log(earthquakes.vs30 / _K["vs30"][-1]) + nonlinear, c[
            "sigma"
        ]


def _rock(earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
    beyond, r = earthquakes.magnitude - c["mh"], np.hypot(earthquakes.distance, c["h"])
    source = np.where(beyond <= 0, c["e5"] * beyond + c["e6"] * beyond**2, c["e7"] * beyond)
    path = (c["c1"] + c["c2"] * (earthquakes.magnitude - _K["reference_magnitude"])) * np.log(r) + c["c3"] * (r - 1)
    return np.asarray(by_mechanism(earthquakes.rake, c["e2"], c["e3"], c["e4"]) + source + path)


def _softening(log_pga: Floats) -> Floats:
    """The nonlinear site term for a unit slope: flat in weak shaking, straight in strong, and a cubic between."""
    a1, low, a2, reference = (math.log(_K["pga"][name]) for name in ("a1", "low", "a2", "reference"))
    dx, dy, u = a2 - a1, a2 - low, np.maximum(log_pga - a1, 0)
    weak = low + (3 * dy - dx) / dx**2 * u**2 - (2 * dy - dx) / dx**3 * u**3
    return np.asarray(np.where(log_pga > a2, log_pga, weak) - reference)
