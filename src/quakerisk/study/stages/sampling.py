"""Monte Carlo over all levels: its tasks, its error, and how many realizations a target error takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.consequences.losses import BATCH, Losses, sample_losses
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.core.streams import stream_key
from quakerisk.study.runner import Runner

_TASK = 5 * BATCH  # realizations
_MOST = 2_000_000  # realizations at a level, on the way to a target error
_MARGIN, _FASTEST_GROWTH = 1.1, 30.0


@dataclass(frozen=True, eq=False)
class Sampling:
    """All stripes, and all designs, take the same random numbers: their differences are then not noise."""

    stripes: Sequence[Stripe]
    realizations: Sequence[int]
    seed: int

    @property
    def key(self) -> int:
        return int(stream_key(self.seed, "losses"))

    def run(self, stage: str, model: LossModel, runner: Runner) -> list[Losses]:
        spans = [
            [(start, min(_TASK, count - start)) for start in range(0, count, _TASK)] for count in self.realizations
        ]
        tasks = [
            (model, stripe, *span, self.key) for stripe, own in zip(self.stripes, spans, strict=True) for span in own
        ]
        parts = runner.map(stage, sample_losses, Losses, tasks)[::-1]
        return [Losses.joined([parts.pop() for _ in own]) for own in spans]

    def at_least(self, counts: Sequence[float]) -> "Sampling":
        """With these realizations, rounded up so that resampling takes every analysis equally often."""
        rounds = [1 if stripe.fit else len(stripe.stand_ins) for stripe in self.stripes]
        return replace(self, realizations=[n * math.ceil(count / n) for n, count in zip(rounds, counts, strict=True)])


def strata(stripe: Stripe, sample: Floats) -> list[Floats]:
    """The realizations of each analysis, where all were resampled equally often; otherwise, all as one."""
    count = len(stripe.analyses)
    even = not stripe.fit and count and sample.size % count == 0 and sample.size > count
    return list(sample.reshape(-1, count).T) if even else [sample]


def summed_error(stripes: Sequence[Stripe], samples: Sequence[Floats], weights: Floats) -> float:
    """The standard error of a weighted sum of the levels' means. Levels share their draws, and so errors.

    It takes the draws of collapse as independent. They are spread evenly, so it is too high where collapse matters.
    """
    total = np.zeros(max(sample.size for sample in samples))
    for stripe, sample, weight in zip(stripes, samples, weights, strict=True):
        groups = np.array(strata(stripe, sample))
        if groups.shape[1] < 2:
            return math.nan
        residuals = (groups - groups.mean(axis=1, keepdims=True)).T.ravel()
        total[: sample.size] += weight * residuals / math.sqrt(sample.size * (sample.size - len(groups)))
    return float(np.linalg.norm(total))


def for_target(target: float, model: LossModel, sampling: Sampling, rates: Floats | None, runner: Runner) -> Sampling:
    """Enough realizations for this relative error in the annual repair cost; with no `rates`, in each level's mean."""
    names = [outcome.name for outcome in model.outcomes]
    if "repair_cost" not in names:
        raise InputError("the library has no costs.", "Set realizations instead.", place="damage.target_error")
    counts = np.full(len(sampling.stripes), float(BATCH))
    while True:
        sampling = sampling.at_least(counts.tolist())
        stage = f"Seeking the target error, {sum(sampling.realizations):,} realizations in all"
        samples = [own.samples[names.index("repair_cost")] for own in sampling.run(stage, model, runner)]
        if rates is None:
            pairs = zip(sampling.stripes, samples, strict=True)
            errors = np.array([_relative_error([stripe], [sample], np.ones(1)) for stripe, sample in pairs])
        else:
            errors = np.full(counts.size, _relative_error(sampling.stripes, samples, rates))
        blank = (errors == 0) & (counts < _TASK)  # no scatter yet, which so few realizations do not prove
        short = blank | ((errors > target) & (counts < _MOST))
        if not short.any():
            break
        growth = np.where(blank, _TASK / counts, np.minimum(_MARGIN * (errors / target) ** 2, _FASTEST_GROWTH))
        counts = np.where(short, np.minimum(BATCH * np.ceil(counts * growth / BATCH), _MOST), counts)
    if errors.max() > target:
        what = f"mean at {sampling.stripes[int(errors.argmax())].im:.3g} g" if rates is None else "annual mean"
        warn(
            f"target_error was not reached: after {_MOST:,} realizations, the error of repair cost's {what} is "
            f'{100 * errors.max():.2g}%. Set realizations, or method = "direct" under [uncertainty].'
        )
    return sampling


def _relative_error(stripes: Sequence[Stripe], samples: Sequence[Floats], weights: Floats) -> float:
    mean = float(weights @ [sample.mean() for sample in samples])
    return summed_error(stripes, samples, weights) / mean if mean else 0.0
