"""What a model is like before it is shaken, and what is doubtful about it."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.response.opensees.building import Building

_TAG = 987_640
_ASTRAY = 0.3  # of a storey's height, beyond which a mass is on no floor
_NOTABLE = 0.05


def describe(building: Building) -> dict[str, Any]:
    """The floors' masses are zero where elements hold some of the mass."""
    periods, shapes, shares = building.modes()
    in_elements = any(_has_mass(arguments) for arguments in building.calls.get("element", ()))
    doubts = list(_doubts(building, shapes[shares[:, 0].argmax(), 0])) if building.calls else []
    if in_elements:
        _check_inertia(building, periods[0])
    return {
        "periods": periods,
        "shares": shares,
        "heights": building.heights,
        "masses": np.bincount(building.levels, building.masses[0], len(building.floors))[1:] * (not in_elements),
        "damped": building.damped,
        "files": np.array(building.files, dtype=str),
        "commands": np.array(hashlib.sha256(repr(building.calls).encode()).hexdigest()),
        "doubts": np.array(doubts, dtype=str),
    }


def _has_mass(arguments: tuple[Any, ...]) -> bool:
    return "-mass" in arguments[:-1] and bool(arguments[arguments.index("-mass") + 1])


def _doubts(building: Building, sway: Floats) -> Iterator[str]:
    base, masses = building.floors[0], building.masses[0]
    if abs(sway[building.nodes.index(base)]) > _NOTABLE * np.abs(sway).max():
        yield (
            f"node {base} is taken as the base, but it sways. Unless it is on isolators or soil, "
            "start floors with a fixed node."
        )
    elevations = np.array([building.ops.nodeCoord(node)[building.vertical] for node in building.nodes])
    floors = elevations[[building.nodes.index(node) for node in building.floors]]
    astray = masses[np.abs(elevations - floors[building.levels]) > _ASTRAY * building.heights.min()].sum()
    if np.ptp(floors) and astray > _NOTABLE * masses.sum():
        yield f"{astray / masses.sum():.0%} of the mass is on none of the floors. Check that floors lists every one."
    loads = [own[1:] for own in building.calls["load"]]
    sums = [
        abs(sum(own[dof - 1] for own in loads if len(own) >= dof)) for dof in (*building.dofs, building.vertical + 1)
    ]
    if max(sums[:-1]) > 1e-6 * sums[-1]:
        yield "the script has a sideways load. Unless it removes that load, it stays on through every motion."


def _check_inertia(building: Building, period: float) -> None:
    """In the first instant of a jolt the floors stay behind. Some elements make OpenSees shake their mass twice."""
    ops, dof = building.ops, building.dofs[0]
    ops.timeSeries("Constant", _TAG)
    ops.pattern("UniformExcitation", _TAG, dof, "-accel", _TAG)
    building.prepare("Transient", "Newmark", 0.5, 0.25)
    failed = ops.analyze(1, period / 1000)
    factor = -np.mean([ops.nodeAccel(node, dof) for node in building.floors[1:]])
    if not failed and factor > 1 + _NOTABLE:
        raise InputError(
            f"OpenSees shakes this model {factor:.2f} times too hard, "
            "as it does with -mass on a plane elasticBeamColumn.",
            "Put the mass at the nodes, with mass().",
        )
