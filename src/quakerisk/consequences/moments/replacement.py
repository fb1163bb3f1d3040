"""Repair or replacement: Eqs. 17 and 18 of Baker and Cornell 2008, with the irreparable building as a third state."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from quakerisk.consequences.loss_model import LossModel
from quakerisk.core.arrays import Floats
from quakerisk.core.quadrature import normal_rule, scatter_at, scatter_series

_POINTS = 15  # over the replacement cost
_OUT_OF_REACH = 40.0  # of the gamma distribution's scale, and as many standard deviations


@dataclass(frozen=True, eq=False)
class Shares:
    """At each node. A replacement for which the model has no value counts as zero."""

    chances: Floats  # by state
    moments: Floats  # E[outcome; state] and E[outcome²; state], by consequence and state
    repaired: Floats  # the share of the mean repair that is carried out
    too_dear: Floats  # the chance that repair costs too much
    damaged: Floats  # the chance that it is carried out, and is not zero


def share_out(
    model: LossModel, mean: Floats, variance: Floats, damaged: Floats, collapses: Floats, leans: Floats
) -> Shares:
    """`mean` and `variance` are those of repair, by consequence and node. A building that stands `leans` too far."""
    kept, dear = _below_total_loss(model, mean, variance)
    upright = (1 - collapses) * (1 - leans)
    moments = np.zeros((2, len(mean), 3, collapses.size))
    moments[:, :, 0] = upright * kept[1:, None] * np.array([mean, variance + mean**2])
    for index, name in enumerate(model.repair.outcomes):
        if amount := model.replacement.get(name):
            series, square = scatter_series(amount.family, amount.dispersion, 1)
            anew = np.array([[amount.median * series[0]], [amount.median**2 * square]])
            too_dear = dear if name == "Cost" else anew * (1 - kept[0])
            moments[:, index, 1] = (1 - collapses) * leans * anew + upright * too_dear
            moments[:, index, 2] = collapses * anew
    chances = np.array([upright * kept[0], (1 - collapses) * (1 - (1 - leans) * kept[0]), collapses])
    too_dear = upright * (1 - kept[0])
    return Shares(chances, moments, upright * kept[1], too_dear, np.maximum(upright * damaged - too_dear, 0.0))


def _below_total_loss(model: LossModel, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The shares of repair's moments 0 to 2 that lie below the threshold, and replacement's moments 1 and 2 above it.

    Repair cost is taken as gamma here. A lognormal would put rare, small damage far beyond the building's worth.
    """
    kept, dear = np.ones((3, mean.shape[1])), np.zeros((2, mean.shape[1]))
    if not (amount := model.replacement.get("Cost")):
        return kept, dear
    z, weights = normal_rule(_POINTS if amount.dispersion else 1)
    cost = np.maximum(mean[0], 1e-100)
    scale = np.maximum(variance[0] / cost, 1e-9 * cost)
    reach = np.minimum(cost + _OUT_OF_REACH * (scale + np.sqrt(scale * cost)), _dearest(model))
    for anew, weight in zip(amount.median * scatter_at(z, amount.family, amount.dispersion), weights, strict=True):
        near = np.flatnonzero(reach > model.total_loss * anew)
        shapes = cost[near] / scale[near] + np.arange(3)[:, None]
        above = weight * (1 - gammainc(shapes, model.total_loss * anew / scale[near]))
        kept[:, near] -= above
        dear[:, near] += np.array([[anew], [anew**2]]) * above[0]
    return np.maximum(kept, 0.0), dear


def _dearest(model: LossModel) -> float:
    """A cost that repair cannot pass. There is one only if no price or quantity scatters."""
    repair, total = model.repair, 0.0
    for component in (own for own in repair.inventory.components if "Cost" in repair.prices[own.id]):
        rates = repair.rates(component.id, "Cost")
        if model.repainting or rates.dispersion.any() or any(group.scatter[1] for group in component.groups):
            return math.inf
        total += float(rates.medians.max() * component.blocks[0].sum())
    return total * (1 - 1e-12)
