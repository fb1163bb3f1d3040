"""The building models of Mahsuli and Haukaas 2013 for portfolios, averaged over their errors."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from pydantic import InstanceOf

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import Settings
from quakerisk.region.building_model import Classified, Damage
from quakerisk.region.hazus import spectrum
from quakerisk.region.hazus.classification import SeismicZone
from quakerisk.region.hazus.distinct import classified, decide
from quakerisk.region.hazus.fragility import checked
from quakerisk.region.hazus.tables import CODE_LEVELS, METHOD, cost_shares
from quakerisk.region.models.buildings import IRREGULARITIES, building_damage, building_period, building_response
from quakerisk.region.models.parameters import SHARED, Parameters, published_parameters
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.prototypes import Building, buildings

_LOG_SA = np.linspace(np.log(1e-4), np.log(50), 600)  # at which the moments are tabulated


def _normal_nodes(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


_RESPONSE_ERRORS, _DAMAGE_ERRORS = _normal_nodes(15), _normal_nodes(3)


@dataclass(frozen=True, order=True)
class PrototypeClass:
    building: Building
    occupancy: str
    parameters: Parameters | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        own = self.building
        flags = [name for name, flag in zip(IRREGULARITIES, own.irregularities, strict=True) if flag]
        level = CODE_LEVELS[own.code_level - 1]
        return " ".join([own.prototype, f"{own.height:g} m", f"{level}-code", *flags, self.occupancy])

    def damage(self, shaking: Floats, magnitude: float) -> Damage:
        sa03, sa10 = checked(shaking, 2)
        period, means, covariances = _moments(self.building, self.parameters)
        shares = np.array(cost_shares(self.occupancy))
        (scatter,) = (self.parameters or published_parameters()).estimate(SHARED, 21).mean
        mean = shares @ means
        variance = np.einsum("i,j,ijk", shares, shares, covariances) * (1 + scatter**2) + (scatter * mean) ** 2
        with np.errstate(divide="ignore"):
            log_sa = np.log(spectrum.standard_spectrum(sa03, sa10, period, _magnitude_class(magnitude)))
        return Damage(_interpolated(log_sa, mean), _interpolated(log_sa, variance), np.empty((0, *log_sa.shape)))


@lru_cache(maxsize=512)
def _moments(building: Building, parameters: Parameters | None) -> tuple[float, Floats, Floats]:
    """The period, and the means and covariances of the three damage ratios at each `_LOG_SA`."""
    own = building.prototype, building.height, building.code_level
    # Only the two ratios that share the drift are correlated, so independent errors can share their nodes.
    (outer, outer_weights), (inner, inner_weights) = _RESPONSE_ERRORS, _DAMAGE_ERRORS
    shared, separate = outer[:, None], inner[:, None, None]
    response = building_response(
        *own, np.exp(_LOG_SA), drift_error=shared, acceleration_error=shared, parameters=parameters
    )
    damage = building_damage(
        *own,
        response,
        irregularities=building.irregularities,
        structural_error=separate,
        drift_sensitive_error=separate,
        acceleration_sensitive_error=separate,
        parameters=parameters,
    )
    ratios = np.array(damage[:3])
    means = np.einsum("i,o,piok->pk", inner_weights, outer_weights, ratios)
    deviations = ratios - means[:, None, None]
    covariances = np.zeros((3, *means.shape))
    covariances[range(3), range(3)] = np.einsum("i,o,piok->pk", inner_weights, outer_weights, deviations**2)
    given_drift = np.einsum("i,piok->pok", inner_weights, deviations[:2])
    covariances[0, 1] = covariances[1, 0] = outer_weights @ (given_drift[0] * given_drift[1])
    return float(building_period(*own[:2], parameters=parameters)), means, covariances


def _interpolated(log_sa: Floats, table: Floats) -> Floats:
    logarithms = np.log(np.maximum(table, np.finfo(float).tiny))
    return np.asarray(np.exp(np.interp(log_sa, _LOG_SA, logarithms, left=-np.inf)))


def _magnitude_class(magnitude: float) -> float:
    """These models know no duration: the magnitude only bends the spectrum at long periods."""
    return min(spectrum.magnitude_class(magnitude), float(METHOD["magnitudes"]["moderate"]))


class MahsuliHaukaas(Settings):
    """Loss by the response, damage and loss models of the 13 prototypes."""

    seismic_zone: SeismicZone | None = None
    """With one, the year gives a missing code level as in Hazus, and not by the paper's Table 3."""
    parameters: InstanceOf[Parameters] | None = None
    """Refitted parameters, in place of the published ones."""

    @property
    def periods(self) -> tuple[float, ...]:
        return spectrum.PERIODS

    @property
    def states(self) -> tuple[str, ...]:
        return ()

    def classify(self, portfolio: Portfolio) -> Classified:
        columns = buildings(portfolio, self.seismic_zone)
        return classified(decide(lambda building, use: PrototypeClass(building, use, self.parameters), *columns))

    def magnitude_class(self, magnitude: float) -> float:
        return _magnitude_class(magnitude)
