"""The lognormal collapse fragility of greatest likelihood (Baker 2015), and the annual rate that follows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.hazard import HazardCurve

_NARROWEST, _WIDEST = 0.05, 5.0  # dispersions; the first bounds a replicate whose runs do not overlap
_NEWTON_STEPS = 25
_RAYS, _POINTS = 360, 4000
_STEP = 1e-3  # for a derivative


@dataclass(frozen=True, eq=False)
class CollapseFragility:
    """The `median` intensity in g at which the building collapses, and the `dispersion` of its logarithm.

    Bounds are those of the profile likelihood, at the two-sided `confidence`. They take the runs as independent.
    """

    median: float
    dispersion: float
    confidence: float
    _edge: Floats = field(repr=False)  # of the region of likely fits: rows of the median's logarithm and the dispersion

    @property
    def median_bounds(self) -> tuple[float, float]:
        return math.exp(self._edge[0].min()), math.exp(self._edge[0].max())

    @property
    def dispersion_bounds(self) -> tuple[float, float]:
        return float(self._edge[1].min()), float(self._edge[1].max())

    def probability(self, im: ArrayLike) -> Floats:
        return np.asarray(ndtr(np.log(np.asarray(im) / self.median) / self.dispersion))

    def probability_bounds(self, im: ArrayLike) -> tuple[Floats, Floats]:
        chances = self._on_edge(np.asarray(im, dtype=float))
        return chances.min(axis=-1), chances.max(axis=-1)

    def annual_rate(self, curve: HazardCurve) -> float:
        """Shaking below the curve's start does not count, and shaking beyond its end counts as its end."""
        im, rates = _slices(curve)
        return float(rates @ self.probability(im))

    def annual_rate_bounds(self, curve: HazardCurve) -> tuple[float, float]:
        im, rates = _slices(curve)
        each = rates @ self._on_edge(im)
        return float(each.min()), float(each.max())

    def _on_edge(self, im: Floats) -> Floats:
        return np.asarray(ndtr((np.log(im)[..., None] - self._edge[0]) / self._edge[1]))


def refitted(fit: CollapseFragility, runs: Floats, counts: Floats, im: Floats) -> Floats:
    """By replicate, the chance of collapse at `im` when it is fitted again, by damped Newton steps from the `fit`.

    `runs` has the rows stood and fell of `fit_capacities`, and `counts` a row for each replicate.
    """
    ends, which = np.unique(runs, axis=1, return_inverse=True)
    weights = counts @ np.eye(ends.shape[1])[which.ravel()]
    with np.errstate(divide="ignore"):
        low, high = np.log(ends / fit.median) / fit.dispersion
    slopes = fit.dispersion / _WIDEST, max(fit.dispersion / _NARROWEST, 1.0)

    def likelihood(lines: Floats) -> Floats:
        return np.asarray((_log_likelihoods(lines, low, high) * weights).sum(axis=-1))

    def derivative(function: Callable[[Floats], Floats], at: Floats) -> Floats:
        steps = _STEP * np.eye(2)[..., None]
        return np.array([function(at + step) - function(at - step) for step in steps]) / (2 * _STEP)

    lines, damping = np.tile([[0.0], [1.0]], len(counts)), np.full(len(counts), 1e-3)
    for _ in range(_NEWTON_STEPS):
        score, information = derivative(likelihood, lines), -derivative(partial(derivative, likelihood), lines).T
        step = np.linalg.solve(information + damping[:, None, None] * np.eye(2), score.T[..., None])[..., 0].T
        if np.abs(step).max() < _STEP:
            break
        tried = lines + step / np.maximum(np.abs(step).max(axis=0), 1.0)
        tried[1] = np.clip(tried[1], *slopes)
        better = likelihood(tried) > likelihood(lines)
        lines, damping = np.where(better, tried, lines), np.maximum(damping * np.where(better, 0.2, 20), 1e-4)
    return np.asarray(ndtr(lines[0][:, None] + lines[1][:, None] * np.log(im / fit.median) / fit.dispersion))


def _log_likelihoods(lines: Floats, low: Floats, high: Floats) -> Floats:
    """Of a capacity between each `low` and `high`, for probit lines given by their intercepts and slopes."""
    intercept, slope = lines[0][..., None], np.maximum(lines[1], 1e-9)[..., None]
    start, end = intercept + slope * low, intercept + slope * high
    start, end = np.where(start > 0, -end, start), np.where(start > 0, -start, end)  # the tail that keeps its digits
    return np.asarray(log_ndtr(end) + np.log1p(-np.exp(np.minimum(log_ndtr(start) - log_ndtr(end), -1e-15))))


def _slices(curve: HazardCurve) -> tuple[Floats, Floats]:
    edges = np.geomspace(curve.im[0], curve.im[-1], _POINTS)
    return np.append(np.sqrt(edges[1:] * edges[:-1]), edges[-1]), -np.diff(curve.rate(edges), append=0.0)


def fit_collapse(im: ArrayLike, collapses: ArrayLike, runs: ArrayLike, *, confidence: float = 0.9) -> CollapseFragility:
    """From the `collapses` among the `runs` at each intensity in g: stripes, or a cloud with one run at each."""
    levels, fallen, total = np.broadcast_arrays(*(np.asarray(own, dtype=float) for own in (im, collapses, runs)))
    if not ((levels > 0) & (fallen >= 0) & (fallen <= total)).all():
        raise InputError(
            "these are not counts of collapses.", "Give positive intensities, and counts from 0 to the runs."
        )
    stood, fell = np.append(0 * levels, levels), np.append(levels, np.inf * levels)
    return fit_capacities(stood, fell, np.append(fallen, total - fallen), confidence)


def fit_capacities(stood: Floats, fell: Floats, counts: Floats, confidence: float) -> CollapseFragility:
    """From `counts` of records that stood at one intensity, or 0, and collapsed at a higher one, or infinity."""
    from scipy.optimize import minimize

    stood, fell, counts = stood[counts > 0], fell[counts > 0], counts[counts > 0]
    if not (counts.size and fell.min() < stood.max()):
        remedy = "It needs a collapse at a lower intensity than some run that stood. Add runs or levels."
        raise InputError("these runs do not fix a collapse fragility.", remedy)
    centre = math.log(fell.min() * stood.max()) / 2
    with np.errstate(divide="ignore"):
        low, high = np.log(stood) - centre, np.log(fell) - centre

    def misfit(fits: Floats) -> Floats:
        """The negative log-likelihood, which is convex in the intercept and slope of the probit line."""
        return np.asarray(-_log_likelihoods(fits, low, high) @ counts)

    def objective(fit: np.ndarray) -> float:
        return float(misfit(fit))

    best = minimize(
        objective,
        np.array([0.1, 2.0], dtype=np.float64),
        method="Nelder-Mead",
        tol=1e-9,
    ).x
    if not best[1] > 1 / _WIDEST:
        raise InputError("collapses do not grow more frequent with intensity.", "Check the counts and their column.")

    def reach(directions: Floats) -> Floats:
        inside, outside = np.full((2, directions.shape[1]), [[-20.0], [10.0]])
        for _ in range(40):
            middle = (inside + outside) / 2
            fits = best[:, None] + np.exp(middle) * directions
            likely = (misfit(fits) <= misfit(best) + ndtri((1 + confidence) / 2) ** 2 / 2) & (fits[1] >= 1 / _WIDEST)
            inside, outside = np.where(likely, middle, inside), np.where(likely, outside, middle)
        return np.asarray(np.exp(inside))

    turns = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    directions = reach(np.eye(2))[:, None] * np.array([np.cos(turns), np.sin(turns)])
    intercept, slope = best[:, None] + reach(directions) * directions
    edge = np.array([np.clip(centre - intercept / slope, -30, 30), 1 / slope])
    return CollapseFragility(math.exp(centre - best[0] / best[1]), float(1 / best[1]), confidence, edge)
