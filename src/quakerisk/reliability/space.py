"""A limit state as a function of standard normal variables, evaluated in batches of bounded size."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed
from quakerisk.reliability.correlation import Correlation
from quakerisk.reliability.nataf import Nataf, Variables

LimitState = Callable[..., ArrayLike]

_NUMBERS_AT_ONCE = 2**20
_MOST_POINTS = 2**16


class ConvergenceError(InputError):
    """A method found no answer that can be trusted."""


class Space:
    def __init__(self, limit_state: LimitState, variables: Variables, correlation: Correlation) -> None:
        self.nataf = Nataf(variables, correlation)
        self.size = len(self.nataf.names)
        if not self.size:
            raise InputError("No variable is random.", "Give at least one a distribution, such as stats.norm(4, 1).")
        self.evaluations = 0
        self._limit_state = limit_state

    def batches(self, count: int) -> Iterator[slice]:
        most = min(max(_NUMBERS_AT_ONCE // self.size, 64), _MOST_POINTS)
        return (slice(begin, min(begin + most, count)) for begin in range(0, count, most))

    def values(self, u: Floats) -> Floats:
        """The limit state at each row of u."""
        result = np.empty(len(u))
        for part in self.batches(len(u)):
            result[part] = self._call(self._physical(self.nataf.correlate(u[part].T)))
        return result

    def value(self, u: Floats) -> float:
        return float(self.values(u[None])[0])

    def shifted(self, u: Floats, step: float, first: Integers, second: Integers | None = None) -> Floats:
        """The limit state with z[first], and then z[second], moved by a step.

        Differences are taken in z, where a step moves one physical value and the others need no transformation.
        """
        here, once, twice = self._physical(self.nataf.correlate(u)[:, None] + step * np.arange(3)).T
        result = np.empty(len(first))
        for part in self.batches(len(first)):
            columns = np.arange(part.stop - part.start)
            x = np.empty((self.size, len(columns)))
            x[:] = here[:, None]
            x[first[part], columns] = once[first[part]]
            if second is not None:
                rows = second[part]
                x[rows, columns] = np.where(rows == first[part], twice[rows], once[rows])
            result[part] = self._call(x)
        return result

    def gradient(self, u: Floats, value: float, step: float, *, central: bool = False) -> Floats:
        each = np.arange(self.size)
        with np.errstate(all="ignore"):
            rise = self.shifted(u, step, each) - (self.shifted(u, -step, each) if central else value)
            return self.nataf.to_standard(rise / (2 * step if central else step))

    def point(self, u: Floats) -> dict[str, float]:
        values = self._physical(self.nataf.correlate(u)[:, None])[:, 0].tolist()
        return dict(zip(self.nataf.names, values, strict=True)) | self.nataf.constants

    def describe(self, u: Floats) -> str:
        """A point for a message, with its most unusual values first."""
        point, order = self.point(u), np.argsort(-np.abs(self.nataf.correlate(u)), kind="stable")
        return listed((f"{self.nataf.names[row]} = {point[self.nataf.names[row]]:.6g}" for row in order), most=6)

    def _physical(self, z: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.nataf.marginals.at(z)

    def _call(self, x: Floats) -> Floats:
        count = x.shape[1]
        self.evaluations += count
        with np.errstate(all="ignore"):  # searches go far into the tails, and deal with what is not finite
            values = np.asarray(self._limit_state(**self.nataf.named(x)))
        if values.dtype.kind not in "fiu":
            raise InputError(
                f"The limit state returned values of type {values.dtype}.",
                "Return a margin that is negative at failure, such as capacity - demand.",
            )
        if values.shape != (count,):
            raise InputError(
                f"The limit state returned shape {values.shape} for {count} points.",
                "Return one number a point: use np.minimum, not min, and give each sum its axis.",
            )
        return values.astype(float, copy=False)
