"""Atkinson and Boore 2003, global coefficients, with the erratum of 2008."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.hazard.models.base import (
    CONSTANTS,
    PGA_PERIOD,
    Earthquakes,
    Metric,
    Smoothing,
    capped,
    coefficients,
    rounding,
    stepped,
    tabulated_periods,
)

_K = CONSTANTS["atkinson_boore2003"]


@dataclass(frozen=True)
class AtkinsonBoore2003SSlab:
    smoothing: Smoothing = field(default_factory=Smoothing)
    distance: ClassVar[Metric] = "rrup"
    table, limits, uses_depth = "atkinson_boore2003_intraslab", _K["intraslab"], True

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, float]:
        c, (low, high), (b, c_class, d_class) = self._row(period), _K["soil_pga"], _K["site_classes"]
        vs30, width = earthquakes.vs30, self.smoothing.log_vs30
        soil = stepped(np.log(d_class / vs30), width, c["c6"], c["c7"])
        soil = stepped(np.log(vs30 / b), width, stepped(np.log(vs30 / c_class), width, soil, c["c5"]), 0.0)
        excess = (10 ** self._rock(earthquakes, self._row(0.0)) - low) / (high - low)
        width = self.smoothing.pga / (high - low)
        strength = np.clip(excess, 0, 1) + rounding(excess, width) - rounding(excess - 1, width)
        linear = 1 - strength * (1.0 if period <= 0.5 else max(1 / period - 1, 0.0))
        in_gal = self._rock(earthquakes, c) + linear * soil
        return math.log(10) * in_gal - math.log(100 * GRAVITY), math.log(10) * c["sigma_log10"]

    def _row(self, period: float) -> dict[str, float]:
        return coefficients(self.table, period)

    def _rock(self, earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
        m = capped(earthquakes.magnitude, self.limits["largest"], self.smoothing.magnitude)
        depth = capped(earthquakes.depth, _K["deepest"], self.smoothing.depth)
        r = np.hypot(earthquakes.distance, _K["delta"][0] * 10 ** (_K["delta"][1] * m))
        spreading = 10 ** (self.limits["g"][0] - self.limits["g"][1] * m)
        return np.asarray(c["c1"] + c["c2"] * m + c["c3"] * depth + c["c4"] * r - spreading * np.log10(r))


class AtkinsonBoore2003SInter(AtkinsonBoore2003SSlab):
    """The erratum's two rows are corrected before other periods are interpolated, so the spectrum has no jump."""

    table, limits = "atkinson_boore2003_interface", _K["interface"]

    def _row(self, period: float) -> dict[str, float]:
        return _corrected(self.table, period)


@cache
def _corrected(table: str, period: float) -> dict[str, float]:
    row, (first, second) = dict(coefficients(table, period)), _K["erratum"]["periods"]
    periods = np.log(tabulated_periods(table))
    for own, other in ((first, second), (second, first)):
        share = np.interp(math.log(max(period, PGA_PERIOD)), periods, np.isclose(periods, math.log(own)))
        for name in (name for name in row if name.startswith("c")):
            change = coefficients(table, other)[name] - coefficients(table, own)[name]
            row[name] += share * (1 - _K["erratum"]["own_weight"]) * change
    return row
