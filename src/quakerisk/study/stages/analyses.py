"""One structural analysis as a task, and what is kept of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.evacuation import Tremor
from quakerisk.motions import Motion
from quakerisk.response import shake
from quakerisk.response.demands import Demand
from quakerisk.response.envelopes import Envelopes
from quakerisk.response.structure import Structure
from quakerisk.study.runner import Runner

Case = tuple[float, Motion]


@dataclass(frozen=True, eq=False)
class Shaking:
    """One motion at one intensity: its peaks, and the running peaks of the demands that the plan's components feel.

    `drift` is the largest that it reached, and `end` the time in s at which it ended. `history` has rows of time, then
    drift and acceleration by direction and level, if it was asked for.
    """

    im: float
    motion: str
    peaks: Mapping[Demand, float]
    envelopes: Envelopes
    status: str
    detail: str
    drift: float
    end: float
    retries: int
    error: float
    history: Floats
    collapsed: bool = False
    tremor: Tremor | None = None

    @property
    def usable(self) -> bool:
        return self.collapsed or self.status == "stood"


@dataclass(frozen=True, eq=False)
class _Analysis:
    peaks: Floats
    words: np.ndarray
    facts: Floats
    history: Floats
    times: Floats
    values: Floats
    first: Integers
    tremor: Floats
    rises: Floats  # each time at which the largest drift so far is passed, and that drift


def _analyse(
    structure: Structure, motion: Motion, demands: Sequence[Demand], histories: bool, tremors: bool
) -> _Analysis:
    response = shake(structure, motion)
    felt, peaks, samples = Envelopes.of(response, demands), response.peaks(), response.drift.shape[2]
    times, tremor = response.time_step * np.arange(samples), Tremor.of(response)
    largest = np.maximum.accumulate(np.abs(response.drift).max(axis=(0, 1)))
    rises = np.flatnonzero(np.diff(largest, prepend=-1.0))
    rows = [times, *response.drift.reshape(-1, samples), *response.acceleration.reshape(-1, samples)]
    return _Analysis(
        np.array([peaks[str(demand)] for demand in structure.demands]),
        np.array([response.status, response.detail]),
        np.array([np.abs(response.drift).max(), times[-1], response.retries, response.error, tremor.time_step]),
        np.array(rows if histories else []),
        felt.times,
        felt.values,
        felt.first,
        tremor.peaks if tremors else np.zeros(0),
        np.array([times[rises], largest[rises]]),
    )


def _repeatable(analysis: _Analysis) -> bool:
    """A crash or a hang may be the machine's, so it is tried again in the next run."""
    return analysis.words[0] not in ("crashed", "hung")


@dataclass(frozen=True, eq=False)
class Analyst:
    """An analysis is also a collapse if it reaches one of the `limits`, or with `fragile` if it is unconverged."""

    structure: Structure
    felt: Sequence[Demand]
    limits: Mapping[str, float]
    fragile: bool
    histories: bool
    runner: Runner
    tremors: bool = False

    def run(self, stage: str, cases: Sequence[Case]) -> list[Shaking]:
        tasks = [(self.structure, motion, self.felt, self.histories, self.tremors) for _, motion in cases]
        analyses, demands = self.runner.map(stage, _analyse, _Analysis, tasks, keep=_repeatable), self.structure.demands
        shakings = []
        for (im, motion), analysis in zip(cases, analyses, strict=True):
            (status, detail), (drift, end, retries, error, step) = (
                analysis.words.tolist(),
                analysis.facts.tolist(),
            )
            envelopes = Envelopes(analysis.times, analysis.values, analysis.first)
            peaks = dict(zip(demands, analysis.peaks.tolist(), strict=True))
            beyond = any(peak >= self.limits.get(demand.kind, np.inf) for demand, peak in peaks.items())
            peaks |= (
                zip(self.felt, envelopes.peaks.tolist(), strict=True)
                if status == "stood"
                else dict.fromkeys(self.felt, np.nan)
            )
            shaking = Shaking(
                im, motion.name, peaks, envelopes, status, detail, drift, end, int(retries), error, analysis.history
            )
            collapsed = (
                beyond
                or status == "collapsed"
                or (status == "unconverged" and (self.fragile or drift >= self.limits.get("PID", np.inf)))
            )
            # It falls on passing the limit on drift. With another kind of limit, it falls at its largest drift.
            times, drifts = analysis.rises
            falls = times[drifts >= self.limits.get("PID", np.inf)].min(initial=times[-1] if status == "stood" else end)
            tremor = Tremor(step, analysis.tremor, float(falls) if collapsed else np.inf) if self.tremors else None
            shakings.append(replace(shaking, collapsed=collapsed, tremor=tremor))
        return shakings
