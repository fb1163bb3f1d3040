"""A pair whose geometric-mean spectrum meets a target, with its Fourier phases kept (Poulos et al. 2017, section 4)."""

import math
from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.measures import geometric_mean_spectrum, step_matrices
from quakerisk.motions.oscillator_kernel import add_sensitivities, locate_peaks
from quakerisk.motions.processing import taper, without_drift
from quakerisk.motions.target import Target

TOLERANCE = 0.05
_DAMPING = 0.05
_GOOD = 0.02  # misfit at the fitted periods, which leaves room for the ripples between them
_PERIOD_STEP, _CONTROL_STEP = 0.014, 0.02  # in the logarithm
_MARGINS = 2.0, 0.6  # in the logarithm: how far the controls reach below and above the target's periods
_PADDING, _RAMP = 20.0, 0.5  # longest periods for the filter's ringing; and over which the change fades at the ends
_BOLDEST, _WARIEST = 1e-3, 0.1  # damping of a step after one that helped, and after one that did not
_MOST_STEPS = 60
_SIZE = 0.1  # weight of a step's size beside its roughness
_IMPORTANCE = 10.0  # of the period at which the target is met exactly


class _Filter:
    """One real, positive gain at each frequency for both components, so that their phases and their ratio stay."""

    def __init__(self, motion: Motion, periods: Floats) -> None:
        self.ground, dt = np.array([without_drift(own) for own in motion.accelerations()]), motion.time_step
        samples, self._rest = self.ground.shape[1], math.ceil(periods[-1] / dt)
        self._size = next_fast_len(samples + round(_PADDING * self._rest), real=True)
        self._transform, self._fade = rfft(self.ground, self._size), taper(samples, round(_RAMP * self._rest))
        self._angles, self._natural = (
            2 * np.pi * np.arange(self._transform.shape[1]) / self._size,
            2 * np.pi * dt / periods,
        )
        self._step = step_matrices(self._natural, _DAMPING)
        self.controls = np.arange(
            math.log(self._natural[-1]) - _MARGINS[1], math.log(self._natural[0]) + _MARGINS[0], _CONTROL_STEP
        )
        at = np.interp(np.log(np.maximum(self._angles, 1e-12)), self.controls, np.arange(self.controls.size))
        self._below = np.minimum(at.astype(np.int64), self.controls.size - 2)
        self._share = at - self._below

    def _gains(self, logarithms: Floats) -> Floats:
        return np.asarray(
            np.exp(logarithms[self._below] * (1 - self._share) + logarithms[self._below + 1] * self._share)
        )

    def apply(self, logarithms: Floats) -> Floats:
        """The record keeps its length and its time zero. Below the first control it is only scaled.

        The change fades at both ends as a displacement, so it adds no drift.
        """
        scale = math.exp(logarithms[0])
        twice_summed = (self._gains(logarithms) - scale) / np.minimum(2 * np.cos(self._angles) - 2, -1e-12)
        change = (
            self._fade
            * irfft(self._transform * twice_summed * (self._share + self._below > 0), self._size)[:, : self._fade.size]
        )
        return np.asarray(scale * self.ground + np.diff(change, 2, prepend=0.0, append=0.0))

    def peaks(self, pair: Floats) -> tuple[Floats, Floats]:
        """Each component's signed peak at each period, and its sample."""
        peaks, samples = np.zeros((2, 2, self._natural.size))
        for direction, ground in enumerate(pair):
            displacement, velocity = np.zeros((2, self._natural.size))
            locate_peaks(
                np.pad(ground, (0, self._rest)),
                self._step,
                displacement,
                velocity,
                peaks[direction],
                samples[direction],
            )
        return peaks, samples

    def slopes(self, logarithms: Floats, peaks: Floats, samples: Floats) -> Floats:
        """Of the logarithm of the geometric mean, by period and control, while the peaks stay where they are."""
        result = np.zeros((2, self.controls.size, self._natural.size))
        for own, transform, at in zip(result, self._transform * self._gains(logarithms), samples, strict=True):
            state = np.array(
                [np.ones(at.size), np.zeros(at.size), np.cos(self._angles[1] * at), np.sin(self._angles[1] * at)]
            )
            parts = np.array([transform.real, transform.imag])
            add_sensitivities(parts, self._angles, self._below, self._share, 1 / self._natural, _DAMPING, state, own)
        return np.asarray((result / peaks[:, None]).sum(axis=0).T / self._size)


def match_spectrum(motion: Motion, target: Target, *, period: float | None = None) -> Motion:
    """Filter a pair until its geometric mean follows the target, and the ground ends at rest.

    At `period` it is met exactly. The result may still miss the target: see `Target.misfit`.
    """
    shortest, longest = target.periods[[0, -1]]
    if shortest < 2.5 * motion.time_step:
        cause = f"{motion.name} has a step of {motion.time_step:g} s, too coarse to be matched at {shortest:.3g} s."
        raise InputError(cause, "Use finer records, or start the range at a longer period.")
    periods = np.geomspace(shortest, longest, 2 + math.ceil(math.log(longest / shortest) / _PERIOD_STEP))
    importance = np.ones(periods.size)
    if period is not None and shortest <= period <= longest:
        nearest = int(np.abs(np.log(periods / period)).argmin())
        periods[nearest], importance[nearest] = period, _IMPORTANCE
    pair = _solve(_Filter(motion, periods), np.log(target.at(periods)), importance)
    first, second = (Accelerogram(without_drift(component) / motion.factor, motion.time_step) for component in pair)
    matched = replace(motion, components=(first, second))
    if period is None or importance.max() == 1:
        return matched
    return matched.scaled(float(target.at(period) / geometric_mean_spectrum(matched, period)[0]))


def _solve(filter_: _Filter, wanted: Floats, importance: Floats) -> Floats:
    """Levenberg-Marquardt on the logarithms of the gains, with more weight where the misfit is worst."""

    def trial(logarithms: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        pair = filter_.apply(logarithms)
        peaks, samples = filter_.peaks(pair)
        return wanted - np.log(np.abs(peaks)).mean(axis=0), pair, peaks, samples

    count = filter_.controls.size
    rough = np.diff(np.eye(count), axis=0)
    stiffness = (_SIZE * np.eye(count) + rough.T @ rough)[1:, 1:]
    logarithms = np.full(count, trial(np.zeros(count))[0].mean())
    (misfit, best, peaks, samples), caution = trial(logarithms), 1.0
    least = np.abs(misfit).max()
    for _ in range(_MOST_STEPS):
        if least <= _GOOD:
            break
        slopes, weights = (
            filter_.slopes(logarithms, peaks, samples)[:, 1:],
            importance + 3 * (misfit / np.abs(misfit).max()) ** 2,
        )
        step = np.linalg.solve(slopes.T * weights @ slopes + caution * stiffness, slopes.T @ (weights * misfit))
        logarithms[1:] += step / max(np.abs(step).max(), 1.0)
        before, (misfit, pair, peaks, samples) = misfit, trial(logarithms)
        # A peak that jumps to another instant may spoil one step. It is taken all the same, and the next is shorter.
        caution = max(caution * 0.4, _BOLDEST) if misfit @ misfit < before @ before else min(caution * 4, _WARIEST)
        if np.abs(misfit).max() < least:
            least, best = np.abs(misfit).max(), pair
    return best
