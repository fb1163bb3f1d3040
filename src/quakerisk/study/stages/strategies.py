"""Strategies beside what people do as usual, on the same people and the same damage."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.core.outcome import Outcome
from quakerisk.evacuation import Strategy, Weibull
from quakerisk.evacuation.extensions import Balance
from quakerisk.hazard import HazardCurve
from quakerisk.risk import Distribution, Vulnerability, annual_risk, maximum
from quakerisk.risk.annual import level_rates
from quakerisk.study.evacuation_inputs import Drill
from quakerisk.study.evacuation_schema import USUAL
from quakerisk.study.findings import Findings, mean_error
from quakerisk.study.runner import Runner
from quakerisk.study.schema import Study
from quakerisk.study.stages.evacuation import (
    EVACUATION_OUTCOMES,
    Earthquake,
    Runs,
    Samples,
    by_intensity,
    evacuate_all,
    samples_of,
    warn_of_trapped,
)

_INJURED = EVACUATION_OUTCOMES[1]


def run_strategies(
    study: Study,
    strategies: Sequence[Strategy],
    drill: Drill,
    cases: Sequence[Earthquake],
    usual: Sequence[Runs],
    curve: HazardCurve | None,
    runner: Runner,
    findings: Findings,
) -> None:
    samples = {USUAL: samples_of(cases, usual)}
    for strategy in strategies:
        _warn_if_unfelt(strategy, drill, cases)
        results = evacuate_all(f"Evacuation: {strategy.label}", drill, strategy, cases, runner)
        warn_of_trapped(results, f"under '{strategy.label}', ")
        samples[strategy.label] = samples_of(cases, results)
    for name, outcomes in samples.items():
        for outcome, own in outcomes.items():
            changes = _minus(own, samples[USUAL][outcome])
            findings.add(
                "strategy_outcomes",
                (
                    (
                        name,
                        im,
                        outcome.name,
                        outcome.unit,
                        np.mean(own[im]),
                        np.mean(changes[im]),
                        mean_error(changes[im]),
                    )
                    for im in own
                ),
            )
            if curve:
                rows = _lifetimes(study, curve, outcome, own, samples[USUAL][outcome])
                findings.add("strategy_lifetime", ((name, *row) for row in rows))
    weights = np.full(levels := len(by_intensity(cases, [own.time for own in usual])), 1 / levels)
    if curve:
        weights = max(study.risk.years) * _rates(study, curve, samples[USUAL][_INJURED])
    _vary(strategies, drill, cases, {name: own[_INJURED] for name, own in samples.items()}, weights, runner, findings)


def _warn_if_unfelt(strategy: Strategy, drill: Drill, cases: Sequence[Earthquake]) -> None:
    if unfelt := {
        case.im for case in cases if case.tremor and not case.tremor.span(drill.scene.plan.floors, strategy.felt)
    }:
        levels = listed(f"{im:.3g}" for im in sorted(unfelt))
        warn(f"some motions at {levels} g are too weak to be felt, so people do not act on '{strategy.label}' in them.")


def _minus(samples: Samples, others: Samples) -> Samples:
    return {im: list(np.subtract(parts, others[im])) for im, parts in samples.items()}


def _weighted(samples: Samples, weights: Floats) -> tuple[float, float]:
    """A weighted sum of the levels' means, and its standard error."""
    means, errors = np.array([(np.mean(parts), mean_error(parts)) for parts in samples.values()]).T
    return float(weights @ means), float(np.linalg.norm(weights * errors))


def _rates(study: Study, curve: HazardCurve, samples: Samples) -> Floats:
    return study.building.occupied_fraction * level_rates(curve, np.array(list(samples)))


def _lifetimes(
    study: Study, curve: HazardCurve, outcome: Outcome, own: Samples, usual: Samples
) -> Iterator[tuple[object, ...]]:
    """A sum, or for what does not add up the mean over earthquakes; and the largest."""

    def largest(samples: Samples, years: float) -> float:
        distributions = tuple(Distribution.of(np.concatenate(parts)) for parts in samples.values())
        vulnerability = Vulnerability(outcome, np.array(list(samples)), distributions)
        risk = annual_risk(curve, vulnerability, occupied_fraction=study.building.occupied_fraction)
        return maximum(risk, years=years).mean

    rates = _rates(study, curve, own)
    for years in study.risk.years:
        measure, weights = ("accumulated", years * rates) if outcome.additive else ("each", rates / (rates.sum() or 1))
        yield (
            years,
            outcome.name,
            outcome.unit,
            measure,
            _weighted(own, weights)[0],
            *_weighted(_minus(own, usual), weights),
        )
        yield (
            years,
            outcome.name,
            outcome.unit,
            "maximum",
            largest(own, years),
            largest(own, years) - largest(usual, years),
            math.nan,
        )


@dataclass(frozen=True, eq=False)
class _Injured:
    counts: Floats


def _count_injured(drill: Drill, strategy: Strategy | None, case: Earthquake) -> _Injured:
    """Nobody is hurt after the last collapse, so each run ends there."""
    counts = np.zeros(len(case.seeds))
    for number, seed in enumerate(case.seeds):
        run = case.start(drill, strategy, seed)
        run.advance(run.last_fall + 2 * drill.scene.crowd.time_step)
        counts[number] = np.isfinite(run.people["hit_time"]).sum()
    return _Injured(counts)


def _alternatives(strategy: Strategy) -> Iterator[tuple[str, str, Strategy]]:
    """Each assumption, another value for it in words, and the strategy with that value."""
    changes: list[tuple[str, str, float | Weibull]] = [
        ("compliance", f"{strategy.compliance / 2:g}", strategy.compliance / 2)
    ]
    for factor, words in ((0.5, "half as long"), (2.0, "twice as long")):
        time = strategy.reaction
        scaled = (
            Weibull(shape=time.shape, scale=min(factor * time.scale, 1e5))
            if isinstance(time, Weibull)
            else factor * time
        )
        changes += [
            ("reaction", words, scaled),
            ("warning", f"{factor * strategy.warning:g} s", factor * strategy.warning),
        ]
    if strategy.action == "cover":
        changes += [("protection", f"{value:g}", value) for value in (0.0, strategy.protection / 2, 1.0)]
    for key, words, value in changes:
        if value != getattr(strategy, key):
            yield key, words, strategy.model_copy(update={key: value})


def _vary(
    strategies: Sequence[Strategy],
    drill: Drill,
    cases: Sequence[Earthquake],
    injured: dict[str, Samples],
    weights: Floats,
    runner: Runner,
    findings: Findings,
) -> None:
    """How each strategy's difference in injuries changes when one assumption does."""
    extensions = drill.scene.extensions
    switched = extensions.model_copy(update={"balance": None if extensions.balance else Balance()})
    other = replace(drill, scene=replace(drill.scene, extensions=switched))
    balance = f"no walking above {switched.balance.limit:g} g" if switched.balance else "walking in any shaking"
    variants = [
        (strategy.label, key, words, drill, own)
        for strategy in strategies
        for key, words, own in _alternatives(strategy)
    ]
    variants += [(strategy.label, "balance", balance, other, strategy) for strategy in strategies]
    tasks = [(*variant[3:], case) for variant in (*variants, (USUAL, "", "", other, None)) for case in cases]
    counts = [own.counts for own in runner.map("Assumptions", _count_injured, _Injured, tasks)]
    *varied, usual_of_other = (
        by_intensity(cases, counts[at : at + len(cases)]) for at in range(0, len(counts), len(cases))
    )
    rows = [(own.label, "none", "as assumed", injured[own.label], injured[USUAL]) for own in strategies]
    rows += [
        (*variant[:3], own, usual_of_other if variant[3] is other else injured[USUAL])
        for variant, own in zip(variants, varied, strict=True)
    ]
    order = [strategy.label for strategy in strategies]
    findings.add(
        "strategy_assumptions",
        (
            (
                name,
                key,
                words,
                _INJURED.name,
                _INJURED.unit,
                _weighted(own, weights)[0],
                *_weighted(_minus(own, usual), weights),
            )
            for name, key, words, own, usual in sorted(rows, key=lambda row: order.index(row[0]))
        ),
    )
