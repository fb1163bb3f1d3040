"""The shaking that people feel."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError
from quakerisk.response import Response

_BIN = 0.1  # s


@dataclass(frozen=True, eq=False)
class Tremor:
    """`peaks` is the largest horizontal acceleration in g, by level (0 is the ground) and interval of `time_step` s.

    The building collapses at `collapse` s, which is infinite for never. People's delays run from `onset` s.
    """

    time_step: float
    peaks: Floats
    collapse: float = math.inf
    onset: float = 0.0

    @classmethod
    def of(cls, response: Response) -> Self:
        size, samples = np.hypot(*response.acceleration), max(1, round(_BIN / response.time_step))
        peaks = np.maximum.reduceat(size, np.arange(0, size.shape[1], samples), axis=1)
        ended = response.time_step * (size.shape[1] - 1)
        return cls(samples * response.time_step, peaks, ended if response.status == "collapsed" else math.inf)

    def on(self, floors: list[int]) -> Floats:
        """The rows of these floors of a plan. Floor 1 and those below it stand on the ground."""
        if max(floors) > len(self.peaks):
            cause = f"the plan has a floor {max(floors)}, but the structure's roof is floor {len(self.peaks)}."
            raise InputError(cause, "Number the floors from 1, the ground storey.")
        return np.asarray(np.take(self.peaks, np.array(floors) - 1, axis=0, mode="clip"))

    def span(self, floors: list[int], threshold: float) -> tuple[float, float] | None:
        """The first and the last instant at which any of the floors shakes above a threshold in g."""
        above = np.flatnonzero(self.on(floors).max(axis=0) > threshold)
        return (float(above[0] * self.time_step), float((above[-1] + 1) * self.time_step)) if above.size else None

    def above(self, floors: list[int], limit: float, memory: float, time_step: float) -> Flags:
        """By floor and step, whether the limit is passed in that step or in the `memory` seconds before."""
        counts = np.cumsum(np.pad(self.on(floors) > limit, ((0, 0), (1, 0))), axis=1)
        bins = self.peaks.shape[1]
        times = np.arange(math.ceil((bins * self.time_step + memory) / time_step)) * time_step
        first = np.clip(np.floor((times - memory) / self.time_step + 1e-9), 0, bins).astype(int)
        last = np.clip(np.ceil((times + time_step) / self.time_step - 1e-9), 0, bins).astype(int)
        return np.asarray(counts[:, last] > counts[:, first])
