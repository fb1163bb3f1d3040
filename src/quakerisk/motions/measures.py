"""Response spectra and other measures of a record."""

import math

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.units import GRAVITY
from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.oscillator_kernel import STRIDE, fill_history, track_peaks

_SHORTEST, _LONGEST = 1e-4, 100.0  # s


def response_spectrum(record: Accelerogram, periods: ArrayLike, *, damping: float = 0.05) -> Floats:
    """Pseudo-spectral acceleration in g at each period in s; at period zero, the peak acceleration.

    Exact for a record that is linear between samples (Nigam and Jennings 1969). Peaks are taken at the samples,
    and include the free vibration after the record's end.
    """
    periods = _checked(periods, damping)
    flexible, spectrum = periods != 0, np.full(periods.shape, record.peak)
    if flexible.any():
        step = step_matrices(2 * np.pi / periods[flexible] * record.time_step, damping)
        ground = np.pad(record.acceleration, (0, math.ceil(periods.max() / record.time_step) + STRIDE))
        displacement, velocity, peaks = np.zeros((3, step.shape[1]))
        track_peaks(ground, step, displacement, velocity, peaks)
        spectrum[flexible] = peaks
    return spectrum


def _checked(given: ArrayLike, damping: float) -> Floats:
    periods = np.atleast_1d(np.asarray(given, dtype=float))
    if not (((periods >= _SHORTEST) & (periods <= _LONGEST)) | (periods == 0)).all():
        raise InputError("a period is out of range.", f"Give periods from {_SHORTEST:g} to {_LONGEST:g} s, or 0.")
    if not 0 <= damping < 1:
        raise InputError(f"the damping ratio {damping:g} is not between 0 and 1.", "Write 5% as 0.05.")
    return periods


def step_matrices(angles: Floats, damping: float) -> Floats:
    """One exact step for the state (ω²u, ωv), as rows of a 2 × 4 matrix that also takes the ground before and after.

    The oscillator is one complex mode. expm1 keeps the digits that the usual closed form loses at long periods.
    """
    root = complex(-damping, math.sqrt(1 - damping**2))
    growth = np.expm1(root * angles)
    held, ramp = growth / root, (growth / (root * angles) - 1) / root
    mode = np.array([-(1 + growth) * root.conjugate(), 1 + growth, ramp - held, -ramp]) / root.imag
    return np.concatenate([mode.imag, (root * mode).imag])


def rotd50(motion: Motion, periods: ArrayLike, *, damping: float = 0.05) -> Floats:
    """The median, over all horizontal directions, of pseudo-spectral acceleration in g (Boore 2010)."""
    periods = _checked(periods, damping)
    ground, spectrum = motion.accelerations(rest=float(periods.max())), np.empty(periods.shape)
    turns = np.radians(np.arange(180))
    directions = np.column_stack([np.cos(turns), np.sin(turns)])
    for index, period in enumerate(periods):
        orbit = np.zeros_like(ground) if period else ground
        for component, history in zip(ground, orbit, strict=True) if period else ():
            fill_history(component, step_matrices(np.array([2 * np.pi / period * motion.time_step]), damping), history)
        # No point nearer to the centre than the least of the peaks can be one, and a few points bound that.
        bound = np.abs(directions @ orbit[:, np.abs(directions[::15] @ orbit).argmax(axis=1)]).max(axis=1).min()
        spectrum[index] = np.median(np.abs(directions @ orbit[:, np.hypot(*orbit) >= 0.999 * bound]).max(axis=1))
    return spectrum


def geometric_mean_spectrum(motion: Motion, periods: ArrayLike, *, damping: float = 0.05) -> Floats:
    """Geometric mean of the two components' spectra in g, with the motion's scale factor."""
    first, second = (response_spectrum(component, periods, damping=damping) for component in motion.components)
    return np.asarray(abs(motion.factor) * np.sqrt(first * second))


def _arias_history(record: Accelerogram) -> Floats:
    squares = record.acceleration**2
    return np.append(0.0, np.pi * GRAVITY / 4 * record.time_step * np.cumsum(squares[1:] + squares[:-1]))


def arias_intensity(record: Accelerogram) -> float:
    """Arias (1970) intensity in m/s."""
    return float(_arias_history(record)[-1])


def significant_duration(record: Accelerogram) -> float:
    """D5-95: the seconds in which Arias intensity grows from 5% to 95% of its total."""
    history = _arias_history(record)
    start, end = np.interp(np.array([0.05, 0.95]) * history[-1], history, np.arange(history.size))
    return float((end - start) * record.time_step)
