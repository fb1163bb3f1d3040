"""Damage states drawn block by block."""

from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Bits, Floats, Integers
from quakerisk.core.draws_kernel import bits
from quakerisk.core.kernel import kernel

_SCALE = 2.0**32  # one 64-bit number gives the draws of two realizations


class Blocks(NamedTuple):
    """Group g has the quantities `sizes[first[g]:first[g + 1]]` and the stream `keys[g]`."""

    sizes: Floats
    first: Integers
    keys: Bits


@kernel
def _fill_draws(key: np.uint64, start: int, block: int, draws: Integers) -> None:
    """A block's draws for the realizations from `start`, which is even. No loop here depends on an earlier turn."""
    own, half = bits(key, block), draws.size // 2
    for pair in range(half):
        both = bits(own, start // 2 + pair)
        draws[2 * pair], draws[2 * pair + 1] = np.uint32(both >> np.uint64(32)), np.uint32(both)


@kernel
def _count(draws: Integers, limits: Integers, counts: Integers) -> None:
    for r in range(counts.size):
        counts[r] += np.uint32(draws[r] < limits[r])


@kernel
def _settle(counts: Integers, size: float, damaged: Floats) -> None:
    """Move blocks of one size, counted by the states that they reach, into the quantity that is in each state."""
    states = damaged.shape[0]
    for state in range(states):
        reached, higher, quantity = counts[state], counts[state + 1], damaged[state]
        for r in range(quantity.size):
            quantity[r] += size * np.int32(reached[r] - higher[r])
            reached[r] = 0


@kernel
def draw_states(
    exceedance: Floats, rows: Integers, start: int, blocks: Blocks, scratch: Integers, draws: Integers, damaged: Floats
) -> None:
    """Fill the damaged quantity by group, state and realization. Realization r has `exceedance[:, :, rows[r]]`."""
    limits, counts = scratch[0], scratch[1]
    for group in range(damaged.shape[0]):
        damaged[group] = 0.0
        for state in range(damaged.shape[1]):
            chance, limit = exceedance[group, state], limits[state]
            for r in range(rows.size):
                limit[r] = np.uint32(np.int64(min(chance[rows[r]] * _SCALE, _SCALE - 1)))
        first, last = blocks.first[group], blocks.first[group + 1]
        for block in range(first, last):
            _fill_draws(np.uint64(blocks.keys[group]), start, block - first, draws)
            for state in range(damaged.shape[1]):
                _count(draws, limits[state], counts[state])
            if block + 1 == last or blocks.sizes[block + 1] != blocks.sizes[block]:
                _settle(counts, blocks.sizes[block], damaged[group])
