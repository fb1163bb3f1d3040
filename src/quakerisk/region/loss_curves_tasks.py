"""The chance that one earthquake of a source costs more than an amount, by each method."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.core.streams import stream
from quakerisk.region.chain import Chain
from quakerisk.reliability import ConvergenceError, FormResult, form, sample, sorm
from quakerisk.reliability.space import LimitState

REACH = 7.0  # standard deviations; a design point beyond has a probability near 1e-12
_TINY = 1e-300
_PROFILE = np.linspace(-4, 4, 25)
_VALLEY = 0.1  # in the logarithm of the loss, between two peaks
_MOST_STARTS = 4
_SAME_POINT = 0.3  # standard deviations
_WORTH_COUNTING = 0.01  # of the likeliest design point's probability


class Status(IntEnum):
    """Ever less to be trusted."""

    OK = 0
    OUT_OF_REACH = 1
    ALWAYS_EXCEEDED = 2
    SEVERAL_DESIGN_POINTS = 3
    FEW_SAMPLES = 4
    DOUBTFUL = 5
    NO_CONVERGENCE = 6

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False)
class Losses:
    values: Floats


@dataclass(frozen=True, eq=False)
class Extremes:
    """The least and the greatest loss, and the variables that give them."""

    values: Floats
    points: Floats


@dataclass(frozen=True, eq=False)
class Estimates:
    """A row for each method: the probability, its standard error, and a `Status`. `shares` has each variable's α²."""

    rows: Floats
    shares: Floats


def sampled_losses(chain: Chain, seed: int, batch: int, count: int, *_: object) -> Losses:
    random, most = stream(seed, "loss curves", chain.source.name, batch), max(2**20 // chain.size, 1)
    blocks = (random.standard_normal((min(most, count - at), chain.size)) for at in range(0, count, most))
    losses = np.concatenate([chain.loss(u) for u in blocks])
    if wrong := int((~np.isfinite(losses)).sum()):
        raise InputError(
            f"the loss is not a number in {wrong:,} of {count:,} earthquakes of {chain.source.name}.",
            "Check your own functions and parameters, for strong and for very weak shaking.",
        )
    return Losses(losses)


def extreme_losses(chain: Chain, *_: object) -> Extremes:
    """Within `REACH`, by steepest ascent from the best of scattered starts."""
    starts = _within_reach(3 * stream(0, "reach").standard_normal((256, chain.size)))
    steps, extremes = 0.5 ** np.arange(-3.0, 7.0)[:, None], []
    for sign in (-1.0, 1.0):
        with np.errstate(all="ignore"):
            u = starts[np.nanargmax(sign * chain.loss(starts))]
            for _step in range(40):
                here, *beside = sign * _log_loss(chain, u + 1e-4 * np.eye(chain.size + 1, chain.size, -1))
                slope = np.nan_to_num(np.array(beside) - here)
                trials = _within_reach(u + steps * slope / max(float(np.linalg.norm(slope)), _TINY))
                gains = np.nan_to_num(sign * _log_loss(chain, trials) - here, nan=-1.0)
                if gains.max() < 1e-3:
                    break
                u = trials[gains.argmax()]
            extremes.append(u)
    return Extremes(chain.loss(extremes), np.array(extremes))


def by_sampling(chain: Chain, amount: float, target_cov: float, seed: int, most: int, *_: object) -> Estimates:
    own = int(stream(seed, "importance", chain.source.name, amount).integers(2**62))
    with collect_warnings() as doubts:
        found = sample(*_problem(chain, amount), target_cov=target_cov, seed=own, max_samples=most)
    status = Status.FEW_SAMPLES if found.cov > target_cov else Status.DOUBTFUL if doubts else Status.OK
    error = found.probability * found.cov if found.probability else math.nan
    return Estimates(np.array([[found.probability, error, status]]), np.empty(0))


def by_design_points(chain: Chain, amount: float, extremes: Extremes, second_order: bool, *_: object) -> Estimates:
    """FORM's row, and SORM's."""
    problem, rows = _problem(chain, amount), np.tile([math.nan, math.nan, Status.NO_CONVERGENCE], (2, 1))
    with collect_warnings() as doubts:
        beyond = extremes.points[int(chain.loss(np.zeros((1, chain.size)))[0] < amount)]
        points = _design_points(chain, problem, beyond)
        if not points:
            return Estimates(rows, np.full(chain.size, math.nan))
        status = Status.SEVERAL_DESIGN_POINTS if points[1:] else Status.OK
        rows[0, [0, 2]] = _union(points, [point.probability for point in points]), Status.DOUBTFUL if doubts else status
        try:
            if second_order:
                corrected = [sorm(*problem, start=point).probability for point in points]
                rows[1, [0, 2]] = _union(points, corrected), Status.DOUBTFUL if doubts else status
        except ConvergenceError:
            pass  # its row says so
    weights = ndtr([-abs(point.beta) for point in points]) + _TINY
    return Estimates(rows, np.average([_direction(point) ** 2 for point in points], axis=0, weights=weights))


def _within_reach(u: Floats) -> Floats:
    return np.asarray(u / np.maximum(np.linalg.norm(u, axis=1, keepdims=True) / REACH, 1))


def _log_loss(chain: Chain, u: Floats) -> Floats:
    return np.asarray(np.log(chain.loss(u) + _TINY))


def _problem(chain: Chain, amount: float) -> tuple[LimitState, dict[str, Any]]:
    """In logarithms, where the limit state is nearly linear."""
    names = [f"u{column}" for column in range(chain.size)]

    def margin(**u: Floats) -> Floats:
        return math.log(amount) - _log_loss(chain, np.array([u[name] for name in names]).T)

    return margin, dict.fromkeys(names, scipy.stats.norm())


def _design_points(chain: Chain, problem: tuple[LimitState, dict[str, Any]], beyond: Floats) -> list[FormResult]:
    """The nearest first, and without those too far to matter. The search falls back on a start `beyond` the limit."""
    try:
        points = [form(*problem)]
    except ConvergenceError:
        try:
            points = [form(*problem, start=beyond)]
        except ConvergenceError:
            return []
    for start in _other_peaks(chain, points[0]):
        try:
            found = form(*problem, start=start)
        except ConvergenceError:
            return []
        if all(np.linalg.norm(found.standard_point - own.standard_point) > _SAME_POINT for own in points):
            points.append(found)
    points.sort(key=lambda point: abs(point.beta))
    return [point for point in points if ndtr(-abs(point.beta)) >= _WORTH_COUNTING * ndtr(-abs(points[0].beta))]


def _other_peaks(chain: Chain, found: FormResult) -> Iterator[Floats]:
    """Points that differ from a design point in one variable, and lie on another hill of the loss."""
    peaks = []
    u, side = found.standard_point, math.copysign(1.0, found.beta)
    # Only an earthquake's place has several hills in the built-in models.
    groups = (own for own in chain.layout.groups if chain.region.models.replaced or own.name.startswith("location"))
    for column in (column for own in groups for column in range(own.columns.start, own.columns.stop)):
        grid = np.union1d(_PROFILE, u[column])
        trials = np.where(np.arange(chain.size) == column, grid[:, None], u)
        with np.errstate(all="ignore"):
            heights, here = side * _log_loss(chain, trials), int(np.searchsorted(grid, u[column]))
        tops = (np.diff(heights, prepend=-np.inf) > 0) & (np.diff(heights, append=-np.inf) <= 0)
        for index in map(int, np.flatnonzero(tops)):
            floor = heights[min(index, here) : max(index, here) + 1].min()
            # A design point lies on the side of its own hill that faces the origin.
            inward = (grid[index] - u[column]) * u[column] < 0
            if heights[index] > floor + _VALLEY and (inward or heights[here] > floor + _VALLEY):
                peaks.append((heights[index] - heights[here], trials[index]))
    return (point for _, point in sorted(peaks, key=lambda peak: -peak[0])[:_MOST_STARTS])


def _direction(point: FormResult) -> Floats:
    return np.array(list(point.importance.values()))


def _union(points: Sequence[FormResult], probabilities: Sequence[float]) -> float:
    """Over the far sides of the design points, by Ditlevsen's upper bound, which is exact for two."""
    if len(points) == 1:
        return probabilities[0]
    safe = points[0].beta < 0
    betas = [-float(ndtri(max(1 - own if safe else own, _TINY))) for own in probabilities]
    total = 0.0
    for index, (point, beta) in enumerate(zip(points, betas, strict=True)):
        shared = (_both(beta, betas[j], float(_direction(point) @ _direction(points[j]))) for j in range(index))
        total += float(ndtr(-beta)) - max(shared, default=0.0)
    return float(np.clip(1 - total if safe else total, 0, 1))


def _both(first: float, second: float, correlation: float) -> float:
    """The chance that two standard normal variables both exceed their limits."""
    across = math.sqrt(max(1 - correlation**2, 1e-8))

    def density(x: float) -> float:
        return math.exp(-(x**2) / 2) / math.sqrt(2 * math.pi) * float(ndtr((correlation * x - second) / across))

    return float(scipy.integrate.quad(density, first, first + 10, epsabs=0, epsrel=1e-4)[0])
