"""What a component's groups feel at each node, as places in a table of demands."""

import numpy as np

from quakerisk.consequences.moments.curves_kernel import add_over_groups, add_over_nodes
from quakerisk.core.arrays import Floats, Integers

_POINTS = 2048  # in a table; no more demands than this are evaluated as they are
_RANGE = 14.0  # of the logarithm, below the largest demand; less than that counts as none


class DemandTable:
    """A curve is evaluated once, at `demands`, however many groups and nodes there are.

    `logs` are the demands' logarithms by group and node.
    """

    def __init__(self, logs: Floats) -> None:
        if logs.size <= _POINTS or not np.isfinite(top := logs.max()):
            self.demands = np.exp(np.append(logs, 0.0))
            self._positions: Floats = np.arange(logs.size, dtype=float).reshape(logs.shape)
            return
        bottom = max(logs.min(), top - _RANGE)
        step = max(top - bottom, 1e-9) / _POINTS
        self.demands = np.append(0.0, np.exp(bottom + step * np.arange(_POINTS + 2)))
        self._positions = np.maximum((logs - (bottom - step)) / step, 0.0)

    def over_groups(self, curves: Floats, weights: Floats, groups: slice | Integers = slice(None)) -> Floats:
        """By curve and node. `curves` are by demand and curve, and `weights` by group and curve."""
        positions = self._positions[groups]
        result = np.zeros((positions.shape[1], curves.shape[1]))
        add_over_groups(positions, np.ascontiguousarray(curves), np.ascontiguousarray(weights[groups]), result)
        return np.ascontiguousarray(result.T)

    def over_nodes(self, curves: Floats, weights: Floats, levels: Integers) -> Floats:
        """By group, level and curve. `weights` are by curve and node."""
        result = np.zeros((self._positions.shape[0], levels.max() + 1, curves.shape[1]))
        add_over_nodes(self._positions, np.ascontiguousarray(curves), np.ascontiguousarray(weights.T), levels, result)
        return result
