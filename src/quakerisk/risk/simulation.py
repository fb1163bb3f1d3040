"""Lifetimes by Monte Carlo (Poulos et al. 2017, Algorithm 1), as a check on the computed distributions."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.streams import stream
from quakerisk.risk.annual import AnnualRisk

_EVENTS = 400_000  # drawn for one check
_FEWEST_TRIALS, _MOST_TRIALS = 200, 20_000
_ROUNDING = 2e-3  # relative: the computed quantile of a sum may miss a step of its distribution by this much


def simulate_lifetimes(
    risk: AnnualRisk, *, years: float, discount_rate: float = 0.0, trials: int | None = None, seed: int = 0
) -> tuple[Floats, Floats]:
    """The accumulated and the maximum outcome of each trial."""
    expected = years * float(risk.rates.sum())
    trials = trials or int(np.clip(_EVENTS / max(expected, 1), _FEWEST_TRIALS, _MOST_TRIALS))
    random = stream(seed, "lifetimes", risk.outcome.name, float(years))
    trial = np.repeat(np.arange(trials), random.poisson(expected, trials))
    largest = np.zeros(trials)
    if not trial.size:
        return largest, largest
    values = random.choice(risk.values, trial.size, p=risk.rates / risk.rates.sum())
    if risk.outcome.discounted:
        values = values * np.exp(-discount_rate * random.uniform(0, years, trial.size))
    np.maximum.at(largest, trial, values)
    return np.bincount(trial, values, trials).astype(float), largest


def disagreement(sample: Floats, quantiles: dict[float, float]) -> float:
    """The most standard errors by which the share of the sample below a quantile misses its probability."""
    worst = 0.0
    for probability, value in quantiles.items():
        fewest, most = np.mean(sample < value * (1 - _ROUNDING)), np.mean(sample <= value * (1 + _ROUNDING))
        error = math.sqrt(probability * (1 - probability) / sample.size)
        worst = max(worst, float(fewest - probability) / error, float(probability - most) / error)
    return worst
