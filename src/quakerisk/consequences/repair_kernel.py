"""Damaged quantities into repair consequences, by the rules of FEMA P-58."""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.draws_kernel import normal
from quakerisk.core.kernel import kernel

_REDRAW = 1 << 48  # positions between the tries of one truncated draw


class Rates(NamedTuple):
    """By damage state: the median for a unit quantity at each of some quantities, and its scatter."""

    medians: Floats
    quantities: Floats
    dispersion: Floats
    is_normal: Flags


@kernel
def _median(rates: Rates, state: int, quantity: float) -> float:
    at, medians = rates.quantities[state], rates.medians[state]
    if quantity <= at[0]:
        return float(medians[0])
    for k in range(1, at.size):
        if quantity < at[k]:
            return float(medians[k - 1] + (medians[k] - medians[k - 1]) * (quantity - at[k - 1]) / (at[k] - at[k - 1]))
    return float(medians[at.size - 1])


@kernel
def _scatter(rates: Rates, state: int, key: np.uint64, position: int) -> float:
    """Lognormal with median 1, or normal with mean 1 and truncated at zero."""
    dispersion = rates.dispersion[state]
    if dispersion == 0:
        return 1.0
    if not rates.is_normal[state]:
        return math.exp(dispersion * normal(key, position))
    factor, redraws = -1.0, 0
    while factor < 0:
        factor = 1 + dispersion * normal(key, position + redraws * _REDRAW)
        redraws += 1
    return float(factor)


@kernel
def add_repairs(
    damaged: Floats, start: int, rates: Rates, keys: Bits, locations: Integers, total: Floats, by_location: Floats
) -> None:
    """Add one consequence of one component to `total`, by realization, and to `by_location`."""
    groups, states = damaged.shape[1], damaged.shape[2]
    for r in range(damaged.shape[0]):
        for state in range(states):
            quantity = 0.0
            for group in range(groups):
                quantity += damaged[r, group, state]
            median = _median(rates, state, quantity) if quantity > 0 else 0.0
            if median == 0:
                continue
            for group in range(groups):
                if damaged[r, group, state] > 0:
                    scatter = _scatter(rates, state, np.uint64(keys[group]), (start + r) * states + state)
                    amount = median * damaged[r, group, state] * scatter
                    total[r] += amount
                    by_location[r, locations[group]] += amount
