"""A model in the worker, standing under its own weight. Its numbers are in its own units."""

import json
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed
from quakerisk.core.units import GRAVITY
from quakerisk.response.opensees.script_runner import DAMPINGS, run_script

_NEWTON, _KRYLOV, _SEARCH = (("Newton",), 20), (("KrylovNewton",), 20), (("NewtonLineSearch",), 15)
ALGORITHMS = {"Transient": (_KRYLOV, _NEWTON, _SEARCH), "Static": (_NEWTON, _SEARCH)}  # in turn, with their iterations
_TOLERANCE = 1e-7  # m, on a correction to the displacements
_UNBALANCE = 1e-4  # of the weight
_GRAVITY_STEPS, _MODES = 10, (6, 24, 96)  # the modes sought, in turn
MAIN_SHARE = 0.1  # of the mass, that a direction's main mode has at least
_LEANING = 0.002  # drift under gravity
_SMALL = 600  # equations, up to which a band solver is the fastest
_DENSE = 1500  # equations, up to which all modes can be found


class Building:
    def __init__(self, ops: Any, job: Mapping[str, Any], pulse: Callable[[], None]) -> None:
        self.ops, self.pulse, self.floors, self.length = ops, pulse, job["floors"], job["length"]
        calls, self.files = run_script(ops, Path(job["script"])) if job["script"] else ({}, [])
        for name, *arguments in json.loads(job["commands"]):
            getattr(ops, name)(*arguments)
        self.nodes = ops.getNodeTags()
        if absent := [node for node in self.floors if node not in self.nodes]:
            remedy = "List nodes that it makes, and do not end it with wipe()."
            raise InputError(f"the script leaves no node {listed(absent)}.", remedy)
        self._locate(job["dofs"], job["heights"])
        self.calls = calls
        self.damped = any(map(calls.get, DAMPINGS)) or any("-rayleigh" in own for own in calls.get("region", ()))
        self._modal = bool(calls.get("modalDamping"))
        self._constraints = (calls.get("constraints") or [("Transformation",)])[-1]
        if not calls.get("analyze") or not ops.getPatterns():
            self._apply_gravity()
        ops.loadConst("-time", 0.0)
        if max(np.abs(self.drifts(dof)).max() for dof in self.dofs) > _LEANING:
            raise InputError(
                "the building leans by over 0.2% before any shaking.", "Apply gravity alone, and no pushover."
            )

    def _locate(self, dofs: list[int], heights: list[float]) -> None:
        places = np.array([self.ops.nodeCoord(node) for node in self.floors])
        axes = places.shape[1]
        rises = np.diff(places, axis=0)
        self.vertical = int(np.abs(rises.sum(axis=0)).argmax()) if rises.any() and axes > 1 else axes - 1
        across = [axis + 1 for axis in range(axes) if axis != self.vertical] or [1]
        self.dofs = dofs or across
        if len(set(self.dofs)) < len(self.dofs) or (
            not {*self.dofs} <= {*across} and (rises.any() or max(self.dofs) > axes)
        ):
            raise InputError(
                f"the horizontal degrees of freedom are {listed(across)}.", "Correct dofs, or leave it out."
            )
        self.heights = np.array(heights) / self.length if heights else rises[:, self.vertical]
        if not (self.heights > 0).all():
            remedy = "List them from the base to the roof. For springs of no length, set heights."
            raise InputError("the floor nodes do not rise one above the other.", remedy)

    def prepare(self, kind: str, *integrator: Any, constraints: tuple[object, ...] = ()) -> None:
        ops = self.ops
        ops.wipeAnalysis()
        ops.constraints(*constraints or self._constraints)
        ops.numberer("RCM")
        # Modal damping fills the whole matrix.
        ops.system("FullGeneral" if self._modal else "BandGeneral" if 3 * len(self.nodes) <= _SMALL else "UmfPack")
        self.use(*ALGORITHMS[kind][0])
        ops.integrator(*integrator)
        ops.analysis(kind)

    def use(self, algorithm: tuple[str, ...], iterations: int) -> None:
        """Small corrections alone do not prove equilibrium, so the forces are tested too."""
        weight = self.masses[0].sum() * GRAVITY / self.length
        self.ops.test("NormDispAndUnbalance", _TOLERANCE / self.length, _UNBALANCE * weight or 1e30, iterations, 0)
        self.ops.algorithm(*algorithm)

    def _apply_gravity(self) -> None:
        self.prepare("Static", "LoadControl", 1 / _GRAVITY_STEPS)
        if self.ops.analyze(_GRAVITY_STEPS):
            raise InputError(
                "the model does not stand under its own weight.",
                "Check its supports, sections and masses, and their units.",
            )

    def drifts(self, dof: int) -> Floats:
        return np.asarray(np.diff([self.ops.nodeDisp(node, dof) for node in self.floors]) / self.heights)

    @cached_property
    def masses(self) -> Floats:
        """By direction and node."""
        return np.array(
            [
                [own[dof - 1] if len(own := self.ops.nodeMass(node)) >= dof else 0.0 for node in self.nodes]
                for dof in self.dofs
            ]
        )

    @cached_property
    def levels(self) -> Integers:
        """The floor that each node belongs to, or is nearest to."""
        floors = np.array([self.ops.nodeCoord(node)[self.vertical] for node in self.floors])
        nearest = [np.abs(floors - self.ops.nodeCoord(node)[self.vertical]).argmin() for node in self.nodes]
        return np.array(
            [
                self.floors.index(node) if node in self.floors else own
                for node, own in zip(self.nodes, nearest, strict=True)
            ]
        )

    def modes(self) -> tuple[Floats, Floats, Floats]:
        """Periods; shapes by mode, direction and node; and each mode's share of the mass in each direction."""
        for most in _MODES:
            periods, shapes, shares = self._modes(most)
            if (found := shares.max(axis=0) >= MAIN_SHARE).all():
                return periods, shapes, shares
        raise InputError(
            f"none of the model's first {periods.size} modes sways its mass along dof "
            f"{self.dofs[int(found.argmin())]}.",
            "Give the floors mass in that direction. For a plane model in three dimensions, "
            "set dofs to its one direction.",
        )

    def _modes(self, most: int) -> tuple[Floats, Floats, Floats]:
        ops = self.ops
        self.prepare("Transient", "Newmark", 0.5, 0.25, constraints=("Transformation",))  # others add false modes
        freedoms = sum(int(np.count_nonzero(ops.nodeMass(node))) for node in self.nodes if node != self.floors[0])
        # The iterative solver finds only about half as many modes as there are masses.
        count = min(most, freedoms or len(self.dofs) * self.heights.size)
        dense = freedoms < 2 * most and 3 * len(self.nodes) <= _DENSE
        try:
            squares = np.array(
                ops.eigen("-fullGenLapack", count) if dense else ops.eigen(min(count, max(freedoms // 2, 2)))
            )
        except Exception:
            squares = np.zeros(1)
        if not (np.isfinite(squares[0]) and 1e-3 < squares[0] < 1e14):
            raise InputError(
                "the model has no stable mode of vibration.",
                "Check its masses and supports, and that it does not buckle.",
            )
        squares = squares[(squares > 0) & (squares < 1e14)]
        shapes = np.array(
            [
                [
                    [
                        own[dof - 1] if len(own := ops.nodeEigenvector(node, mode + 1)) >= dof else 0.0
                        for node in self.nodes
                    ]
                    for dof in self.dofs
                ]
                for mode in range(squares.size)
            ]
        )
        return 2 * np.pi / np.sqrt(squares), shapes, self._shares(shapes)

    def _shares(self, shapes: Floats) -> Floats:
        """Where the elements hold all of the mass, the floors stand in for it."""
        masses = (
            self.masses * (self.levels > 0)
            if self.masses.any()
            else np.isin([self.nodes] * len(self.dofs), self.floors[1:]).astype(float)
        )
        whole = [
            sum(
                np.dot(self.ops.nodeMass(node), np.square(self.ops.nodeEigenvector(node, mode + 1)))
                for node in self.nodes
            )
            or (masses * shape**2).sum()
            for mode, shape in enumerate(shapes)
        ]
        return np.asarray((masses * shapes).sum(axis=2) ** 2 / np.maximum(np.outer(whole, masses.sum(axis=1)), 1e-300))
