"""The structure under each motion."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from quakerisk.core.errors import InputError, listed, warn
from quakerisk.motions import Level
from quakerisk.response import Stick
from quakerisk.response.demands import DIRECTIONS, Demand, Demands, unit_of_kind
from quakerisk.response.stick_solver import TOLERANCE
from quakerisk.response.structure import Structure
from quakerisk.study.findings import Findings
from quakerisk.study.stages.analyses import Analyst, Shaking
from quakerisk.study.stages.incremental import run_incremental

_UNCONVERGED = 'Shorten time_step; or, for the other bound, set failures = "collapse" under [structure].'
_DRIFT_LIMIT = 0.05  # beyond which a model without P-delta or degradation says little


def by_level(shakings: Sequence[Shaking]) -> dict[float, list[Shaking]]:
    return {im: list(own) for im, own in groupby(shakings, key=lambda shaking: shaking.im)}


def demands_of(shakings: Sequence[Shaking]) -> Demands:
    return Demands({demand: np.array([own.peaks[demand] for own in shakings]) for demand in shakings[0].peaks})


def run_response(
    analyst: Analyst, levels: Sequence[Level], incremental: bool, has_collapse: bool, findings: Findings
) -> tuple[list[Shaking], list[Shaking]]:
    """The analyses that stood or collapsed: those at the levels, and those between them."""
    if incremental:
        shakings, between = run_incremental(analyst, levels)
    else:
        shakings, between = analyst.run("Response", [(level.im, own) for level in levels for own in level.motions]), []
    structure, everything = analyst.structure, sorted([*shakings, *between], key=lambda own: own.im)
    findings.add(
        "analyses", ((s.im, s.motion, s.status, s.collapsed, s.drift, s.end, s.retries, s.detail) for s in everything)
    )
    members = {} if isinstance(structure, Stick) else structure.members
    demands = [
        (demand, str(demand), unit_of_kind(demand.kind)) for demand in structure.demands if demand not in members
    ]
    findings.add(
        "demands", ((s.im, s.motion, name, unit, s.peaks[demand]) for s in shakings for demand, name, unit in demands)
    )
    _add_members(members, shakings, findings)
    findings.files |= _histories(structure.storeys, shakings)
    _warn(structure, everything, has_collapse)
    if not any(own.usable for own in shakings):
        raise InputError(
            f"every analysis failed. The first is {_failure(shakings[0])}.",
            "Check the model, or shorten time_step.",
            place="structure",
        )
    return [own for own in shakings if own.usable], [own for own in between if own.usable]


def _add_members(members: dict[Demand, Demand], shakings: Sequence[Shaking], findings: Findings) -> None:
    """A column's two directions combine by Eq. 2.6 of Mitrani-Reiser 2007."""
    parts = defaultdict(list)
    for demand, family in members.items():
        parts[family.kind.removeprefix("DDI_"), demand.kind.removeprefix(f"{family.kind}_"), demand.location].append(
            demand
        )
    findings.add(
        "members",
        (
            (s.im, s.motion, *member, float(np.linalg.norm([s.peaks[demand] for demand in own])))
            for s in shakings
            if s.status == "stood"
            for member, own in parts.items()
        ),
    )


def _histories(storeys: int, shakings: Sequence[Shaking]) -> dict[str, str]:
    columns = ["time [s]"]
    for kind, unit, first in (("drift", "-", 1), ("acceleration", "g", 0)):
        columns += [
            f"{kind}-{place}-{direction} [{unit}]" for direction in DIRECTIONS for place in range(first, storeys + 1)
        ]
    return {
        f"histories/{number:03d}-{own.im:g}g-{re.sub(r'[^A-Za-z0-9_.-]+', '_', own.motion)[:60]}.csv": pd.DataFrame(
            own.history.T, columns=columns
        ).to_csv(index=False, float_format="%.7g", lineterminator="\n")
        for number, own in enumerate(shakings, 1)
        if own.history.size
    }


def _case(shaking: Shaking) -> str:
    return f"{shaking.motion} at {shaking.im:.3g} g"


def _failure(own: Shaking) -> str:
    how = f"stopped converging after {own.end:.3g} s, having drifted {own.drift:.1%}"
    return f"{_case(own)} ({how if own.status == 'unconverged' else f'{own.status}: ' + own.detail.rstrip('.')})"


def _warn(structure: Structure, shakings: Sequence[Shaking], has_collapse: bool) -> None:
    if lost := [_failure(own) for own in shakings if not own.usable]:
        warn(
            f"{len(lost)} of {len(shakings)} analyses failed, and were left out: {listed(lost)}. A failure is not a "
            "collapse, but the strongest shaking fails most often, so the results may be too low. "
            + (
                _UNCONVERGED
                if any(own.status == "unconverged" for own in shakings if not own.usable)
                else "Run the study again to retry them."
            )
        )
    if taken := [_failure(own) for own in shakings if own.collapsed and own.status == "unconverged" and not own.detail]:
        warn(f"these analyses failed, and are counted as collapses: {listed(taken)}.")
    if rough := [f"{_case(own)} ({own.error:.1%})" for own in shakings if own.error > TOLERANCE]:
        warn(f"these responses had not settled to {TOLERANCE:.1%} at the finest sub-step: {listed(rough)}.")
    if not (has_collapse or structure.collapse_drift) and (
        extreme := [_case(own) for own in shakings if own.drift > _DRIFT_LIMIT]
    ):
        warn(
            f"a storey drifts by more than {_DRIFT_LIMIT:.0%} under {listed(extreme, most=4)}. "
            "This shear building never "
            "loses strength or collapses, so these results understate what would happen. Set p_delta and hysteresis."
        )
