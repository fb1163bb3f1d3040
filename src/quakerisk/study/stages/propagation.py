"""From demands to outcomes by one of three methods, with results in one form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quakerisk.consequences.loss_model import COLLAPSED, IRREPARABLE, REPAIRED, LossModel, Stripe
from quakerisk.consequences.losses import Losses
from quakerisk.consequences.moments.methods import Moments, first_order, integrate
from quakerisk.core.arrays import Floats
from quakerisk.risk import Distribution
from quakerisk.study.runner import Runner
from quakerisk.study.stages.sampling import Sampling
from quakerisk.study.uncertainty_schema import Method

_STATES = {"collapse": COLLAPSED, "irreparable": IRREPARABLE}
_NEGLIGIBLE = 1e-14  # a chance
_NEVER = 1e-6  # a chance of replacement that needs no value


@dataclass(frozen=True, eq=False)
class Assessment:
    """A model at every level. An outcome comes from the `moments` where they have it, and else from the `sampled`."""

    model: LossModel
    sampled: Sequence[Losses] = ()
    moments: Moments | None = None

    def _row(self, name: str) -> int:
        return [outcome.name for outcome in self.model.outcomes].index(name)

    def _consequence(self, name: str) -> int | None:
        names = [outcome.name for outcome in self.model.repair.outcomes.values()]
        return names.index(name) if name in names else None

    def is_integrated(self, name: str) -> bool:
        return bool(self.moments) and (name in _STATES or self._consequence(name) is not None)

    def samples(self, name: str) -> list[Floats]:
        return [own.samples[self._row(name)] for own in self.sampled]

    def lacks_replacement(self, name: str) -> bool:
        if not (self.moments and self.is_integrated(name)):
            return any(np.isnan(sample).any() for sample in self.samples(name))
        index = self._consequence(name)
        valued = index is None or list(self.model.repair.outcomes)[index] in self.model.replacement
        return not valued and bool(self.moments.chances[:, REPAIRED].min() < 1 - _NEVER)

    def distributions(self, name: str) -> list[Distribution]:
        """By level."""
        if not (self.moments and self.is_integrated(name)):
            return [Distribution.of(sample) for sample in self.samples(name)]
        chances = np.clip(self.moments.chances, 0, 1)
        if name in _STATES:
            return [Distribution.of([0, 1], [1 - chance, chance]) for chance in chances[:, _STATES[name]]]
        moments = self.moments.moments[:, :, self._consequence(name)]
        return [_mixture(*level) for level in zip(chances, self.moments.damaged, moments, strict=True)]

    def sums(self, name: str) -> Sequence[Losses]:
        """By level, those that hold this outcome's parts. Moments stand in as a single realization."""
        if not (self.moments and self.is_integrated(name)):
            return self.sampled
        moments, none, result = self.moments, np.zeros(0), []
        for level, chances in enumerate(moments.chances):
            by_state = np.vstack([np.zeros((len(self.model.outcomes), 3)), chances])
            for index, outcome in enumerate(self.model.repair.outcomes.values()):
                by_state[self._row(outcome.name)] = moments.moments[level, 0, index]
            parts = moments.by_part[level], moments.by_location[level], moments.exceedance[level]
            result.append(Losses(by_state[:-1].sum(axis=1, keepdims=True), by_state, *parts, none, none, none, none))
        return result


def _mixture(chances: Floats, damaged: float, moments: Floats) -> Distribution:
    """Of no damage, and a lognormal for each state, which has that state's mean and variance."""
    first, second = moments[:, REPAIRED]
    least = first**2 / second if second > 0 else 0.0  # the least chance that has these moments
    chances, repaired = chances.copy(), chances[REPAIRED]
    chances[REPAIRED] = min(max(damaged, least), repaired)
    parts = [
        Distribution.lognormal(first / chance, math.sqrt(max(second * chance / first**2 - 1, 0.0)))
        if first > 1e-100 and chance > _NEGLIGIBLE
        else Distribution.of([0.0])
        for chance, (first, second) in zip(chances, moments.T, strict=True)
    ]
    return Distribution.mixture([*parts, Distribution.of([0.0])], [*chances, repaired - chances[REPAIRED]])


@dataclass(frozen=True, eq=False)
class Propagation:
    """With `samples`, Monte Carlo runs too, for the outcomes that a moment method does not give."""

    method: Method
    sampling: Sampling
    samples: bool
    runner: Runner

    def at(self, stripes: Sequence[Stripe], realizations: Sequence[int] = ()) -> Self:
        counts = realizations or self.sampling.realizations
        return replace(self, sampling=replace(self.sampling, stripes=stripes, realizations=counts))

    def assess(self, stage: str, model: LossModel) -> Assessment:
        stripes, moments = list(self.sampling.stripes), None
        if self.method == "direct":
            moments = Moments.joined(self.runner.map(stage, integrate, Moments, [(model, [own]) for own in stripes]))
        elif self.method == "fosm":
            moments = self.runner.map(stage, first_order, Moments, [(model, stripes)])[0]
        stage += ", sampled" * bool(moments)
        sampled = self.sampling.run(stage, model, self.runner) if self.samples or not moments else ()
        return Assessment(model, sampled, moments)
