"""From lognormal fragilities and repair ratios to the mean and variance of a building's loss."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.region.building_model import Damage


def exceedance(demand: Floats, medians: Floats, betas: Floats) -> Floats:
    """The chance of reaching each state (the first axis). Where two curves cross, the lower state's holds for both."""
    with np.errstate(divide="ignore"):
        logarithm = np.log(demand)
    column = (-1,) + (1,) * logarithm.ndim
    reached = ndtr((logarithm - np.log(medians).reshape(column)) / betas.reshape(column))
    return np.asarray(np.minimum.accumulate(reached))


def in_state(reached: Floats) -> Floats:
    return np.asarray(-np.diff(reached, axis=0, append=0))


@dataclass(frozen=True, eq=False)
class Ladder:
    """The limit states of a building's parts, from the likeliest to the least likely, whatever its occupancy.

    One draw serves them all, so each is reached only if those before it are.
    """

    reached: Floats
    order: Integers
    states: Floats

    @classmethod
    def of(cls, parts: Sequence[Floats]) -> Self:
        """From each part's `exceedance`. The first gives the building's damage states."""
        reached = np.concatenate(parts)
        order = np.argsort(-reached, axis=0, kind="stable")
        return cls(np.take_along_axis(reached, order, axis=0), order, in_state(parts[0]))

    def damage(self, ratios: Sequence[Sequence[float]]) -> Damage:
        """`ratios` has the repair ratio of each part in each state."""
        steps = np.diff(ratios, axis=1, prepend=0).ravel()[self.order]
        expected = steps * self.reached
        mean = expected.sum(axis=0)
        square = (expected * (2 * np.cumsum(steps, axis=0) - steps)).sum(axis=0)
        return Damage(mean, np.maximum(square - mean**2, 0), self.states.copy())


def checked(shaking: Floats, periods: int) -> Floats:
    array = np.asarray(shaking, float)
    if array.shape[:1] != (periods,) or not np.all(np.isfinite(array) & (array >= 0)):
        raise InputError(
            "the shaking is negative, is not finite, or does not have a row for each period.",
            f"Give accelerations in g, in {periods} row{'s' * (periods > 1)}.",
        )
    return array
