"""Curves of demand, read from a table for every group and node, and added up."""

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import kernel


@kernel
def add_over_groups(positions: Floats, table: Floats, weights: Floats, result: Floats) -> None:
    """`result` is by node and curve, `positions` by group and node, and `weights` by group and curve."""
    for group in range(positions.shape[0]):
        weight = weights[group]
        for node in range(positions.shape[1]):
            row = np.int64(positions[group, node])
            part, low, high, total = positions[group, node] - row, table[row], table[row + 1], result[node]
            for curve in range(weight.size):
                total[curve] += weight[curve] * (low[curve] + part * (high[curve] - low[curve]))


@kernel
def add_over_nodes(positions: Floats, table: Floats, weights: Floats, levels: Integers, result: Floats) -> None:
    """`result` is by group, level and curve, and `weights` by node and curve. Node n belongs to `levels[n]`."""
    for group in range(positions.shape[0]):
        for node in range(positions.shape[1]):
            row = np.int64(positions[group, node])
            part, low, high = positions[group, node] - row, table[row], table[row + 1]
            weight, total = weights[node], result[group, levels[node]]
            for curve in range(weight.size):
                total[curve] += weight[curve] * (low[curve] + part * (high[curve] - low[curve]))
