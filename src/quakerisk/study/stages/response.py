"""The structure under each motion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import listed, warn
from quakerisk.motions import Level, Motion, significant_duration
from quakerisk.response import Stick, shake
from quakerisk.response.demands import DEMAND_UNITS, Demand
from quakerisk.response.envelopes import Envelopes
from quakerisk.response.stick_solver import TOLERANCE
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner

_DRIFT_LIMIT = 0.05  # beyond which a model without P-delta or degradation says little


@dataclass(frozen=True, eq=False)
class Shaking:
    """One motion at one level, with the running peaks of the demands that the components feel."""

    im: float
    motion: str
    envelopes: Envelopes


@dataclass(frozen=True, eq=False)
class _Analysis:
    names: np.ndarray
    peaks: Floats
    error: Floats
    times: Floats
    values: Floats
    first: Integers


def _analyse(stick: Stick, motion: Motion, demands: Sequence[Demand]) -> _Analysis:
    response = shake(stick, motion)
    names, peaks = zip(*response.peaks().items(), strict=True)
    felt = Envelopes.of(response, demands)
    return _Analysis(np.array(names), np.array(peaks), np.array(response.error), felt.times, felt.values, felt.first)


def list_motions(levels: Sequence[Level], findings: Findings) -> None:
    rows = []
    for level in levels:
        for motion in level.motions:
            pga = motion.factor * np.sqrt(np.prod([component.peak for component in motion.components]))
            duration = np.mean([significant_duration(component) for component in motion.components])
            rows.append((level.im, motion.name, motion.factor, pga, duration, motion.simulated))
    findings.add("motions", rows)


def run_response(
    stick: Stick, levels: Sequence[Level], demands: Sequence[Demand], runner: Runner, findings: Findings
) -> list[Shaking]:
    cases = [(level.im, motion) for level in levels for motion in level.motions]
    analyses = runner.map("Response", _analyse, _Analysis, [(stick, motion, demands) for _, motion in cases])
    rows, shakings, rough, extreme = [], [], [], []
    for (im, motion), analysis in zip(cases, analyses, strict=True):
        peaks = dict(zip(analysis.names.tolist(), analysis.peaks.tolist(), strict=True))
        rows += [(im, motion.name, name, DEMAND_UNITS[name[:3]], peak) for name, peak in peaks.items()]
        shakings.append(Shaking(im, motion.name, Envelopes(analysis.times, analysis.values, analysis.first)))
        if analysis.error > TOLERANCE:
            rough.append(f"{motion.name} at {im:.3g} g ({analysis.error:.1%})")
        if max(peak for name, peak in peaks.items() if name.startswith("PID")) > _DRIFT_LIMIT:
            extreme.append(f"{motion.name} at {im:.3g} g")
    findings.add("demands", rows)
    if rough:
        warn(f"these responses had not settled to {TOLERANCE:.1%} at the finest sub-step: {listed(rough)}.")
    if extreme:
        warn(
            f"a storey drifts by more than {_DRIFT_LIMIT:.0%} under {listed(extreme, most=4)}. "
            "The shear building never "
            "loses strength or collapses, so these results understate what would happen."
        )
    return shakings
