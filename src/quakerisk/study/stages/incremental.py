"""Incremental dynamic analysis (Vamvatsikos and Cornell 2002): each record rises until the building collapses."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakerisk.core.errors import warn
from quakerisk.motions import Level
from quakerisk.study.stages.analyses import Analyst, Shaking

_PRECISION = 1.03  # of the intensity at which a record collapses the building
_MOST_ROUNDS = 8


def bracket(shakings: Sequence[Shaking], motion: str) -> tuple[float, float]:
    """The lowest intensity of collapse, or infinity, and the highest below it at which the building stood, or 0."""
    own = [shaking for shaking in shakings if shaking.motion == motion and shaking.usable]
    fell = min((shaking.im for shaking in own if shaking.collapsed), default=math.inf)
    return max((shaking.im for shaking in own if shaking.im < fell), default=0.0), fell


def run_incremental(analyst: Analyst, levels: Sequence[Level]) -> tuple[list[Shaking], list[Shaking]]:
    """The analyses at the levels, and those between them that close in on each collapse."""
    shakings: list[Shaking] = []
    fallen: dict[str, Shaking] = {}
    for level in levels:
        cases = [(level.im, motion) for motion in level.motions if motion.name not in fallen]
        new = {own.motion: own for own in analyst.run(f"Response at {level.im:g} g", cases)} if cases else {}
        for name in (motion.name for motion in level.motions):
            shakings.append(
                new.get(name)
                or replace(
                    fallen[name],
                    im=level.im,
                    peaks=dict.fromkeys(fallen[name].peaks, math.nan),
                    status="collapsed",
                    drift=math.nan,
                    end=math.nan,
                    retries=0,
                    history=np.zeros(0),
                    detail=f"not run: it collapsed at {fallen[name].im:g} g.",
                )
            )
        fallen |= {name: own for name, own in new.items() if own.collapsed}
    if 2 * len(fallen) <= len(levels[0].motions):
        warn(
            f"{len(fallen)} of the {len(levels[0].motions)} records collapse the building by {levels[-1].im:g} g. "
            "That is too few to fix a fragility, whatever its bounds say. Add higher levels."
        )
    between: list[Shaking] = []
    for number in range(1, _MOST_ROUNDS + 1):
        cases, stuck = [], {own.motion for own in between if not own.usable}
        for motion in (own for own in levels[0].motions if own.name not in stuck):
            stood, fell = bracket([*shakings, *between], motion.name)
            if _PRECISION * stood < fell < math.inf:
                im = float(f"{math.sqrt(stood * fell) or fell / 2:.4g}")
                cases.append((im, motion.scaled(im / levels[0].im)))
        if cases:
            between += replace(analyst, felt=(), histories=False).run(f"Collapse intensities, round {number}", cases)
    return shakings, between
