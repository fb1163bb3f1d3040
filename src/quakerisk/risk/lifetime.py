"""The largest and the accumulated outcome in a number of years, without sampling (Poulos et al. 2017, section 6)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.risk.annual import AnnualRisk
from quakerisk.risk.distribution import Distribution

_NODES = 2**15
_MOST_NODES = 2**21
_NODES_AN_EVENT = 200  # so that rounding each event to the grid does not widen a sum of many
_TILT = 10.0  # what wraps round the FFT is damped by exp(−2 × this)
_RESOLVED = 1 / 16  # share of the grid below which a quantile is found again on a finer one
_NO_DISCOUNT = 1e-5  # discount rate × years; below it rounding would outweigh the discount


@dataclass(frozen=True)
class _Events:
    """The earthquakes of a period, each with its outcome discounted to the period's start."""

    risk: AnnualRisk
    years: float
    discount_rate: float

    @classmethod
    def of(cls, risk: AnnualRisk, years: float, discount_rate: float) -> "_Events":
        if not (0 < years < math.inf and 0 <= discount_rate * years < 300):
            raise InputError("the years or the discount rate are out of range.", "Give positive years, and 4% as 0.04.")
        applies = risk.outcome.discounted and discount_rate * years > _NO_DISCOUNT
        return cls(risk, years, discount_rate if applies else 0.0)

    @property
    def count(self) -> float:
        return float(self.years * self.risk.rates.sum())

    def moment(self, power: int) -> float:
        """The expected sum of the events' values to a power (Eq. 16 for the first)."""
        undiscounted = self.years * (self.risk.rates * self.risk.values**power).sum()
        return float(undiscounted * exprel(-power * self.discount_rate * self.years))

    def count_above(self, values: Floats) -> Floats:
        """Expected number of events above each positive value."""
        if not self.discount_rate:
            return self.years * self.risk.exceedance(values)
        later = values * math.exp(self.discount_rate * self.years)
        return np.asarray((self._log_excess(values) - self._log_excess(later)) / self.discount_rate)

    def excess(self, values: Floats) -> Floats:
        """Expected sum of what the events have above each value."""
        if not self.discount_rate:
            return self.years * self._excess(values)
        growth = math.exp(self.discount_rate * self.years)
        now, later = (self._excess(x) - x * self._log_excess(x) for x in (values, values * growth))
        return np.asarray((now - later / growth) / self.discount_rate)

    def _excess(self, values: Floats) -> Floats:
        return self.risk.sum_above(values, 1) - values * self.risk.exceedance(values)

    def _log_excess(self, values: Floats) -> Floats:
        # An event of size x stays above y for ln(x / y) / discount_rate years.
        logarithms = np.log(np.maximum(values, np.finfo(float).tiny))
        return np.asarray(self.risk.sum_above(values, 2) - logarithms * self.risk.exceedance(values))


def maximum(risk: AnnualRisk, *, years: float, discount_rate: float = 0.0) -> Distribution:
    """Distribution of the largest outcome: Eq. 17, or Appendix C for an outcome that is discounted."""
    events = _Events.of(risk, years, discount_rate)
    if not events.count:
        return Distribution.of([0.0])
    values = edges = risk.values
    if events.discount_rate:
        edges = np.geomspace(values[0] * math.exp(-events.discount_rate * years), values[-1], 2 * _NODES)
        values = np.append(edges[0], np.sqrt(edges[1:] * edges[:-1]))
    above = np.minimum.accumulate(np.append(events.count, np.maximum(events.count_above(edges), 0)))
    mass = np.exp(-above[1:]) * -np.expm1(np.diff(above))
    return Distribution.of(np.append(0.0, values), np.append(math.exp(-events.count), mass))


@dataclass(frozen=True)
class Accumulated:
    """A compound Poisson sum. Its moments are closed forms, and the rest comes from an FFT."""

    _events: _Events

    @property
    def mean(self) -> float:
        return self._events.moment(1)

    @property
    def std(self) -> float:
        return math.sqrt(self._events.moment(2))

    def cdf(self, values: ArrayLike) -> Floats:
        """P[sum ≤ value]."""
        at = np.asarray(values, dtype=float)
        result = np.where(at < 0, 0.0, np.where(at > 0, 1.0, math.exp(-self._events.count)))
        # Chebyshev's inequality leaves nothing beyond this. Small values get a finer grid of their own.
        pending = (at > 0) & (at < self.mean + 1e8 * self.std)
        while pending.any():
            top = float(at[pending].max())
            nodes, below, exact = self._grid(top)
            done = pending & (exact | (at >= _RESOLVED * top))
            result[done] = np.interp(np.floor(at[done]) if exact else at[done], nodes, below)
            pending = pending & ~done
        return result

    def quantile(self, probability: float) -> float:
        """The smallest value that is not exceeded with this probability, which is below 1."""
        if probability <= math.exp(-self._events.count):
            return 0.0
        # The inequalities of Cantelli and Markov both bound it.
        top = 1.01 * min(
            self.mean + self.std * math.sqrt(probability / (1 - probability)), self.mean / (1 - probability)
        )
        for _ in range(30):
            nodes, below, exact = self._grid(top)
            index = min(int(np.searchsorted(below, probability)), nodes.size - 1)
            if exact or nodes[index] >= _RESOLVED * top:
                break
            top = 2 * float(nodes[index + 1])
        around = slice(index - 1, index + 1)
        return float(nodes[index] if exact else np.interp(probability, below[around], nodes[around]))

    def _grid(self, top: float) -> tuple[Floats, Floats, bool]:
        """Points of the distribution function from 0 to `top`, and whether they are every whole number."""
        events = self._events
        exact = events.risk.outcome.whole and not events.discount_rate and top < _MOST_NODES
        wanted = top + 2 if exact else min(max(_NODES, _NODES_AN_EVENT * events.count), _MOST_NODES)
        size = 2 ** math.ceil(math.log2(max(wanted, 64)))
        step = 1.0 if exact else top / (size - 2)
        # Each event is shared between the two nodes around it, which keeps its mean. Those beyond the grid only
        # take probability away: a sum within the grid cannot hold one.
        beyond = -np.diff(events.excess(step * np.arange(size + 1))) / step
        counts = -np.diff(beyond, prepend=0.0)
        tilt = np.exp(-_TILT / size * np.arange(size))
        mass = np.fft.irfft(np.exp(np.fft.rfft(counts * tilt, 2 * size)))[:size] / tilt
        none = math.exp(-events.count)
        below = np.maximum.accumulate(np.clip(np.cumsum(mass), none, 1.0))
        if exact:
            return np.arange(size, dtype=float), below, True
        return np.append(0.0, step * (np.arange(size) + 0.5)), np.append(none, below), False


def accumulated(risk: AnnualRisk, *, years: float, discount_rate: float = 0.0) -> Accumulated:
    """Distribution of the sum over all earthquakes. The continuous rate discounts an outcome with that trait."""
    if not risk.outcome.additive:
        raise InputError(f"{risk.outcome.label} does not add up over earthquakes.", "Use its maximum.")
    return Accumulated(_Events.of(risk, years, discount_rate))
