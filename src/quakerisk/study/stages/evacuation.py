"""Evacuations under each motion, or a drill."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.core.streams import stream_key
from quakerisk.evacuation import Evacuation, Scene, Strategy, Tremor
from quakerisk.evacuation.components import PlanComponents
from quakerisk.evacuation.crowd_kernel import GRIDLOCK
from quakerisk.evacuation.extensions import ASSUMED
from quakerisk.evacuation.run import Run
from quakerisk.evacuation.state_kernel import CONGESTION_SIDE
from quakerisk.response.envelopes import Envelopes
from quakerisk.study.evacuation_inputs import Drill
from quakerisk.study.evacuation_schema import EvacuationSection
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner
from quakerisk.study.stages.analyses import Shaking

EVACUATION_OUTCOMES = tuple(map(named_outcome, ("evacuation_time", "injured", "panicked", "trapped")))
Samples = dict[float, list[Floats]]  # by intensity and motion, a value for each run
_PEOPLE_A_TASK = 4000  # over its runs
_FEWEST_TASKS, _MOST_RUNS = 16, 50  # the second in one task
_QUIET, _LONG_QUIET = 0.05, 15.0  # of the peak ground acceleration, and s
_LEAST_CONGESTION = 0.1  # person-seconds in a square, in the mean run


@dataclass(frozen=True, eq=False)
class Earthquake:
    """One motion at one intensity, as people meet it; or a drill. Each of its runs has one of the `seeds`."""

    im: float
    motion: str
    seeds: Sequence[int]
    damage: tuple[PlanComponents, Envelopes] | None = None
    tremor: Tremor | None = None

    def damage_times(self, seed: int) -> Floats | None:
        return self.damage[0].damage_times(self.damage[1], seed=seed) if self.damage else None

    def start(self, drill: Drill, strategy: Strategy | None, seed: int) -> Run:
        return Run(
            drill.scene,
            drill.occupants,
            seed=seed,
            damage_times=self.damage_times(seed),
            delay=drill.delay,
            speed=drill.speed,
            tremor=self.tremor,
            strategy=strategy,
        )


@dataclass(frozen=True, eq=False)
class Runs(Evacuation):
    """Several, with the run as each array's first axis. `congestion` is their sum."""

    congestion: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        arrays = {own.name: np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(Evacuation)}
        return cls(**arrays, congestion=np.sum([part.congestion for part in parts], axis=0))


def earthquakes(
    shakings: Sequence[Shaking], components: PlanComponents | None, runs: int, seed: int
) -> list[Earthquake]:
    def seeds(im: float, motion: str) -> list[int]:
        return [int(stream_key(seed, "evacuation", im, motion, run)) for run in range(runs)]

    return [
        Earthquake(
            own.im,
            own.motion,
            seeds(own.im, own.motion),
            (components, own.envelopes) if components else None,
            own.tremor,
        )
        for own in shakings
    ] or [Earthquake(0.0, "drill", seeds(0.0, "drill"))]


def with_onsets(section: EvacuationSection, drill: Drill, cases: Sequence[Earthquake]) -> list[Earthquake]:
    """Strategies act when the shaking is felt, so those who follow none must not be given the time before."""
    floors, timed, late = drill.scene.plan.floors, [], []
    from_felt = (section.delay_from or ("felt" if section.strategies else "record")) == "felt"
    threshold = min((own.felt for own in section.strategies), default=ASSUMED["strategy"]["felt"])
    for case in cases:
        if case.tremor and from_felt and (felt := case.tremor.span(floors, threshold)):
            case = replace(case, tremor=replace(case.tremor, onset=felt[0]))
        elif case.tremor and (shakes := case.tremor.span([1], _QUIET * case.tremor.peaks[0].max())):
            late += [case.motion] * (shakes[0] > _LONG_QUIET)
        timed.append(case)
    if late and section.delay_from is None and not from_felt:
        warn(
            f"the ground is still quiet {_LONG_QUIET:g} s into {listed(sorted(set(late)))}, so some people leave "
            'before the earthquake comes. Set delay_from under [evacuation] to "felt", or to "record" to keep this.'
        )
    return timed


def _evacuate(drill: Drill, strategy: Strategy | None, earthquake: Earthquake, first: int, last: int) -> Runs:
    results, congestion = [], []
    for seed in earthquake.seeds[first:last]:
        run = earthquake.start(drill, strategy, seed)
        run.advance()
        results.append(Evacuation._of(run))
        congestion.append(run.congestion)
    arrays = {own.name: np.stack([getattr(result, own.name) for result in results]) for own in fields(Evacuation)}
    return Runs(**arrays, congestion=np.sum(congestion, axis=0))


def evacuate_all(
    stage: str, drill: Drill, strategy: Strategy | None, cases: Sequence[Earthquake], runner: Runner
) -> list[Runs]:
    runs = len(cases[0].seeds)
    size = max(1, min(_PEOPLE_A_TASK // max(drill.head_count, 1), runs * len(cases) // _FEWEST_TASKS, _MOST_RUNS))
    starts = range(0, runs, size)
    tasks = [(drill, strategy, case, first, first + size) for case in cases for first in starts]
    parts = runner.map(stage, _evacuate, Runs, tasks)
    return [Runs.joined(parts[at : at + len(starts)]) for at in range(0, len(parts), len(starts))]


def by_intensity(cases: Sequence[Earthquake], values: Sequence[Floats]) -> Samples:
    samples: Samples = defaultdict(list)
    for case, own in zip(cases, values, strict=True):
        samples[case.im].append(own.astype(float))
    return samples


def samples_of(cases: Sequence[Earthquake], results: Sequence[Runs]) -> dict[Outcome, Samples]:
    values = [
        (runs.time, *(own.sum(axis=1) for own in (runs.injured, runs.panicked, runs.trapped))) for runs in results
    ]
    return {
        outcome: by_intensity(cases, own)
        for outcome, own in zip(EVACUATION_OUTCOMES, zip(*values, strict=True), strict=True)
    }


def run_evacuations(drill: Drill, cases: Sequence[Earthquake], runner: Runner, findings: Findings) -> list[Runs]:
    fallen = sum(case.tremor is not None and case.tremor.collapse < np.inf for case in cases)
    if fallen and not drill.scene.extensions.structural_damage:
        warn(
            f"the building collapses under {fallen} of the motions, but nobody is hurt or stopped by that in the "
            "evacuation. Set structural_damage under [evacuation.extensions]; [fatalities] counts the deaths."
        )
    results = evacuate_all("Evacuation", drill, None, cases, runner)
    for case, runs in zip(cases, results, strict=True):
        findings.add("evacuees", _evacuees(drill.scene, case, runs))
    for outcome, samples in samples_of(cases, results).items():
        findings.add_samples(outcome, samples)
    for im, parts in by_intensity(cases, [runs.congestion / len(runs.exit_time) for runs in results]).items():
        findings.add("congestion", _congestion(drill.scene, im, np.mean(parts, axis=0)))
    if drill.measured:
        findings.add("drill_comparison", _beside_measured(*drill.measured, results[0]))
    warn_of_trapped(results)
    return results


def _evacuees(scene: Scene, case: Earthquake, runs: Runs) -> pd.DataFrame:
    run, person = np.indices(runs.exit_time.shape).reshape(2, -1) + 1
    (x, y), (hit_x, hit_y) = (places.reshape(-1, 2).round(3).T for places in (runs.start, runs.hit_place))
    names = ("injured", "panicked", "floor", "exit_time", "hit_time", "hit_floor", "group", "reduced_mobility")
    columns = {name: getattr(runs, name).ravel() for name in names}
    columns |= {name: columns[name].round(3) for name in ("exit_time", "hit_time")}
    columns["status"] = np.where(runs.trapped.ravel(), "trapped", "evacuated")
    columns["exit"] = np.array([*scene.exits, ""], dtype=object)[runs.exit.ravel()]
    places = {"x": x, "y": y, "hit_x": hit_x, "hit_y": hit_y}
    return pd.DataFrame({"im": case.im, "motion": case.motion, "run": run, "person": person, **places, **columns})


def _congestion(scene: Scene, im: float, seconds: Floats) -> pd.DataFrame:
    rows, columns = np.nonzero(seconds >= _LEAST_CONGESTION)
    floor, places = scene._locate((np.column_stack([columns, rows]) + 0.5) * CONGESTION_SIDE)
    (x, y), lost = places.round(2).T, seconds[rows, columns].round(2)
    return pd.DataFrame({"im": im, "floor": floor, "x": x, "y": y, "unit": "person-s", "mean": lost})


def _beside_measured(times: Floats, people: Floats, runs: Runs) -> pd.DataFrame:
    """When each measured number of people was out, and when it was in the runs that got as far."""
    counted = (people >= 1) & (people <= runs.exit_time.shape[1])
    simulated = pd.DataFrame(np.sort(runs.exit_time, axis=1)[:, np.ceil(people[counted]).astype(int) - 1])
    spread = {"mean": simulated.mean(), "p10": simulated.quantile(0.1), "p90": simulated.quantile(0.9)}
    return pd.DataFrame({"people": people[counted], "unit": "s", "measured": times[counted], **spread})


def warn_of_trapped(results: Sequence[Runs], under: str = "") -> None:
    trapped = np.concatenate([runs.trapped.sum(axis=1) for runs in results])
    if trapped.any():
        warn(
            f"{under}someone is trapped in {np.count_nonzero(trapped)} of {trapped.size} evacuations, and up to "
            f"{trapped.max()} at once. The evacuation time leaves them out"
            + ("." if under else "; evacuees.csv says where they started.")
        )
    if jammed := sum(int((runs.trapped & runs.has_route & ~runs.cut_off).sum()) for runs in results):
        warn(
            f"{under}{jammed} people had a route but made no progress for {GRIDLOCK:g} s. They are counted as trapped."
        )
