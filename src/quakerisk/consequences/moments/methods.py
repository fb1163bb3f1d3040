"""Direct integration (Mitrani-Reiser 2007, Eqs. 3.1 and 5.1 to 5.3), and FOSM (Baker and Cornell 2008, section 3)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.consequences.moments.building import BuildingMoments
from quakerisk.consequences.moments.nodes import nodes_of
from quakerisk.consequences.moments.replacement import Shares, share_out
from quakerisk.core.arrays import Floats, Integers
from quakerisk.response.demands import Demands

_DIRECT_POWER, _FOSM_POWER = 13, 11  # of two: the nodes of a fit
_STEP = 0.05  # standard deviations, for a slope
_LEAST_DIRECTION = 1e-4  # of the demands' variance
_FLOOR = 7.0  # in the logarithm: a demand of zero is taken as this far below its column's largest


@dataclass(frozen=True, eq=False)
class Moments:
    """Each array's first axis is the level. The last three are means, laid out as in `Losses`."""

    chances: Floats  # by state
    moments: Floats  # E[outcome; state] and E[outcome²; state], by consequence and state
    too_dear: Floats  # the chance that repair costs too much
    damaged: Floats  # the chance that it is carried out, and is not zero
    curvature: Floats  # by consequence: roughly, the mean that first order leaves out
    by_part: Floats
    by_location: Floats
    exceedance: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def _logs(model: LossModel, demands: Demands) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log([demands[demand] for demand in model.repair.inventory.demands])


def _building(model: LossModel, logs: Floats) -> BuildingMoments:
    return BuildingMoments(model, dict(zip(model.repair.inventory.demands, logs, strict=True)))


def _fates(model: LossModel, stripe: Stripe, demands: Demands) -> tuple[Floats, Floats]:
    """At each node, the chances of collapse and of too much residual drift."""
    leans = model.repair_limit.probability(demands) if model.repair_limit else np.zeros(len(demands))
    return model.collapse_chance(stripe, demands), leans


def _shares(
    building: BuildingMoments, nodes: slice | Integers, variance: Floats, falls: Floats, leans: Floats
) -> Shares:
    collapses = 1 - (1 - falls) * building.stands[nodes]
    return share_out(building.model, building.mean[:, nodes], variance, building.damaged[nodes], collapses, leans)


def _summed(shares: Shares, weights: Floats, levels: Integers) -> list[Floats]:
    by_level = weights * (levels == np.arange(levels.max() + 1)[:, None])
    parts = shares.chances, shares.moments, shares.too_dear, shares.damaged
    return [np.tensordot(by_level, own, (1, -1)) for own in parts]


def integrate(model: LossModel, stripes: Sequence[Stripe]) -> Moments:
    """The mean and variance given the demands are exact, and are averaged over the demands' distribution."""
    results = []
    for stripe in stripes:
        demands, weights = nodes_of(stripe, _DIRECT_POWER)
        building, levels = _building(model, _logs(model, demands)), np.zeros(weights.size, dtype=np.int64)
        collapses, leans = _fates(model, stripe, demands)
        shares = _shares(building, slice(None), building.variance, collapses, leans)
        parts = building.parts(np.arange(weights.size), weights * shares.repaired, weights, levels)
        results.append(Moments(*_summed(shares, weights, levels), *[np.zeros((1, len(building.mean))), *parts]))
    return Moments.joined(results)


def first_order(model: LossModel, stripes: Sequence[Stripe]) -> Moments:
    """Repair at the median demands, with the variance that its slopes add (Eqs. 9 to 16).

    The double sum over components is the sum of the squared slopes along the log demands' principal directions.
    """
    stencils, fates = [], []
    for stripe in stripes:
        demands, weights = nodes_of(stripe, _FOSM_POWER)
        collapses, leans = _fates(model, stripe, demands)
        standing = weights * (1 - collapses) + 1e-300
        fates.append((weights @ collapses, standing @ leans / standing.sum()))
        stencils.append(_stencil(_logs(model, demands), weights))
    building = _building(model, np.hstack(stencils))
    centres = np.cumsum([0, *(stencil.shape[1] for stencil in stencils)])[:-1]
    variance = building.variance[:, centres]
    for level, own in enumerate(np.split(building.mean, centres[1:], axis=1)):
        variance[:, level] += (((own[:, 3::2] - own[:, 4::2]) / (2 * _STEP)) ** 2).sum(axis=1)
    collapses, leans = np.array(fates).T
    shares = _shares(building, centres, variance, collapses, leans)
    middle, high, low = (
        _shares(building, centres + step, building.variance[:, centres + step], collapses, leans).moments[0]
        for step in range(3)
    )
    curvature = ((4 * middle + high + low) / 6 - shares.moments[0]).sum(axis=1).T
    weights, levels = np.ones(centres.size), np.arange(centres.size)
    parts = building.parts(centres, shares.repaired, weights, levels)
    return Moments(*_summed(shares, weights, levels), *[curvature, *parts])


def _stencil(logs: Floats, weights: Floats) -> Floats:
    """The mean; the outer two of three Gauss-Hermite points; and a step each way along each principal direction."""
    top = logs.max(axis=1, keepdims=True)
    logs = np.where(np.isfinite(top), np.maximum(logs, top - _FLOOR), 0.0)
    mean = logs @ weights
    spread = (logs - mean[:, None]) * np.sqrt(weights)
    if len(spread) <= spread.shape[1]:
        squares, vectors = np.linalg.eigh(spread @ spread.T)
        directions = vectors * np.sqrt(np.maximum(squares, 0.0))
    else:
        squares, vectors = np.linalg.eigh(spread.T @ spread)
        directions = spread @ vectors
    directions = directions[:, np.cumsum(squares) > _LEAST_DIRECTION * squares.sum()]
    steps = np.column_stack([np.sqrt(3 * (spread**2).sum(axis=1)), _STEP * directions])
    offsets = np.column_stack([np.zeros(mean.size), np.stack([steps, -steps], axis=-1).reshape(mean.size, -1)])
    return np.where(np.isfinite(top), mean[:, None] + offsets, -np.inf)
