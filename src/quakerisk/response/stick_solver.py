"""The shear building under a motion, with the sub-step halved until the peaks stop changing."""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.motions import Motion
from quakerisk.motions.processing import integral
from quakerisk.response.history import Response, free_vibration
from quakerisk.response.stick import ISOLATION, Stick, bands
from quakerisk.response.stick_kernel import RECENT, State, System, integrate

TOLERANCE = 0.005  # on every peak, relative
_STEPS_IN_FIRST_PERIOD = 120
_STEPS_IN_LAST_PERIOD = 5  # central differences are stable above π
_MOST_HALVINGS = 7
_MOST_STORED = 2e7  # values in the histories


class _Solution(NamedTuple):
    deformations: Floats
    floors: Floats
    peaks: Floats
    collapsed: bool


def shake_stick(stick: Stick, motion: Motion) -> Response:
    """The response in both directions, which do not interact.

    The histories are sampled more finely than the record where that is needed to hold the peak drifts. A floor's peak
    acceleration takes the place of the sample nearest to it.
    """
    rest = free_vibration(stick.periods[0])
    ground = GRAVITY * motion.accelerations(rest=rest)
    first, last = stick.modal_periods.min(axis=0)[[0, -1]]
    substeps = math.ceil(motion.time_step / min(first / _STEPS_IN_FIRST_PERIOD, last / _STEPS_IN_LAST_PERIOD))
    solution, samples, finer = _solve(stick, ground, motion.time_step, substeps, 1), 1, False
    for _ in range(_MOST_HALVINGS):
        substeps, samples, coarser = 2 * substeps, samples * (1 + finer), solution
        solution = _solve(stick, ground, motion.time_step, substeps, samples)
        missed = _difference(_largest(solution.deformations), solution.peaks[:, 0])
        error = (
            0.0 if solution.collapsed and coarser.collapsed else max(_difference(coarser.peaks, solution.peaks), missed)
        )
        if error <= TOLERANCE:
            break
        finer = missed > TOLERANCE and 4 * solution.floors.size <= _MOST_STORED
    above, others = int(stick.isolated), {}
    if stick.isolated:
        peaks = solution.peaks[:, 0, 0], _largest(ground) / GRAVITY, _largest(integral(ground, motion.time_step))
        others = dict(zip(ISOLATION, np.ravel(peaks).tolist(), strict=True))
    drift, floors = solution.deformations[:, above:], solution.floors[:, above:]
    drift /= stick.heights[:, None]
    floors /= GRAVITY
    return Response(
        motion.time_step / samples,
        drift,
        floors,
        stick.heights,
        error,
        rest,
        others,
        "collapsed" if solution.collapsed else "stood",
    )


def _largest(histories: Floats) -> Floats:
    return np.asarray(np.maximum(histories.max(axis=-1), -histories.min(axis=-1)))


def _difference(peaks: Floats, reference: Floats) -> float:
    return float(np.max(np.abs(peaks - reference) / np.maximum(reference, 1e-30)))


def _solve(stick: Stick, ground: Floats, time_step: float, substeps: int, samples: int) -> _Solution:
    count, length = stick.mass.size, (ground.shape[1] - 1) * samples + 1
    deformations, floors, peaks = (
        np.zeros((2, count, length)),
        np.zeros((2, count + 1, length)),
        np.zeros((2, 4, count)),
    )
    ends = [
        integrate(
            _system(stick, d, time_step / substeps),
            State(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros((count, RECENT))),
            ground[d],
            substeps,
            deformations[d],
            floors[d],
            peaks[d],
        )
        for d in range(2)
    ]
    end = min(filter(None, ends), default=length) + 1
    for direction, floor in np.ndindex(2, count):
        floors[direction, floor + 1, round(peaks[direction, 3, floor])] = peaks[direction, 2, floor]
    return _Solution(deformations[:, :, :end], floors[:, :, :end], peaks[:, :2], any(ends))


def _system(stick: Stick, direction: int, step: float) -> System:
    on_mass, dashpots = stick.dashpots(direction)
    diagonal, coupling = bands(0.5 * step * dashpots)
    pivot, lower = diagonal + stick.mass * (1 + 0.5 * step * on_mass), np.zeros(stick.mass.size)
    for i in range(1, lower.size):
        lower[i] = coupling[i - 1] / pivot[i - 1]
        pivot[i] -= lower[i] * coupling[i - 1]
    limits = np.append([np.inf] * stick.isolated, stick.heights * (stick.collapse_drift or np.inf))
    return System(
        stick.mass, stick.springs(direction), stick.geometric, on_mass, dashpots, limits, step, lower, 1 / pivot
    )
