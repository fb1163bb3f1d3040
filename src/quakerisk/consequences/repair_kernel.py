"""Damaged quantities into repair consequences, by the rules of FEMA P-58."""

from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.draws_kernel import bits, correlate, fill_uniform, to_scatter
from quakerisk.core.kernel import kernel


class Rates(NamedTuple):
    """By damage state: the median for a unit quantity at each of some quantities, and its scatter."""

    medians: Floats
    quantities: Floats
    dispersion: Floats
    is_normal: Flags


@kernel
def _fill_medians(damaged: Floats, state: int, at: Floats, medians: Floats, result: Floats) -> None:
    """Interpolate on the whole building's quantity in this state. `result` has a spare row."""
    quantity, median = result[1], result[0]
    quantity[:] = 0.0
    median[:] = medians[0]
    for group in range(damaged.shape[0]):
        own = damaged[group, state]
        for r in range(own.size):
            quantity[r] += own[r]
    for k in range(1, at.size):
        rise, low, run = medians[k] - medians[k - 1], at[k - 1], 1 / max(at[k] - at[k - 1], 1e-300)
        for r in range(median.size):
            median[r] += rise * min(max((quantity[r] - low) * run, 0.0), 1.0)


@kernel
def add_repairs(
    damaged: Floats,
    start: int,
    rates: Rates,
    keys: Bits,
    shared: Floats,
    own: float,
    slots: Integers,
    scratch: Floats,
    hits: Integers,
    total: Floats,
    by_slot: Floats,
) -> None:
    """Add one consequence of one component to `total`, and each group's part to its row of `by_slot`.

    `shared` is the part of each realization's normal draws that the component's class has in common, if any.
    """
    for state in range(damaged.shape[1]):
        if rates.medians[state].sum() == 0:
            continue
        _fill_medians(damaged, state, rates.quantities[state], rates.medians[state], scratch)
        dispersion, is_normal, median, factors = rates.dispersion[state], rates.is_normal[state], scratch[0], scratch[1]
        for group in range(damaged.shape[0]):
            quantity, part, key = damaged[group, state], by_slot[slots[group]], bits(np.uint64(keys[group]), state)
            count = 0
            for r in range(quantity.size):  # listed first, without a branch that the processor would often guess wrong
                hits[np.uint64(count)] = r
                count += quantity[r] > 0
            fill_uniform(key, start, hits[:count], factors)
            if shared.size:
                correlate(shared, own, hits[:count], factors)
            to_scatter(dispersion, is_normal, hits[:count], factors)
            for k in range(count):
                hit = np.uint64(hits[k])  # unsigned, so that it is not checked for counting from the end
                amount = median[hit] * quantity[hit] * factors[k]
                total[hit] += amount
                part[hit] += amount
