"""Linear oscillators stepped through a record."""

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import fused, kernel

STRIDE = 8  # samples that an oscillator takes before its state goes back to memory


@fused
def _advance(step: Floats, k: int, u: float, v: float, before: float, after: float) -> tuple[float, float]:
    """Oscillator k by its 2 × 4 matrix, which is a column of `step`."""
    return (
        step[0, k] * u + (step[1, k] * v + (step[2, k] * before + step[3, k] * after)),
        step[4, k] * u + (step[5, k] * v + (step[6, k] * before + step[7, k] * after)),
    )


@kernel
def track_peaks(ground: Floats, step: Floats, displacement: Floats, velocity: Floats, peaks: Floats) -> None:
    """Keep each oscillator's largest displacement. Samples after the last whole stride are left out."""
    for first in range(0, ground.size - STRIDE, STRIDE):
        own = ground[first:]
        samples = own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7], own[8]
        for k in range(peaks.size):  # inside the samples' loop, so that several oscillators share each instruction
            u, v, peak = displacement[k], velocity[k], peaks[k]
            for at in range(STRIDE):
                u, v = _advance(step, k, u, v, samples[at], samples[at + 1])
                peak = abs(u) if abs(u) > peak else peak
            displacement[k], velocity[k], peaks[k] = u, v, peak


@kernel
def locate_peaks(
    ground: Floats, step: Floats, displacement: Floats, velocity: Floats, peaks: Floats, samples: Floats
) -> None:
    """The same, keeping each largest displacement with its sign, and the sample at which it comes."""
    for sample in range(ground.size - 1):
        before, after = ground[sample], ground[sample + 1]
        for k in range(peaks.size):
            now, velocity[k] = _advance(step, k, displacement[k], velocity[k], before, after)
            displacement[k] = now
            larger = abs(now) > abs(peaks[k])
            peaks[k], samples[k] = now if larger else peaks[k], sample + 1.0 if larger else samples[k]


@kernel
def fill_history(ground: Floats, step: Floats, history: Floats) -> None:
    """One oscillator's displacement at every sample."""
    u = v = 0.0
    for sample in range(ground.size - 1):
        u, v = _advance(step, 0, u, v, ground[sample], ground[sample + 1])
        history[sample + 1] = u


@kernel
def add_sensitivities(
    transform: Floats,
    angles: Floats,
    below: Integers,
    share: Floats,
    inverse: Floats,
    damping: float,
    state: Floats,
    slopes: Floats,
) -> None:
    """How each oscillator's displacement at its own sample grows with the gain at each control frequency.

    `transform` is the ground's Fourier transform, as two rows, at equally spaced `angles` in radians a sample. Each
    lies between the controls `below` and `below + 1`, with `share` of the second. `state` is each oscillator's
    cosine and sine at the first angle, and those of its turn from one angle to the next. `inverse` is one over its own
    angle.
    """
    cosine, sine, turn_cosine, turn_sine = state[0], state[1], state[2], state[3]
    for f in range(angles.size):
        real, imaginary, upper, first, second = (
            transform[0, f],
            transform[1, f],
            share[f],
            slopes[below[f]],
            slopes[below[f] + 1],
        )
        for k in range(inverse.size):
            ratio, c, s = angles[f] * inverse[k], cosine[k], sine[k]
            stiff, viscous = 1 - ratio * ratio, 2 * damping * ratio
            value = -((real * c - imaginary * s) * stiff + (real * s + imaginary * c) * viscous) / (
                stiff * stiff + viscous * viscous
            )
            first[k] += (1 - upper) * value
            second[k] += upper * value
            cosine[k], sine[k] = c * turn_cosine[k] - s * turn_sine[k], s * turn_cosine[k] + c * turn_sine[k]
