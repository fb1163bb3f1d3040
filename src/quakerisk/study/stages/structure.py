"""The structure by itself: its modes, its pushover, and the stick that may stand in for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, located, warn
from quakerisk.motions import Level
from quakerisk.response import Stick, fit_stick
from quakerisk.response.demands import unit_of_kind
from quakerisk.response.history import recorded_demands
from quakerisk.response.opensees.model import OpenSeesModel, Pushover
from quakerisk.response.stick import DEGRADATION
from quakerisk.response.structure import Structure
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner
from quakerisk.study.stages.analyses import Analyst, Case
from quakerisk.study.structure_schema import StructureSection

_POOR_FIT = 0.25  # in the largest drift


@dataclass(frozen=True, eq=False)
class _Pushed:
    drift: Floats
    shear: Floats
    ending: np.ndarray


def _push(model: OpenSeesModel, direction: int) -> _Pushed:
    pushover = model.pushover(direction)
    return _Pushed(pushover.drift, pushover.shear, np.array(pushover.ending))


def prepare_structure(section: StructureSection, structure: Structure, runner: Runner, findings: Findings) -> Structure:
    """Return the model that is to be shaken."""
    if isinstance(structure, Stick):
        return structure
    shares = np.broadcast_to(structure.shares, (structure.periods.size, 2))
    findings.add("modes", ((mode + 1, period, *shares[mode]) for mode, period in enumerate(structure.periods)))
    if not section.pushover:
        return structure
    if not (structure.masses.all() or section.fitted_stick):
        warn("there is no pushover, since a floor has no mass at its nodes, or elements hold some of the mass.")
        return structure
    with located(None, "structure"):
        tasks = [(structure, direction + 1) for direction in range(structure.directions)]
        pushed = runner.map("Pushover", _push, _Pushed, tasks, keep=lambda own: len(own.drift) > 1)
        pushovers = [Pushover(own.drift, own.shear, own.ending.item()) for own in pushed]
        for direction, own in enumerate(pushovers, 1):
            roof = own.drift @ structure.heights / structure.heights.sum()
            findings.add(
                "pushover",
                (
                    (direction, step, storey + 1, roof[step], drift, "kN", own.shear[step, storey] / 1e3, own.ending)
                    for (step, storey), drift in np.ndenumerate(own.drift)
                ),
            )
            if own.ending in ("crashed", "hung"):
                warn(f"the pushover in direction {direction} {own.ending}.")
        if not section.fitted_stick:
            return structure
        stick = fit_stick(structure, pushovers * (2 // len(pushovers)))
    springs = np.array(
        [
            stick.stiffness / 1e3,
            stick.yield_force / 1e3,
            stick.hardening,
            *(getattr(stick, name) for name in DEGRADATION),
        ]
    )
    findings.add(
        "fitted_stick",
        (
            (storey + 1, direction + 1, stick.height[storey], stick.mass[storey] / 1e3, *springs[:, direction, storey])
            for storey, direction in np.ndindex(stick.storeys, 2)
        ),
    )
    if structure.damping is None:
        warn(f"the script's own damping is not known, so the fitted stick has {stick.damping:.0%}.")
    return stick


def check_stick(stick: Analyst, model: Structure, levels: Sequence[Level], count: int, findings: Findings) -> None:
    """Run both on motions that are spread evenly over the levels, and differ where they can."""
    every = [(level.im, motion) for level in levels for motion in level.motions]
    cases: list[Case] = []
    for index in np.unique(((np.arange(count) + 0.5) * len(every) / count).astype(int)):
        used = {motion.name for _, motion in cases}
        fresh = (case for case in every if case[0] == every[index][0] and case[1].name not in used)
        cases.append(next(fresh, every[index]))
    stick = replace(stick, felt=(), histories=False)
    demands, poor = [own for own in recorded_demands(model.storeys) if own.kind != "PFV"], []
    for ours, theirs in zip(
        stick.run("Stick's checks", cases), replace(stick, structure=model).run("Model's checks", cases), strict=True
    ):
        findings.add(
            "stick_checks",
            (
                (
                    ours.im,
                    ours.motion,
                    theirs.status,
                    ours.status,
                    str(d),
                    unit_of_kind(d.kind),
                    theirs.peaks[d],
                    ours.peaks[d],
                )
                for d in demands
            ),
        )
        if ours.status != theirs.status:
            poor.append(
                f"{ours.motion} at {ours.im:.3g} g (the stick {ours.status}; the model's status is {theirs.status})"
            )
        elif ours.status == "stood" and abs(error := ours.drift / theirs.drift - 1) > _POOR_FIT:
            poor.append(f"{ours.motion} at {ours.im:.3g} g ({error:+.0%} in the largest drift)")
    if poor:
        warn(f"the fitted stick is far from its model under {listed(poor)}.")
