"""Running peaks: all that damage needs of a history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.response.demands import Demand
from quakerisk.response.history import Response


@dataclass(frozen=True, eq=False)
class Envelopes:
    """Demand d sets the new peaks `values[first[d]:first[d + 1]]` at the matching `times`, in s."""

    times: Floats
    values: Floats
    first: Integers

    @classmethod
    def of(cls, response: Response, demands: Sequence[Demand]) -> Self:
        running = [np.maximum.accumulate(response.magnitude(demand)) for demand in demands]
        rises = [np.flatnonzero(np.diff(peaks, prepend=-1.0)) for peaks in running]
        return cls(
            np.concatenate([[], *rises]) * response.time_step,
            np.concatenate([[], *(peaks[samples] for peaks, samples in zip(running, rises, strict=True))]),
            np.cumsum([0, *map(len, rises)]),
        )

    @property
    def peaks(self) -> Floats:
        return self.values[self.first[1:] - 1]

    def reached(self, demand: int, thresholds: Floats) -> Floats:
        """The first instant at which a demand passes each threshold; infinite for never."""
        span = slice(self.first[demand], self.first[demand + 1])
        return np.append(self.times[span], np.inf)[np.searchsorted(self.values[span], thresholds, side="right")]
