"""A failure probability to a target coefficient of variation, by adaptive importance sampling."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.core.streams import stream
from quakerisk.reliability.correlation import Correlation
from quakerisk.reliability.exploration import CHAIN, design_points, scattered_failures, subset_simulation
from quakerisk.reliability.mixture import Mixture
from quakerisk.reliability.nataf import Variables
from quakerisk.reliability.space import LimitState, Space
from quakerisk.reliability.surface import Surface

_ROUND = 2000  # samples in the pilot, in a level of subset simulation and in a round of adaptation
_ROUNDS = 6
_PLAIN_SAMPLES = 20_000  # where plain Monte Carlo needs fewer, exploring would cost more than it saves
_FEWEST_SAMPLES = 1000
_CLUSTERS = 8


@dataclass(frozen=True, eq=False)
class SampleResult:
    probability: float
    cov: float  # the estimate's standard error over its value; infinite if nothing failed
    evaluations: int
    design_points: tuple[dict[str, float], ...]  # physical values, nearest first; none if failure is common


def sample(
    limit_state: LimitState,
    variables: Variables,
    *,
    correlation: Correlation = None,
    target_cov: float = 0.05,
    seed: int = 0,
    max_samples: int = 2_000_000,
) -> SampleResult:
    """The probability that `limit_state(**arrays)` is negative, and that estimate's coefficient of variation.

    The estimate comes from fresh samples of a density that is fixed first. It stops with a warning after
    `max_samples` evaluations, exploration included.
    """
    if not 0 < target_cov < 1:
        raise InputError(f"target_cov is {target_cov}.", "Give a fraction between 0 and 1, such as 0.05.")
    if not _FEWEST_SAMPLES <= max_samples < math.inf:
        raise InputError(f"max_samples is {max_samples}.", f"Give a finite number, at least {_FEWEST_SAMPLES}.")
    space, random, limit = Space(limit_state, variables, correlation), stream(seed, "sample"), int(max_samples)
    plan = _plan(Surface(space), random, target_cov, limit)
    tally = _Tally()
    wanted = max(1.2 * plan.variance / target_cov**2, _ROUND)
    while tally.cov > target_cov and space.evaluations < limit:
        for part in space.batches(math.ceil(min(wanted, limit - space.evaluations))):
            u = plan.density.draw(random, part.stop - part.start)
            tally.add(u, space.values(u), plan.density)
        wanted = tally.count * min(max(1.2 * (tally.cov / target_cov) ** 2 - 1, 0.25), 3.0)
    _report(space, tally, plan.rough, target_cov)
    points = tuple(space.point(u) for u in plan.design_points)
    return SampleResult(min(tally.probability, 1.0), tally.cov, space.evaluations, points)


@dataclass(frozen=True)
class _Plan:
    density: Mixture
    variance: float  # of one sample's weight over the probability, as far as known
    design_points: Floats
    rough: float = 0.0  # subset simulation's estimate, if it rests on enough failures


def _plan(surface: Surface, random: np.random.Generator, target_cov: float, limit: int) -> _Plan:
    space = surface.space
    count, origin = min(_ROUND, limit // 10), np.zeros((1, space.size))
    u: Floats = random.standard_normal((count, space.size))
    values = space.values(u)
    failed = int((values < 0).sum())
    if failed >= 20 and count / failed - 1 < max(_PLAIN_SAMPLES * target_cov**2, 4):
        return _Plan(Mixture.around(origin), count / failed - 1, origin[:0])
    subsets = subset_simulation(space, u, values, random, limit // 4)
    scattered = scattered_failures(space, count, random, limit // 3)
    points: Floats = origin[:0]
    if surface.side > 0:
        points = design_points(surface, [subsets.failures, scattered], limit // 2)
    radii = np.linalg.norm(points, axis=1)
    shares = softmax(log_ndtr(-radii) / 2) if len(points) else radii  # the root, since FORM may misjudge a branch
    anchors = Mixture.around(points, np.maximum(shares, 1e-12)) if len(points) else None
    fitted = _first_fit(anchors, subsets.failures, scattered, random)
    # The true density bounds every weight, and a wider one goes on looking for what the searches missed.
    wide = Mixture.around(origin, scale=1 + min(1.5, 2 / math.sqrt(space.size)))
    guards = Mixture.blend((1, Mixture.around(origin)), (1, wide))
    density, variance = Mixture.blend((0.1, guards), (0.4, anchors), (0.5, fitted)), math.inf
    for _ in range(_ROUNDS):
        if fitted is None or space.evaluations + count > 0.7 * limit:
            break
        u = density.draw(random, count)
        u = u[space.values(u) < 0]
        if not len(u):
            break
        weights = softmax(density.log_weights(u))
        previous, variance = variance, count * float(weights @ weights) - 1
        if variance < 3 * count * target_cov**2 and variance < 20:
            break
        fitted = fitted.refitted(u, weights).refitted(u, weights)
        density = Mixture.blend((0.1, guards), (0.4, anchors), (0.5, fitted))
        if 0.7 * previous < variance < 20:
            break
    rough = subsets.probability if len(subsets.failures) >= _ROUND // CHAIN else 0.0
    return _Plan(density, min(variance, 50.0), points, rough)


def _first_fit(anchors: Mixture | None, typical: Floats, wide: Floats, random: np.random.Generator) -> Mixture | None:
    """A mixture fitted to subset simulation's failures or, failing that, placed on the likeliest that are known."""
    if len(typical) < CHAIN:
        nearest = np.vstack([typical, wide])
        nearest = nearest[np.argsort(np.linalg.norm(nearest, axis=1))[:_CLUSTERS]]
        return anchors or (Mixture.around(nearest) if len(nearest) else None)
    size = typical.shape[1]
    # In many dimensions a sample is mostly noise, and only its unusual coordinates are worth keeping.
    picks = typical[random.choice(len(typical), _CLUSTERS)]
    picks = np.where(picks**2 > 2 * np.log(size), picks, 0.0) if size > 10 else picks
    mixture = Mixture.blend((1, anchors), (0.2, Mixture.around(np.zeros((1, size)))), (0.5, Mixture.around(picks)))
    for _ in range(5):
        mixture = mixture.refitted(typical, np.ones(len(typical)), worth=1 / CHAIN)
    return mixture


class _Tally:
    """Sums of weights, kept as logarithms since the square of a tiny probability is zero."""

    def __init__(self) -> None:
        self.count = 0
        self.total = self.squares = self.undefined = -math.inf
        self.undefined_at: Floats | None = None

    def add(self, u: Floats, values: Floats, density: Mixture) -> None:
        self.count += len(u)
        logarithms = density.log_weights(u[values < 0])
        self.total = np.logaddexp.reduce(logarithms, initial=self.total)
        self.squares = np.logaddexp.reduce(2 * logarithms, initial=self.squares)
        if (missing := np.isnan(values)).any():
            self.undefined = np.logaddexp.reduce(density.log_weights(u[missing]), initial=self.undefined)
            self.undefined_at = u[missing][0]

    @property
    def probability(self) -> float:
        return math.exp(self.total) / self.count

    @property
    def cov(self) -> float:
        if self.total == -math.inf:
            return math.inf
        # Even if every sample failed, the next might not.
        return math.sqrt(max(math.exp(self.squares - 2 * self.total) - 1 / self.count, self.count**-2))


def _report(space: Space, tally: _Tally, rough: float, target_cov: float) -> None:
    if tally.undefined_at is not None:
        cause = (
            f"The limit state is not a number with probability {math.exp(tally.undefined) / tally.count:.2g}, "
            f"for example at {space.describe(tally.undefined_at)}."
        )
        if tally.undefined > tally.total + math.log(target_cov):
            raise InputError(cause, "Make it return a number wherever the variables can lie, or bound them.")
        warn(f"{cause} That is within the sampling error, and counts as safe.")
    if tally.cov == math.inf:
        warn(
            f"No sample failed in {space.evaluations:,} evaluations. The probability is given as 0, but may only be "
            "too small to find."
        )
    elif tally.cov > target_cov:
        warn(
            f"Sampling stopped after {space.evaluations:,} evaluations with a coefficient of variation of "
            f"{tally.cov:.2g}, above the target of {target_cov:g}. Raise max_samples."
        )
    if rough > 10 * tally.probability:
        warn(
            f"Sampling gives {tally.probability:.2g}, but a rough estimate by subset simulation is {rough:.2g}. "
            "Part of the failure domain may have been missed."
        )
