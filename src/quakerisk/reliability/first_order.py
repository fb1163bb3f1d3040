"""The first-order reliability method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.reliability.correlation import Correlation
from quakerisk.reliability.nataf import Variables
from quakerisk.reliability.search import nearest_point
from quakerisk.reliability.space import ConvergenceError, LimitState, Space
from quakerisk.reliability.surface import DesignPoint, Surface


@dataclass(frozen=True, eq=False)
class FormResult:
    beta: float  # negative when the medians fail
    probability: float
    design_point: dict[str, float]  # physical values, constants included
    standard_point: Floats
    importance: dict[str, float]  # of each random variable; positive for a load, and the squares sum to 1
    evaluations: int


def form(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation = None,
    start: FormResult | ArrayLike | None = None,
) -> FormResult:
    """The probability that `limit_state(**arrays)` is negative, from its tangent plane at the design point.

    `start` is an earlier result or a point in standard space. Raises `ConvergenceError` if there is no design point.
    """
    surface = Surface(Space(limit_state, variables, correlation))
    found = search_from(surface, start)
    if found.corner:
        warn(
            "The design point is a corner of the limit state, which one tangent plane describes poorly. "
            "Beta is its distance; use sample for the probability."
        )
    return result_at(surface, found)


def search_from(surface: Surface, start: FormResult | ArrayLike | None) -> DesignPoint:
    if start is not None:
        try:
            return nearest_point(surface, surface.at(_start_point(surface.space, start)))
        except ConvergenceError:
            pass  # a start is a hint, and the origin may do better
    return nearest_point(surface, surface.origin)


def result_at(surface: Surface, found: DesignPoint) -> FormResult:
    space = surface.space
    beta = surface.side * found.point.radius
    gamma = space.nataf.to_correlated(surface.side * found.direction)
    importance = dict(zip(space.nataf.names, (gamma / np.linalg.norm(gamma)).tolist(), strict=True))
    u = found.point.u
    return FormResult(beta, float(ndtr(-beta)), space.point(u), u, importance, space.evaluations)


def _start_point(space: Space, start: FormResult | ArrayLike) -> Floats:
    if isinstance(start, FormResult):
        known = dict(zip(start.importance, start.standard_point, strict=True))
        return np.array([known.get(name, 0.0) for name in space.nataf.names])
    try:
        point = np.array(start, dtype=float)
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (space.size,) or not np.isfinite(point).all():
        raise InputError(
            "The start is not a point in standard space.",
            f"Give an earlier result of form, or {space.size} finite numbers: one for each random variable.",
        )
    return point
