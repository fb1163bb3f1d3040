"""Damage states drawn block by block."""

import numpy as np

from quakerisk.core.arrays import Bits, Floats, Integers
from quakerisk.core.draws_kernel import uniform
from quakerisk.core.kernel import kernel

_NEGLIGIBLE = 2.0**-53  # below the smallest draw


@kernel
def draw_states(
    exceedance: Floats, rows: Integers, start: int, blocks: Floats, first: Integers, keys: Bits, damaged: Floats
) -> None:
    """Fill the quantity in each damage state by realization and group. Realization r takes `exceedance[rows[r]]`."""
    states = damaged.shape[2]
    for r in range(rows.size):
        for group in range(keys.size):
            chance, quantity = exceedance[rows[r], group], damaged[r, group]
            quantity[:] = 0.0
            if chance[0] < _NEGLIGIBLE:
                continue
            count = first[group + 1] - first[group]
            for block in range(count):
                draw, state = uniform(np.uint64(keys[group]), (start + r) * count + block), 0
                if draw < chance[0]:
                    for higher in range(1, states):
                        state += draw < chance[higher]
                    quantity[state] += blocks[first[group] + block]
