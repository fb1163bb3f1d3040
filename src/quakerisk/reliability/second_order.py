"""The second-order reliability method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import warn
from quakerisk.reliability.correlation import Correlation
from quakerisk.reliability.first_order import FormResult, result_at, search_from
from quakerisk.reliability.nataf import Variables
from quakerisk.reliability.space import ConvergenceError, LimitState, Space
from quakerisk.reliability.surface import DesignPoint, Surface, unit

_STEPS = (1e-3, 3e-2)  # standard deviations; the second is for a limit state with numerical noise
_ROUGHNESS = 0.02  # the most by which curvatures measured on the two sides of the design point may differ
_REMEDY = "Use sample."


@dataclass(frozen=True, eq=False)
class SormResult:
    probability: float
    curvatures: Floats  # ascending; positive where the failure domain is smaller than FORM's half-space
    form: FormResult
    evaluations: int


def sorm(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation = None,
    start: SormResult | FormResult | ArrayLike | None = None,
) -> SormResult:
    """FORM's probability, corrected for the curvatures at the design point by Breitung's formula.

    Costs about n²/2 more evaluations. Raises `ConvergenceError` where the formula does not apply.
    """
    surface = Surface(Space(limit_state, variables, correlation))
    found = search_from(surface, start.form if isinstance(start, SormResult) else start)
    first = result_at(surface, found)
    curvatures = _curvatures(surface.space, found)
    return SormResult(_breitung(first.beta, curvatures), curvatures, first, surface.space.evaluations)


def _breitung(beta: float, curvatures: Floats) -> float:
    """The formula is for the side that lacks the origin, which is the safe one when beta is negative."""
    factors = 1 + beta * curvatures
    logarithm = log_ndtr(-abs(beta)) - np.log(factors).sum() / 2 if (factors > 1e-3).all() else np.inf
    if logarithm >= 0:
        raise ConvergenceError(
            "The limit state bends around the origin too much for Breitung's formula: many points are about as near "
            "as the design point.",
            _REMEDY,
        )
    if (factors < 0.1).any():
        warn("The limit state is nearly a sphere about the origin, where SORM is far too large. " + _REMEDY)
    return float(np.exp(logarithm) if beta >= 0 else -np.expm1(logarithm))


def _curvatures(space: Space, found: DesignPoint) -> Floats:
    if space.size == 1:
        return np.empty(0)
    for step in () if found.corner else _STEPS:
        with np.errstate(all="ignore"):
            measured = _derivatives(space, found, step)
        if measured is not None:
            normal, hessian = measured
            # A Householder reflection takes the normal to the first axis, and the tangent plane to the others.
            mirror = normal.copy()
            mirror[0] += np.copysign(1.0, normal[0])
            mirror /= np.linalg.norm(mirror)
            hessian -= 2 * np.outer(mirror, mirror @ hessian)
            hessian -= 2 * np.outer(hessian @ mirror, mirror)
            return np.linalg.eigvalsh(hessian[1:, 1:])
    raise ConvergenceError(
        f"The limit state is not smooth at the design point ({space.describe(found.point.u)}), so it has no curvature.",
        _REMEDY,
    )


def _derivatives(space: Space, found: DesignPoint, step: float) -> tuple[Floats, Floats] | None:
    """The unit normal, and the Hessian over the gradient's length. None if the two sides of the point disagree."""
    u, here, each = found.point.u, found.point.value, np.arange(space.size)
    ahead, behind = space.shifted(u, step, each), space.shifted(u, -step, each)
    gradient = space.nataf.to_standard((ahead - behind) / (2 * step))
    normal = unit(gradient)
    if normal is None:
        return None
    scale = (normal @ gradient) * step**2
    forward = (space.shifted(u, step, each, each) - 2 * ahead + here) / scale
    central = (ahead - 2 * here + behind) / scale
    if not (np.abs(forward - central) <= _ROUGHNESS + 0.1 * np.abs(central)).all():
        return None
    hessian = np.diag(forward)
    first, second = np.triu_indices(space.size, 1)
    mixed = (space.shifted(u, step, first, second) - ahead[first] - ahead[second] + here) / scale
    hessian[first, second] = hessian[second, first] = mixed
    if not np.isfinite(mixed).all():
        return None
    return normal, space.nataf.to_standard(space.nataf.to_standard(hessian).T)
