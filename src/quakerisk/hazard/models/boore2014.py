"""Boore, Stewart, Seyhan and Atkinson 2014, with global attenuation and no basin term."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.hazard.models.base import CONSTANTS, Earthquakes, Metric, by_mechanism, coefficients

_K = CONSTANTS["boore2014"]


class BooreEtAl2014:
    distance: Metric = "rjb"
    table, limits, uses_depth = "boore2014", _K["range"], False

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, Floats]:
        c, vs30, rock = coefficients(self.table, period), earthquakes.vs30, _K["reference_vs30"]
        own, of_rock = (math.exp(c["f5"] * (speed - _K["nonlinear_vs30"])) for speed in (min(vs30, rock), rock))
        pga = np.exp(_rock(earthquakes, coefficients(self.table, 0.0)))
        site = c["c"] * math.log(min(vs30, c["vc"]) / rock) + c["f4"] * (own - of_rock) * np.log1p(pga / _K["f3"])
        return _rock(earthquakes, c) + site, _sigma(earthquakes, c)


def _rock(earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
    beyond, r = earthquakes.magnitude - c["mh"], np.hypot(earthquakes.distance, c["h"])
    source = np.where(beyond <= 0, c["e4"] * beyond + c["e5"] * beyond**2, c["e6"] * beyond)
    path = (c["c1"] + c["c2"] * (earthquakes.magnitude - _K["reference_magnitude"])) * np.log(r) + c["c3"] * (r - 1)
    return np.asarray(by_mechanism(earthquakes.rake, c["e1"], c["e2"], c["e3"]) + source + path)


def _sigma(earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
    tau, phi = (
        np.interp(earthquakes.magnitude, _K["sigma_magnitudes"], [c[f"{n}1"], c[f"{n}2"]]) for n in ("tau", "phi")
    )
    far = np.interp(np.log(np.maximum(earthquakes.distance, 1)), np.log([c["r1"], c["r2"]]), [0, c["dphi_r"]])
    soft = np.interp(math.log(earthquakes.vs30), np.log(_K["sigma_vs30"]), [c["dphi_v"], 0])
    return np.asarray(np.hypot(tau, phi + far - soft))
