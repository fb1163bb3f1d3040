"""The shear building under a motion, with the sub-step halved until the peaks stop changing."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.motions import Motion
from quakerisk.response.history import Response
from quakerisk.response.stick import Stick
from quakerisk.response.stick_kernel import State, System, integrate

TOLERANCE = 0.005  # on every peak, relative
_STEPS_IN_FIRST_PERIOD = 60
_STEPS_IN_LAST_PERIOD = 5  # central differences are stable above π
_MOST_HALVINGS = 7
_MOST_STORED = 2e7  # values in the histories
_FREE_PERIODS = 2  # of vibration after the record's end


def shake(stick: Stick, motion: Motion) -> Response:
    """The response in both directions, which do not interact.

    The histories are sampled more finely than the record where that is needed to hold their peaks.
    """
    ground = GRAVITY * motion.accelerations(rest=_FREE_PERIODS * stick.periods[0])
    longest_step = min(stick.periods[0] / _STEPS_IN_FIRST_PERIOD, stick.periods[-1] / _STEPS_IN_LAST_PERIOD)
    substeps, samples = math.ceil(motion.time_step / longest_step), 1
    _, coarser = _solve(stick, ground, motion.time_step, substeps, samples)
    for _ in range(_MOST_HALVINGS):
        substeps *= 2
        (drift, floors), peaks = _solve(stick, ground, motion.time_step, substeps, samples)
        stored = np.stack([np.abs(drift).max(axis=2), np.abs(floors[:, 1:]).max(axis=2)], axis=1)
        missed = _difference(stored, peaks)
        error = max(_difference(coarser, peaks), missed)
        response = Response(motion.time_step / samples, drift, floors / GRAVITY, stick.height, error)
        if error <= TOLERANCE:
            break
        if missed > TOLERANCE and 2 * (drift.size + floors.size) <= _MOST_STORED:
            samples *= 2
        coarser = peaks
    return response


def _difference(peaks: Floats, reference: Floats) -> float:
    return float(np.max(np.abs(peaks - reference) / np.maximum(reference, np.finfo(float).tiny)))


def _solve(
    stick: Stick, ground: Floats, time_step: float, substeps: int, samples: int
) -> tuple[tuple[Floats, Floats], Floats]:
    system = _system(stick, time_step / substeps)
    length = (ground.shape[1] - 1) * samples + 1
    drift, floors = np.zeros((2, stick.storeys, length)), np.zeros((2, stick.storeys + 1, length))
    peaks = np.zeros((2, 2, stick.storeys))
    for direction in range(2):
        state = State(*np.zeros((5, stick.storeys)))
        integrate(system, state, ground[direction], substeps, drift[direction], floors[direction], peaks[direction])
    return (drift, floors), peaks


def _system(stick: Stick, step: float) -> System:
    on_mass, on_stiffness = stick.rayleigh()
    diagonal, coupling = (0.5 * step * on_stiffness * band for band in stick.stiffness_bands())
    pivot, lower = diagonal + stick.mass * (1 + 0.5 * step * on_mass), np.zeros(stick.storeys)
    for i in range(1, stick.storeys):
        lower[i] = coupling[i - 1] / pivot[i - 1]
        pivot[i] -= lower[i] * coupling[i - 1]
    properties = stick.height, stick.mass, stick.stiffness, stick.yield_force, stick.hardening
    return System(*properties, float(on_mass), float(on_stiffness), step, lower, 1 / pivot)
