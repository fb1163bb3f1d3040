"""Evacuations under each motion, or a drill."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import warn
from quakerisk.core.outcome import named_outcome
from quakerisk.core.streams import stream_key
from quakerisk.evacuation import Evacuation, Scene, Weibull, evacuate
from quakerisk.evacuation.components import PlanComponents
from quakerisk.evacuation.crowd_kernel import GRIDLOCK
from quakerisk.response.envelopes import Envelopes
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner
from quakerisk.study.schema import EvacuationSection
from quakerisk.study.stages.analyses import Shaking

EVACUATION_OUTCOMES = tuple(map(named_outcome, ("evacuation_time", "injured", "panicked", "trapped")))
_PEOPLE_A_TASK = 1000  # over its runs


def _stack(parts: Sequence[Evacuation], *, new_axis: bool) -> Evacuation:
    join = np.stack if new_axis else np.concatenate
    return Evacuation(*(join([getattr(part, field.name) for part in parts]) for field in fields(Evacuation)))


def _evacuate(
    scene: Scene,
    damage: tuple[PlanComponents, Envelopes] | None,
    people: int,
    delay: float | Weibull,
    speed: float | Weibull,
    seeds: Sequence[int],
) -> Evacuation:
    """Several runs, with the run as each array's first axis."""
    runs = []
    for seed in seeds:
        times = damage[0].damage_times(damage[1], seed=seed) if damage else None
        runs.append(evacuate(scene, people, seed=seed, damage_times=times, delay=delay, speed=speed))
    return _stack(runs, new_axis=True)


def run_evacuations(
    section: EvacuationSection,
    scene: Scene,
    people: int,
    components: PlanComponents | None,
    shakings: Sequence[Shaking],
    seed: int,
    runner: Runner,
    findings: Findings,
) -> None:
    cases = [(s.im, s.motion, (components, s.envelopes) if components else None) for s in shakings] or [
        (0.0, "drill", None)
    ]
    if fallen := sum(shaking.collapsed for shaking in shakings):
        warn(
            f"the building collapses under {fallen} of the motions, "
            "but nobody is hurt or stopped by that in the evacuation. "
            "Its times and injuries are too low there; [fatalities] counts the deaths."
        )
    size = max(1, _PEOPLE_A_TASK // max(people, 1))
    starts = range(0, section.runs, size)
    tasks = []
    for im, motion, damage in cases:
        seeds = [int(stream_key(seed, "evacuation", im, motion, run)) for run in range(section.runs)]
        tasks += [(scene, damage, people, section.delay, section.speed, seeds[at : at + size]) for at in starts]
    parts = runner.map("Evacuation", _evacuate, Evacuation, tasks)

    samples: list[dict[float, list[Floats]]] = [defaultdict(list) for _ in EVACUATION_OUTCOMES]
    for number, (im, motion, _) in enumerate(cases):
        runs = _stack(parts[number * len(starts) : (number + 1) * len(starts)], new_axis=False)
        counts = (flags.sum(axis=1) for flags in (runs.injured, runs.panicked, runs.trapped))
        for by_level, values in zip(samples, (runs.time, *counts), strict=True):
            by_level[im].append(values.astype(float))
        findings.add("evacuees", _evacuees(im, motion, runs))
    for outcome, by_level in zip(EVACUATION_OUTCOMES, samples, strict=True):
        findings.add_samples(outcome, by_level)
    _warn_of_trapped(_stack(parts, new_axis=False))


def _evacuees(im: float, motion: str, runs: Evacuation) -> pd.DataFrame:
    run, person = np.indices(runs.exit_time.shape).reshape(2, -1) + 1
    x, y = runs.start.reshape(-1, 2).round(3).T
    columns = {name: getattr(runs, name).ravel() for name in ("injured", "panicked", "floor")}
    columns |= {
        "status": np.where(runs.trapped.ravel(), "trapped", "evacuated"),
        "exit_time": runs.exit_time.ravel().round(3),
    }
    return pd.DataFrame({"im": im, "motion": motion, "run": run, "person": person, "x": x, "y": y, **columns})


def _warn_of_trapped(runs: Evacuation) -> None:
    if runs.trapped.any():
        warn(
            f"someone is trapped in {runs.trapped.any(axis=1).sum()} of {len(runs.trapped)} evacuations, and up to "
            f"{runs.trapped.sum(axis=1).max()} at once. The evacuation time leaves them out; "
            "evacuees.csv says where they started."
        )
    if jammed := int((runs.trapped & runs.has_route).sum()):
        warn(f"{jammed} people had a route but made no progress for {GRIDLOCK:g} s. They are counted as trapped.")
