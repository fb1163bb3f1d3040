"""A class of buildings' damage on a grid of shaking, so that a billion evaluations are look-ups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.region.building_model import BuildingClass

_WEAKEST, _STRONGEST = math.log(1e-4), math.log(30)  # g; damage is taken as constant beyond them
_STEPS, _FEWEST = {1: 0.02, 2: 0.15}, 64  # in the logarithm, by the number of periods; nodes along a period


@dataclass(frozen=True)
class Grid:
    """For each period, the first node and the step in the logarithm of g, and the number of nodes."""

    first: tuple[float, ...]
    step: tuple[float, ...]
    nodes: tuple[int, ...]

    @classmethod
    def over(cls, bounds: Floats) -> Self:
        low, high = np.clip(bounds, _WEAKEST, _STRONGEST).T.astype(float)
        span = np.maximum(high - low, 0.01)
        nodes = np.maximum(np.ceil(span / _STEPS[len(bounds)]).astype(int) + 1, _FEWEST)
        return cls(tuple(low.tolist()), tuple((span / (nodes - 1)).tolist()), tuple(nodes.tolist()))

    def tabulate(self, classes: Sequence[BuildingClass], magnitudes: Sequence[float], states: int) -> Floats:
        """By class, magnitude, node and channel."""
        axes = [
            first + step * np.arange(nodes)
            for first, step, nodes in zip(self.first, self.step, self.nodes, strict=True)
        ]
        shaking = np.exp(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1)
        tables = np.empty((len(classes), len(magnitudes), shaking.shape[1], 2 + states), dtype=np.float32)
        for own, kind in zip(tables, classes, strict=True):
            for table, magnitude in zip(own, magnitudes, strict=True):
                values = channels(kind, shaking, magnitude)
                table[:] = _sharpened(values.reshape(-1, *self.nodes)).reshape(values.shape).T
        return tables


def channels(kind: BuildingClass, shaking: Floats, magnitude: float) -> Floats:
    """Rows of the loss ratio, its variance and each state's chance. A class with no costs has NaN in the first two."""
    damage = kind.damage(shaking, magnitude)
    values = np.vstack([damage.loss_ratio, damage.variance, np.reshape(damage.states, (-1, shaking.shape[1]))])
    unpriced = np.isnan(values[0]).all()
    if not (known := np.isfinite(values[2 * unpriced :]).all(axis=0)).all():
        where = " and ".join(f"{value:.3g}" for value in shaking[:, known.argmin()])
        raise InputError(f"the damage of {kind.name} is not a number at {where} g.", "Check the building model.")
    return values


def _sharpened(values: Floats) -> Floats:
    """A chord lies a twelfth of the second difference above its curve on average, so that much is taken off."""
    result, axes = values.copy(), tuple(range(1, values.ndim))
    for axis in axes:
        np.moveaxis(result, axis, 0)[1:-1] -= np.moveaxis(np.diff(values, 2, axis=axis), axis, 0) / 12
    return np.asarray(np.clip(result, values.min(axis=axes, keepdims=True), values.max(axis=axes, keepdims=True)))
