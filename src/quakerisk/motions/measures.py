"""Response spectra and other measures of a record."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.units import GRAVITY
from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.oscillator_kernel import track_peaks

_SHORTEST, _LONGEST = 1e-4, 100.0  # s


def response_spectrum(record: Accelerogram, periods: ArrayLike, *, damping: float = 0.05) -> Floats:
    """Pseudo-spectral acceleration in g at each period in s; at period zero, the peak acceleration.

    Exact for a record that is linear between samples (Nigam and Jennings 1969). Peaks are taken at the samples,
    and include the free vibration after the record's end.
    """
    periods = np.atleast_1d(np.asarray(periods, dtype=float))
    flexible = periods != 0
    if not ((periods[flexible] >= _SHORTEST) & (periods[flexible] <= _LONGEST)).all():
        raise InputError("a period is out of range.", f"Give periods from {_SHORTEST:g} to {_LONGEST:g} s, or 0.")
    if not 0 <= damping < 1:
        raise InputError(f"the damping ratio {damping:g} is not between 0 and 1.", "Write 5% as 0.05.")
    spectrum = np.full(periods.shape, record.peak)
    if flexible.any():
        step = _step_matrices(2 * np.pi / periods[flexible] * record.time_step, damping)
        ground = np.pad(record.acceleration, (0, math.ceil(periods.max() / record.time_step)))
        displacement, velocity, peaks = np.zeros((3, step.shape[1]))
        track_peaks(ground, step, displacement, velocity, peaks)
        spectrum[flexible] = peaks
    return spectrum


def _step_matrices(angles: Floats, damping: float) -> Floats:
    """One exact step for the state (ω²u, ωv), from the exponential of the system with ground and its change added."""
    system = np.zeros((angles.size, 4, 4))
    system[:, 0, 1] = angles
    system[:, 1, :3] = -np.outer(angles, [1, 2 * damping, 1])
    system[:, 2, 3] = 1
    step = np.array(expm(system)[:, :2], dtype=float)
    step[:, :, 2] -= step[:, :, 3]
    return np.ascontiguousarray(step.reshape(-1, 8).T)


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
