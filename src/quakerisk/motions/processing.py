"""Baseline correction and filtering."""

import math

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.settings import read_coefficients
from quakerisk.core.units import GRAVITY
from quakerisk.motions.accelerogram import Accelerogram

_RULES = read_coefficients("quakerisk.motions", "processing.toml")
BAND: tuple[float, float] = tuple(_RULES["band"])


def integral(values: Floats, time_step: float) -> Floats:
    """By the trapezoidal rule, from zero, along the last axis."""
    return np.asarray((np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2) * time_step)


def velocity(record: Accelerogram) -> Floats:
    """In m/s, from rest."""
    return GRAVITY * integral(record.acceleration, record.time_step)


def displacement(record: Accelerogram) -> Floats:
    """In m."""
    return integral(velocity(record), record.time_step)


def taper(samples: int, ramp: int) -> Floats:
    """1, with half a cosine at each end."""
    edge = np.minimum(np.arange(samples), np.arange(samples)[::-1])
    return np.asarray(np.sin(np.pi / 2 * np.minimum(edge / max(ramp, 1), 1)) ** 2)


def without_drift(acceleration: Floats) -> Floats:
    """Less the straight baseline that brings velocity and displacement to zero at the end."""
    basis = np.array([np.ones(acceleration.size), np.linspace(-1, 1, acceleration.size)])
    speeds = integral(np.vstack([basis, acceleration]), 1 / acceleration.size)
    ends = np.array([speeds[:, -1], integral(speeds, 1 / acceleration.size)[:, -1]])
    return np.asarray(acceleration - np.linalg.lstsq(ends[:, :2], ends[:, 2])[0] @ basis)


def correct(record: Accelerogram, *, band: tuple[float, float] = BAND) -> Accelerogram:
    """Remove the mean, taper the ends, pass the `band` in Hz with no shift of phase, and bring the ground to rest.

    The record keeps its length and its time zero. The instrument's own response is not removed.
    """
    (low, high), values, order = band, record.acceleration, _RULES["order"]
    if not 0 < low < high:
        raise InputError(
            f"the band from {low:g} to {high:g} Hz is not valid.", "Give two positive, rising frequencies."
        )
    tapered = (values - values.mean()) * taper(values.size, round(_RULES["taper"] * values.size))
    # The padding holds the filter's ringing, which would otherwise wrap round (Boore 2005).
    size = next_fast_len(values.size + math.ceil(min(1.5 * order / low / record.time_step, 2e6)), real=True)
    frequency = rfftfreq(size, record.time_step)
    rising, falling = (frequency / low) ** (2 * order), (frequency / high) ** (2 * order)
    twice_summed = 1 / np.minimum(2 * np.cos(2 * np.pi * frequency * record.time_step) - 2, -1e-18)
    gain = np.sqrt(rising / (1 + rising) / (1 + falling)) * twice_summed
    # The filtered ground is already moving where the record starts, so its acceleration alone would drift.
    moved = np.roll(irfft(rfft(tapered, size) * gain, size), 1)[: values.size + 2]
    ramp = np.arange(max(min(round(1 / low / record.time_step), moved.size // 2), 2))
    for end in (moved, moved[::-1]):
        end[ramp] -= (end[0] + (end[1] - end[0]) * ramp) * np.cos(np.pi / 2 * ramp / ramp.size) ** 2
    return Accelerogram(without_drift(np.diff(moved, 2)), record.time_step)
