"""Boore and Atkinson 2008, with the reference distance of their erratum."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.hazard.models.base import (
    CONSTANTS,
    Earthquakes,
    Metric,
    Smoothing,
    by_mechanism,
    capped,
    coefficients,
    rounding,
)

_K = CONSTANTS["boore_atkinson2008"]


@dataclass(frozen=True)
class BooreAtkinson2008:
    smoothing: Smoothing = field(default_factory=Smoothing)
    distance: ClassVar[Metric] = "rjb"
    table, limits, uses_depth = "boore_atkinson2008", _K["range"], False

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, float]:
        c, site = coefficients(self.table, period), coefficients(f"{self.table}_site", period)
        slope, width = _slope(np.log(earthquakes.vs30), site, self.smoothing.log_vs30), self.smoothing.magnitude
        nonlinear = slope * _softening(_rock(earthquakes, coefficients(self.table, 0.0), width)) if slope.any() else 0.0
        linear = site["blin"] * np.log(earthquakes.vs30 / _K["vs30"][-1])
        return _rock(earthquakes, c, width) + linear + nonlinear, c["sigma"]


def _slope(log_vs30: Floats, site: dict[str, float], width: float) -> Floats:
    """Of the nonlinear site term: a broken line that is level beyond its first and last knots."""
    knots, values = np.log(_K["vs30"]), [site["b1"], site["b2"], 0.0]
    slope = np.interp(log_vs30, knots, values)
    if width:
        bends = np.diff(np.diff(values) / np.diff(knots), prepend=0, append=0)
        slope = slope + sum(bend * rounding(log_vs30 - knot, width) for knot, bend in zip(knots, bends, strict=True))
    return np.asarray(slope)


def _rock(earthquakes: Earthquakes, c: dict[str, float], width: float) -> Floats:
    beyond, r = earthquakes.magnitude - c["mh"], np.hypot(earthquakes.distance, c["h"])
    below = capped(beyond, 0.0, width)
    source = c["e5"] * below + c["e6"] * below**2 + c["e7"] * (beyond - below)
    path = (c["c1"] + c["c2"] * (earthquakes.magnitude - _K["reference_magnitude"])) * np.log(r) + c["c3"] * (r - 1)
    return np.asarray(by_mechanism(earthquakes.rake, c["e2"], c["e3"], c["e4"]) + source + path)


def _softening(log_pga: Floats) -> Floats:
    """The nonlinear site term for a unit slope: flat in weak shaking, straight in strong, and a cubic between."""
    a1, low, a2, reference = (math.log(_K["pga"][name]) for name in ("a1", "low", "a2", "reference"))
    dx, dy, u = a2 - a1, a2 - low, np.maximum(log_pga - a1, 0)
    weak = low + (3 * dy - dx) / dx**2 * u**2 - (2 * dy - dx) / dx**3 * u**3
    return np.asarray(np.where(log_pga > a2, log_pga, weak) - reference)
