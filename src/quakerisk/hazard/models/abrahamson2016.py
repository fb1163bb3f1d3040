"""BC Hydro: Abrahamson, Gregor and Addo 2016, central branch, forearc sites."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.hazard.models.base import CONSTANTS, Earthquakes, Metric, coefficients

_K = CONSTANTS["abrahamson2016"]


class AbrahamsonEtAl2015SInter:
    distance: Metric = "rrup"
    table, limits, uses_depth = "abrahamson2016", _K["interface"], False

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, float]:
        c, vs30 = coefficients(self.table, period), earthquakes.vs30
        ratio = min(vs30, _K["rock"]) / c["vlin"]
        if vs30 >= c["vlin"]:
            return self._source_and_path(earthquakes, c) + _linear_site(c, ratio), c["sigma"]
        pga = coefficients(self.table, 0.0)
        rock = np.exp(self._source_and_path(earthquakes, pga) + _linear_site(pga, _K["rock"] / pga["vlin"]))
        site = c["theta12"] * math.log(ratio) + c["b"] * np.log((rock + _K["c"] * ratio ** _K["n"]) / (rock + _K["c"]))
        return self._source_and_path(earthquakes, c) + site, c["sigma"]

    def _source_and_path(self, earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
        return _shared_terms(earthquakes, c, c["delta_c1"], c["theta2"])


class AbrahamsonEtAl2015SSlab(AbrahamsonEtAl2015SInter):
    distance: Metric = "rhypo"
    limits, uses_depth = _K["intraslab"], True

    def _source_and_path(self, earthquakes: Earthquakes, c: dict[str, float]) -> Floats:
        depth = c["theta10"] + c["theta11"] * (np.minimum(earthquakes.depth, _K["deepest"]) - _K["reference_depth"])
        return np.asarray(_shared_terms(earthquakes, c, _K["slab_delta_c1"], c["theta2"] + c["theta14"]) + depth)


def _shared_terms(earthquakes: Earthquakes, c: dict[str, float], delta_c1: float, spreading: float) -> Floats:
    m, r = earthquakes.magnitude, earthquakes.distance
    beyond = m - _K["c1"] - delta_c1
    magnitude = np.where(beyond <= 0, _K["theta4"], _K["theta5"]) * beyond + c["theta13"] * (10 - m) ** 2
    path = (spreading + _K["theta3"] * (m - _K["c1"])) * np.log(r + _K["c4"] * np.exp(_K["theta9"] * (m - 6)))
    return np.asarray(c["theta1"] + _K["theta4"] * delta_c1 + magnitude + path + c["theta6"] * r)


def _linear_site(c: dict[str, float], ratio: float) -> float:
    return float((c["theta12"] + c["b"] * _K["n"]) * math.log(ratio))
