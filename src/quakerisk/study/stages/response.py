"""The structure under each motion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import listed, warn
from quakerisk.motions import Level, Motion
from quakerisk.response import Stick, shake
from quakerisk.response.demands import Demand, Demands, unit_of_kind
from quakerisk.response.envelopes import Envelopes
from quakerisk.response.history import recorded_demands
from quakerisk.response.stick_solver import TOLERANCE
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner

_DRIFT_LIMIT = 0.05  # beyond which a model without P-delta or degradation says little


@dataclass(frozen=True, eq=False)
class Shaking:
    """One motion at one level: its peaks, and the running peaks of the demands that the plan's components feel."""

    im: float
    motion: str
    peaks: Mapping[Demand, float]
    envelopes: Envelopes


@dataclass(frozen=True, eq=False)
class _Analysis:
    peaks: Floats
    error: Floats
    times: Floats
    values: Floats
    first: Integers


def _analyse(stick: Stick, motion: Motion, demands: Sequence[Demand]) -> _Analysis:
    response = shake(stick, motion)
    felt = Envelopes.of(response, demands)
    return _Analysis(
        np.array(list(response.peaks().values())), np.array(response.error), felt.times, felt.values, felt.first
    )


def demands_by_level(shakings: Sequence[Shaking]) -> dict[float, Demands]:
    levels = ((im, list(own)) for im, own in groupby(shakings, key=lambda shaking: shaking.im))
    return {
        im: Demands({d: np.array([shaking.peaks[d] for shaking in own]) for d in own[0].peaks}) for im, own in levels
    }


def run_response(
    stick: Stick,
    levels: Sequence[Level],
    felt: Sequence[Demand],
    has_collapse: bool,
    runner: Runner,
    findings: Findings,
) -> list[Shaking]:
    cases = [(level.im, motion) for level in levels for motion in level.motions]
    analyses = runner.map("Response", _analyse, _Analysis, [(stick, motion, felt) for _, motion in cases])
    rows, shakings, rough, extreme = [], [], [], []
    for (im, motion), analysis in zip(cases, analyses, strict=True):
        peaks = dict(zip(recorded_demands(stick.storeys), analysis.peaks.tolist(), strict=True))
        rows += [(im, motion.name, str(demand), unit_of_kind(demand.kind), peak) for demand, peak in peaks.items()]
        envelopes = Envelopes(analysis.times, analysis.values, analysis.first)
        shakings.append(
            Shaking(im, motion.name, peaks | dict(zip(felt, envelopes.peaks.tolist(), strict=True)), envelopes)
        )
        if analysis.error > TOLERANCE:
            rough.append(f"{motion.name} at {im:.3g} g ({analysis.error:.1%})")
        if not has_collapse and max(peak for demand, peak in peaks.items() if demand.kind == "PID") > _DRIFT_LIMIT:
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
