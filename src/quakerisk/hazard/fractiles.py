"""Hazard curves that may be the true one, from fractile curves (Baker and Cornell 2008, Eq. 30)."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.hazard.curve import HazardCurve

_ROUNDING = 1e-3  # in the logarithm of a rate
_ASTRAY = 2.0  # the mean curve over the mean that the fractiles imply, or the reverse


def dispersions(mean: HazardCurve, fractiles: Mapping[float, HazardCurve], levels: Floats) -> Floats:
    """At each point of the mean curve, that of the lognormal rate that fits the fractiles best.

    Beyond the intensities that all fractiles reach, it stays as it is at their end.
    """
    curves = [fractiles[fraction] for fraction in sorted(fractiles)]
    low, high = max(own.im[0] for own in (mean, *curves)), min(own.im[-1] for own in (mean, *curves))
    if low >= high:
        raise InputError("the fractile curves and the mean curve share no intensities.", "Check their files and units.")
    im = np.clip(mean.im, low, high)
    logs, z = np.log([own.rate(im) for own in curves]), ndtri(sorted(fractiles))
    if (crossed := (np.diff(logs, axis=0) < -_ROUNDING).any(axis=0)).any():
        cause = f"at {im[crossed][0]:.3g} g a higher fractile has a lower rate."
        raise InputError(cause, "Check that each fractile has its own file.")
    slopes, log_medians = np.polyfit(z, logs, 1)
    if levels.size and (levels[0] < low * 0.999 or levels[-1] > high * 1.001):
        warn(
            f"the fractile curves run only from {low:.3g} to {high:.3g} g. Beyond that, their spread is held as it is."
        )
    if np.abs(np.median(np.log(mean.rate(im)) - log_medians - slopes**2 / 2)) > np.log(_ASTRAY):
        warn(
            "the fractile curves do not lie around the mean curve. Only their spread is used; check that it is its own."
        )
    return np.asarray(np.maximum(slopes, 0.0))


def curve_at(mean: HazardCurve, dispersion: Floats, z: float) -> HazardCurve:
    """The curve z standard deviations above the median one, at every intensity."""
    rates = mean.annual_rates * np.exp(dispersion * z - dispersion**2 / 2)
    return HazardCurve(mean.im, np.minimum.accumulate(rates))
