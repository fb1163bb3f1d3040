"""Response, damage and loss of one building (Mahsuli and Haukaas 2013, sections 7 to 9).

`prototype` holds names, or places in `PROTOTYPES`. `height` is in m, and `code_level` runs from 1 (pre-code) to 4
(high). Every error is standard normal. `realizations` replace the means of parameters, by name. All broadcast together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.units import GRAVITY
from quakerisk.region.models.guards import CONSTANTS, FAINTEST, below
from quakerisk.region.models.parameters import Parameters, Values

PROTOTYPES: tuple[str, ...] = tuple(CONSTANTS["prototypes"])
IRREGULARITIES = ("vertical_irregularity", "plan_irregularity", "soft_storey", "short_column", "pounding")
_STEEPEST = 1 / np.sqrt(2 * np.pi)  # the slope of Φ at its middle


class Response(NamedTuple):
    """The peak drift ratio, and the peak acceleration in g."""

    drift: Floats
    acceleration: Floats


class DamageRatios(NamedTuple):
    """Repair over replacement cost, of the structure, the two kinds of non-structural component, and the contents."""

    structural: Floats
    drift_sensitive: Floats
    acceleration_sensitive: Floats
    contents: Floats


class Mechanics(NamedTuple):
    """Logarithms of the explanatory functions of Eqs. 10 to 14. That of the degradation is for 1 g."""

    strength: Floats
    ductility: Floats
    yield_drift: Floats
    degradation: Floats


def building_period(
    prototype: ArrayLike, height: ArrayLike, *, parameters: Parameters | None = None, **realizations: ArrayLike
) -> Floats:
    """The natural period in s (Eq. 9), at which `building_response` needs Sa."""
    return np.exp(_log_period(Values(prototype, PROTOTYPES, parameters, realizations), height))


def building_response(
    prototype: ArrayLike,
    height: ArrayLike,
    code_level: ArrayLike,
    sa: ArrayLike,
    *,
    drift_error: ArrayLike = 0.0,
    acceleration_error: ArrayLike = 0.0,
    parameters: Parameters | None = None,
    **realizations: ArrayLike,
) -> Response:
    """Peak responses (Eqs. 15 and 16) to `sa`, the spectral acceleration in g at the building's period."""
    levels = np.asarray(code_level)
    if levels.dtype.kind not in "iuf" or ((levels < 1) | (levels > 4)).any():
        raise InputError("a code level is not a number from 1 to 4.", "Give 1 for pre-code, and 4 for high code.")
    p = Values(prototype, PROTOTYPES, parameters, realizations)
    building, shaking = mechanics(p, height, code_level), np.maximum(sa, FAINTEST)
    drift = _log_drift(p, building, shaking) + p["drift_sigma"] * np.asarray(drift_error)
    acceleration = _log_acceleration(p, building, shaking) + p["acceleration_sigma"] * np.asarray(acceleration_error)
    bounded = below(drift, np.log(CONSTANTS["largest_drift"]), CONSTANTS["drift_margin"])
    return Response(np.exp(bounded), np.exp(acceleration))


def building_damage(
    prototype: ArrayLike,
    height: ArrayLike,
    code_level: ArrayLike,
    response: Response,
    *,
    irregularities: ArrayLike = (0, 0, 0, 0, 0),
    structural_error: ArrayLike = 0.0,
    drift_sensitive_error: ArrayLike = 0.0,
    acceleration_sensitive_error: ArrayLike = 0.0,
    contents_error: ArrayLike = 0.0,
    parameters: Parameters | None = None,
    **realizations: ArrayLike,
) -> DamageRatios:
    """The four damage ratios (Eqs. 17 to 20). The last axis of `irregularities` has 0 or 1 for each `IRREGULARITIES`.

    The paper adds each error to its ratio, which would damage an unshaken building. Here it moves the argument of Φ,
    by as much as gives the paper's standard deviation at half damage.
    """
    p, level = Values(prototype, PROTOTYPES, parameters, realizations), np.asarray(code_level)
    drift, acceleration = (np.log(np.maximum(peak, np.finfo(float).tiny)) for peak in response)
    flags = _along_last_axis(irregularities, "irregularities", IRREGULARITIES)

    def ratio(part: str, argument: Floats, error: ArrayLike) -> Floats:
        return np.asarray(ndtr(argument + p[f"{part}_sigma"] / _STEEPEST * np.asarray(error)))

    def shaken(part: str, error: ArrayLike) -> Floats:
        return ratio(part, p[f"{part}_acceleration"] * acceleration + p[f"{part}_code"] * level, error)

    resistance = p["structural_constant"] + p["structural_height"] * np.log(height) + p["structural_code"] * level
    regular = ratio("structural", resistance + p["structural_drift"] * drift, structural_error)
    exponent = sum(p[f"structural_{name}"] * flag for name, flag in zip(IRREGULARITIES, flags, strict=True))
    return DamageRatios(
        _amplified(regular, np.exp(exponent)),
        ratio(
            "drift_sensitive", p["drift_sensitive_constant"] + p["drift_sensitive_drift"] * drift, drift_sensitive_error
        ),
        shaken("acceleration_sensitive", acceleration_sensitive_error),
        shaken("contents", contents_error),
    )


def building_loss(
    damage: DamageRatios,
    costs: ArrayLike,
    *,
    area: ArrayLike = 1.0,
    error: ArrayLike = 0.0,
    parameters: Parameters | None = None,
    **realizations: ArrayLike,
) -> Floats:
    """The repair cost (Eq. 21). The last axis of `costs` has the replacement costs of the four parts of `damage`,
    for the whole building or for a unit of `area`."""
    parts = _along_last_axis(costs, "costs", DamageRatios._fields)
    scatter = Values(0, PROTOTYPES, parameters, realizations)["loss_sigma"] * np.asarray(error)
    repair = sum(ratio * cost for ratio, cost in zip(damage, parts, strict=True))
    return np.asarray(repair * np.asarray(area) * (1 - below(-scatter)))


def code_level(year: ArrayLike, retrofitted: ArrayLike = False) -> Floats:
    """From the year of construction (Table 3); NaN where that is."""
    first, last = CONSTANTS["years"]
    era = np.greater_equal(year, first).astype(int) + np.greater(year, last)
    level = np.where(retrofitted, np.take(CONSTANTS["retrofitted"], era), np.take(CONSTANTS["unretrofitted"], era))
    return np.where(np.isnan(year), np.nan, level)


def code_factor(quantity: str, code_level: ArrayLike) -> Floats:
    """What the code level multiplies the "strength" (Eq. 10) or the "ductility" (Eq. 11) by."""
    level = np.asarray(code_level, float)
    return np.asarray((CONSTANTS[quantity]["offset"] + (level - 2) * (level - 1)) / CONSTANTS[quantity]["divisor"])


def mechanics(p: Values, height: ArrayLike, code_level: ArrayLike) -> Mechanics:
    strength = p["strength_constant"] + p["strength_height"] * np.asarray(height)
    strength = strength + np.log(code_factor("strength", code_level))
    ductility = p["ductility_constant"] + p["ductility_height"] * np.log(height)
    return Mechanics(
        strength,
        ductility + np.log(code_factor("ductility", code_level)),
        2 * _log_period(p, height) + strength + np.log(GRAVITY / (4 * np.pi**2) / np.asarray(height)),
        p["degradation_sa"] * np.asarray(code_level, float) ** p["degradation_code"],
    )


def _log_period(p: Values, height: ArrayLike) -> Floats:
    return np.asarray(p["period_constant"] + p["period_height"] * np.log(height))


def _log_drift(p: Values, building: Mechanics, sa: Floats) -> Floats:
    constant = (
        p["drift_constant"]
        + p["drift_yield"] * building.yield_drift
        + p["drift_ultimate"] * (building.yield_drift + building.ductility)
        + p["drift_strength"] * building.strength
    )
    return constant + _rising(p["drift_log_sa"], p["drift_degradation"] * building.degradation + p["drift_sa"], sa)


def _log_acceleration(p: Values, building: Mechanics, sa: Floats) -> Floats:
    constant = (
        p["acceleration_constant"]
        + p["acceleration_yield"] * building.yield_drift
        + p["acceleration_strength"] * building.strength
        + p["acceleration_ductility"] * building.ductility
    )
    return constant + _rising(p["acceleration_log_sa"], p["acceleration_degradation"] * building.degradation, sa)


def _rising(power: Floats, slope: Floats, sa: Floats) -> Floats:
    """power ln Sa + slope Sa, held at its peak if it has one: stronger shaking must not do less damage."""
    peak = np.maximum(power, FAINTEST) / np.maximum(-slope, FAINTEST)
    held = np.minimum(sa, peak)
    return np.asarray(power * np.log(held) + slope * held)


def _amplified(ratio: Floats, factor: Floats) -> Floats:
    """Their product, except that what the factor adds cannot exceed what is still undamaged."""
    room = np.maximum(1 - ratio, np.finfo(float).eps ** 2)
    return ratio + room * below(ratio * (factor - 1) / room)


def _along_last_axis(values: ArrayLike, name: str, parts: tuple[str, ...]) -> Floats:
    array = np.asarray(values, float)
    if array.shape[-1:] != (len(parts),):
        raise InputError(f"{name} has the shape {array.shape}.", f"Give, along its last axis: {listed(parts)}.")
    return np.moveaxis(array, -1, 0)
