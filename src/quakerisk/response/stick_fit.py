"""A shear building that follows another model's pushover curves."""

import math
from collections.abc import Sequence

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.units import GRAVITY
from quakerisk.response.opensees.model import OpenSeesModel, Pushover
from quakerisk.response.stick import Stick

_SECANT = 0.6  # of the yield force, where the elastic line meets the curve: ASCE 41
_SOFTENED = 0.05  # of the peak shear, that must be lost for a cap to be seen
_RESERVE = (
    1.3  # the project's own: how much stronger than its greatest shear a storey is taken to be, if it never peaked
)
_FEWEST_STEPS = 10


def fit_stick(model: OpenSeesModel, pushovers: Sequence[Pushover] = ()) -> Stick:
    """Peak-oriented storeys with P-delta, each with the area under its own pushover curve up to the cap.

    The storey that drifts most gives all of them their cap and their softening.
    """
    fits = np.array([_direction(model, own) for own in pushovers or [model.pushover(1), model.pushover(2)]])
    stiffness, strength, hardening, cap, post_cap = np.moveaxis(fits, 2, 0)
    return Stick(
        model.heights,
        model.masses,
        stiffness,
        strength,
        hardening,
        0.05 if model.damping is None else model.damping,
        hysteresis="peak-oriented",
        cap_drift=cap,
        post_cap_drift=post_cap,
        deterioration=model.deterioration,
        p_delta=True,
        collapse_drift=model.collapse_drift,
    )


def _direction(model: OpenSeesModel, pushover: Pushover) -> list[tuple[float, ...]]:
    if len(pushover.drift) < _FEWEST_STEPS or not (pushover.drift[1] > 0).all():
        raise InputError(f"no stick can be fitted to this pushover, which {pushover.ending}.", "Run the model itself.")
    loads = GRAVITY * np.cumsum(model.masses[::-1])[::-1]
    drifts, shears = pushover.drift.T, (pushover.shear + loads * pushover.drift).T
    critical = int(drifts[:, -1].argmax())
    peak = int(shears[critical].argmax())
    cap, lost = drifts[critical, peak], 1 - shears[critical, -1] / shears[critical, peak]
    post_cap = min((drifts[critical, -1] - cap) / lost, 1.0) if lost > _SOFTENED else math.nan
    fits: list[tuple[float, ...]] = []
    for drift, shear, height in zip(drifts, shears, model.heights, strict=True):
        end = int(shear[: peak + 1].argmax()) + 1
        stiffness, strength, hardening, own_cap = _bilinear(*_continued(drift[:end], shear[:end], cap))
        fits.append((stiffness / height, strength, hardening, own_cap if lost > _SOFTENED else math.nan, post_cap))
    return fits


def _continued(drift: Floats, shear: Floats, cap: float) -> tuple[Floats, Floats]:
    """A storey that the others kept from its peak goes on along its last slope."""
    if drift[-1] >= cap:
        return drift, shear
    back = 0.8 * drift[-1]
    slope = (shear[-1] - np.interp(back, drift, shear)) / (drift[-1] - back)
    further = np.linspace(drift[-1], cap, 100)[1:]
    return np.append(drift, further), np.append(
        shear, np.minimum(shear[-1] + slope * (further - drift[-1]), _RESERVE * shear[-1])
    )


def _bilinear(drift: Floats, shear: Floats) -> tuple[float, float, float, float]:
    """Stiffness, yield force, hardening and the last drift, of two lines that end where the curve does."""
    area, last, top = np.trapezoid(shear, drift), float(drift[-1]), float(shear[-1])
    strength = top
    for _ in range(50):
        stiffness = _SECANT * strength / np.interp(_SECANT * strength, np.maximum.accumulate(shear), drift)
        if stiffness * last < 1.02 * top:  # it stays elastic
            return top / last, top * 0.999, 1.0, last
        strength = float(np.clip((2 * area - top * last) / (last - top / stiffness), 0.1 * top, top))
    return float(stiffness), strength, float((top - strength) / (stiffness * last - strength)), last
