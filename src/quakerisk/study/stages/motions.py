"""Matching the chosen records to their targets, and writing the motions out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.motions import Accelerogram, Level, Motion, Target, match_spectrum, significant_duration
from quakerisk.motions.formats.at2 import SIMULATED, at2_text
from quakerisk.motions.matching import TOLERANCE
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner

_ROUNDS = 4  # of trying the next record in place of one that misses its target


@dataclass(frozen=True, eq=False)
class _Matched:
    pair: Floats
    misfit: Floats


def _match(motion: Motion, target: Target, period: float) -> _Matched:
    matched = match_spectrum(motion, target, period=period)
    return _Matched(matched.accelerations() / motion.factor, np.array(target.misfit(matched)))


def match_levels(levels: Sequence[Level], period: float, runner: Runner) -> list[Level]:
    tried: list[list[tuple[float, Motion]]] = [[] for _ in levels]
    for attempt in range(_ROUNDS):
        tasks = []
        for index, (level, done) in enumerate(zip(levels, tried, strict=True)):
            wanted = len(level.motions) - sum(misfit <= TOLERANCE for misfit, _ in done)
            tasks += [(index, motion) for motion in (*level.motions, *level.spares)[len(done) : len(done) + wanted]]
        if not tasks:
            break
        stage = "Matching" + f", round {attempt + 1}" * bool(attempt)
        results = runner.map(
            stage, _match, _Matched, [(motion, levels[index].target, period) for index, motion in tasks]
        )
        for (index, motion), result in zip(tasks, results, strict=True):
            first, second = (Accelerogram(own, motion.time_step) for own in result.pair)
            tried[index].append((float(result.misfit), replace(motion, components=(first, second))))
    best = [
        sorted(done, key=lambda own: max(own[0], TOLERANCE))[: len(level.motions)]
        for level, done in zip(levels, tried, strict=True)
    ]
    if poor := [
        f"{m.name} at {level.im:g} g ({misfit:.0%})"
        for level, own in zip(levels, best, strict=True)
        for misfit, m in own
        if misfit > TOLERANCE
    ]:
        warn(f"these matched motions miss their target by more than {TOLERANCE:.0%}: {listed(poor)}. Add records.")
    return [replace(level, motions=tuple(motion for _, motion in own)) for level, own in zip(levels, best, strict=True)]


def list_motions(levels: Sequence[Level], findings: Findings) -> None:
    rows = []
    for level in levels:
        if target := level.target:
            findings.add(
                "targets",
                ((level.im, period, "g", value) for period, value in zip(target.periods, target.spectrum, strict=True)),
            )
        for motion in level.motions:
            pga = motion.factor * np.sqrt(np.prod([component.peak for component in motion.components]))
            duration = np.mean([significant_duration(component) for component in motion.components])
            misfit = target.misfit(motion) if target else np.nan
            rows.append(
                (level.im, motion.name, motion.factor, pga, duration, motion.simulated, motion.magnitude, misfit)
            )
    findings.add("motions", rows)


def motion_files(levels: Sequence[Level], method: str) -> dict[str, str]:
    """Each component as AT2, scale factor included, and a table that lists them as records for another study."""
    files, rows = {}, []
    cases = [(level, motion) for level in levels for motion in level.motions]
    for number, (level, motion) in enumerate(cases, 1):
        name = f"{number:03d}-{level.im:g}g-{re.sub(r'[^A-Za-z0-9_.-]+', '_', motion.name)[:60]}"
        origin = (
            f"{SIMULATED if motion.simulated else 'RECORDED MOTION'}, {method.upper()} BY QUAKERISK TO {level.im:g} G"
        )
        for direction, values in enumerate(motion.accelerations(), 1):
            files[f"motions/{name}-{direction}.AT2"] = at2_text(
                Accelerogram(values, motion.time_step), origin, name, str(direction)
            )
        rows.append((name, f"{name}-1.AT2", f"{name}-2.AT2", motion.magnitude, motion.distance))
    return files | {
        "motions/pairs.csv": pd.DataFrame(rows, columns=["motion", "file_1", "file_2", "magnitude", "distance"]).to_csv(
            index=False, lineterminator="\n"
        )
    }
