"""Dynamic and pushover analysis in the worker. A step that fails is tried again, but never to a looser tolerance."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.units import GRAVITY
from quakerisk.response.opensees.building import ALGORITHMS, Building

_LAST_RESCUE = ("ModifiedNewton", "-initial"), 300
_PARTS, _DEEPEST = 4, 3  # so the shortest step is 1/64
_TAG = 987_650  # for our own series and patterns, clear of a script's
_VAST = 1e6  # weights
_PUSH_STEPS, _EXHAUSTED = 150, 0.2  # a pushover ends at this share of its peak


class _Stepper:
    def __init__(self, building: Building, kind: str, attempt: Callable[[float], int]) -> None:
        self._usual, *self._rescues = ALGORITHMS[kind]
        self._building, self._attempt, self.retries = building, attempt, 0

    def _succeeds(self, size: float) -> bool:
        self._building.pulse()
        if failed := self._attempt(size):
            # OpenSees does not wind its constraint handler back. Tied nodes would part, and every later step be wrong.
            self._building.ops.domainChange()
        return not failed

    def advance(self, size: float, depth: int = 0) -> bool:
        if self._succeeds(size):
            return True
        self.retries += not depth
        for algorithm, iterations in (*self._rescues, *[_LAST_RESCUE] * (depth == _DEEPEST)):
            self._building.use(algorithm, iterations)
            rescued = self._succeeds(size)
            self._building.use(*self._usual)
            if rescued:
                return True
        return depth < _DEEPEST and all(self.advance(size / _PARTS, depth + 1) for _ in range(_PARTS))


def shake(building: Building, ground: Floats, job: Mapping[str, Any]) -> dict[str, Any]:
    """`ground` is in g by direction, at every step, and starts at zero. The histories end where the analysis does."""
    ops, step, dofs, unit = building.ops, job["step"], building.dofs, GRAVITY / building.length
    if job["rayleigh"]:
        ops.rayleigh(job["rayleigh"][0], 0.0, 0.0, job["rayleigh"][1])
    for dof, values in zip(dofs, ground, strict=True):
        ops.timeSeries("Path", _TAG + dof, "-dt", step, "-values", *values.tolist(), 0.0, "-factor", unit)
        ops.pattern("UniformExcitation", _TAG + dof, dof, "-accel", _TAG + dof)
    building.prepare("Transient", "Newmark", 0.5, 0.25)
    stepper = _Stepper(building, "Transient", lambda size: ops.analyze(1, size))

    def gauges() -> Floats:
        return np.array([ops.eleResponse(element, *query)[index] for element, query, index in job["gauges"]])

    drift, floors = (
        np.zeros((len(dofs), building.heights.size, ground.shape[1])),
        np.zeros((len(dofs), len(building.floors), ground.shape[1])),
    )
    least = most = gauges()
    status, end = "stood", 1
    while end < ground.shape[1] and status == "stood":
        moved = stepper.advance(step)
        drift[:, :, end] = [building.drifts(dof) for dof in dofs]
        floors[:, :, end] = [[ops.nodeAccel(node, dof) for node in building.floors] for dof in dofs]
        if not (moved and np.isfinite(drift[:, :, end]).all() and np.isfinite(floors[:, :, end]).all()):
            status = "unconverged"
            break
        now = gauges()
        least, most = np.minimum(least, now), np.maximum(most, now)
        status, end = "collapsed" if np.abs(drift[:, :, end]).max() >= job["collapse_drift"] else "stood", end + 1
    acceleration = floors[:, :, :end] / unit + ground[:, None, :end]
    return {
        "drift": drift[:, :, :end],
        "acceleration": acceleration,
        "least": least,
        "most": most,
        "status": status,
        "retries": stepper.retries,
    }


def push(building: Building, direction: int, limit: float, penalty: float = 0.0) -> dict[str, Any]:
    """Under forces in proportion to mass times the direction's main mode: drifts and shears by step and storey."""
    ops, dof, roof = building.ops, building.dofs[direction], building.floors[-1]
    _, shapes, shares = building.modes()
    forces = building.masses[direction] * shapes[shares[:, direction].argmax(), direction] * (building.levels > 0)
    # OpenSees takes any unbalance as part of the reference load whenever the step changes, so that load must be vast.
    total = _VAST * GRAVITY / building.length * building.masses[direction].sum()
    forces *= total / forces.sum()
    ops.timeSeries("Linear", _TAG)
    ops.pattern("Plain", _TAG, _TAG)
    for node, force in ((node, force) for node, force in zip(building.nodes, forces.tolist(), strict=True) if force):
        ops.load(node, *(force * (own + 1 == dof) for own in range(len(ops.nodeDisp(node)))))
    building.prepare(
        "Static", "DisplacementControl", roof, dof, 0.0, constraints=("Penalty", penalty, penalty) * bool(penalty)
    )

    def attempt(size: float) -> int:
        ops.integrator("DisplacementControl", roof, dof, size)
        return int(ops.analyze(1))

    stepper, start = _Stepper(building, "Static", attempt), building.drifts(dof)
    drifts, shears, ending = [0 * start], [0.0], "reached the collapse drift"
    for size in np.diff(limit * building.heights.sum() * np.linspace(0, 1, _PUSH_STEPS + 1) ** 2).tolist():
        if not stepper.advance(size):
            ending = "stopped converging"
            break
        drifts.append(building.drifts(dof) - start)
        shears.append(ops.getLoadFactor(_TAG))
        if shears[-1] < _EXHAUSTED * max(shears):
            ending = "lost its strength"
            break
        if np.abs(drifts[-1]).max() >= limit:
            break
    above = np.cumsum(np.bincount(building.levels, forces, len(building.floors))[::-1])[::-1][1:]
    return {"drift": np.array(drifts), "shear": np.outer(shears, above), "ending": ending}
