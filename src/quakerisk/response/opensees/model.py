"""An OpenSees model as the rest of quakerisk sees it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.motions import Motion
from quakerisk.response.demands import Demand
from quakerisk.response.history import COLLAPSE_DRIFT, Response, free_vibration, recorded_demands, residual_demands
from quakerisk.response.opensees.building import MAIN_SHARE
from quakerisk.response.opensees.library import opensees_version
from quakerisk.response.opensees.process import WorkerLostError, run_job

TIMEOUT = 600.0  # s
_HISTORIES = "drift", "acceleration"
_STEPS_IN_PERIOD, _SHORTEST_STEP = 40, 0.002  # the last in s
_SECOND_PERIOD = 0.2  # of the first, at which Rayleigh damping is met again


@dataclass(frozen=True)
class Recipe:
    """OpenSees `commands` in JSON, or a `script`. `length` and `force` are the sizes of its units in m and N."""

    floors: Sequence[int]
    commands: str = "[]"
    script: str = ""
    dofs: Sequence[int] = ()
    heights: Sequence[float] = ()
    length: float = 1.0
    force: float = 1.0
    penalty: float = 0.0  # the stiffness that holds the constraints in a pushover, if they need one


class Hinge(NamedTuple):
    """One end of a member in one direction. Its rotation is `scale` times a `position` of an element's `query`.

    `elastic` is the rotation that unloading recovers, and `capacity` the ultimate one beyond that; each is for
    positive, then for negative rotation. The member feels `demand`, one of a `family`.
    """

    demand: Demand
    family: str
    element: int
    query: tuple[str | int, ...]
    position: int
    scale: float
    elastic: tuple[float, float]
    capacity: tuple[float, float]

    def damage_index(self, least: float, most: float) -> float:
        """Mitrani-Reiser 2007, Eq. 3.2."""
        sides = zip((most, -least), self.elastic, self.capacity, strict=True)
        return max(0.0, *((self.scale * peak - elastic) / capacity for peak, elastic, capacity in sides))


@dataclass(frozen=True, eq=False)
class Pushover:
    """Storey `drift` ratios and `shear` in N, by step and storey. `ending` says why it went no further."""

    drift: Floats
    shear: Floats
    ending: str


@dataclass(frozen=True, eq=False)
class OpenSeesModel:
    """`periods` in s are those of the first modes under gravity, which have `shares` of the mass in each direction.

    A plane model has one direction, and is run once for each component. `heights` are the storeys', in m, and `masses`
    the floors' at their nodes, in kg. With no `damping` ratio the script's own damping applies. `files` holds the
    SHA-256 of each file that a script read. `deterioration` is that of a frame's columns, as a `Stick` takes it.
    """

    recipe: Recipe
    periods: Floats
    shares: Floats
    heights: Floats
    masses: Floats
    damping: float | None = 0.05
    collapse_drift: float = COLLAPSE_DRIFT
    time_step: float | None = None
    timeout: float = field(default=TIMEOUT, compare=False)
    hinges: Sequence[Hinge] = ()
    deterioration: float = math.nan
    files: Mapping[str, str] = field(default_factory=dict)
    version: str = field(default_factory=opensees_version)
    _contents: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # of the `files`, for another machine
    # A hash of the commands that a script gave, which also tells of changes to its environment and its libraries.
    _commands: str = field(default="", repr=False)

    @classmethod
    def of(cls, recipe: Recipe, **settings: Any) -> tuple[Self, bool, list[str]]:
        """Build the model once. Also return whether it has damping of its own, and the files that it read."""
        opensees_version()
        try:
            found = run_job(asdict(recipe) | {"task": "describe", "timeout": settings.get("timeout", TIMEOUT)})
        except WorkerLostError as lost:
            raise InputError(f"the model cannot be built: {lost}", "Check it, or raise timeout.") from None
        for doubt in found["doubts"].tolist():
            warn(doubt, Path(recipe.script))
        heights, masses = found["heights"] * recipe.length, found["masses"] * recipe.force / recipe.length
        return (
            cls(
                recipe, found["periods"], found["shares"], heights, masses, _commands=str(found["commands"]), **settings
            ),
            bool(found["damped"]),
            found["files"].tolist(),
        )

    @property
    def storeys(self) -> int:
        return len(self.heights)

    @property
    def directions(self) -> int:
        return int(self.shares.shape[1])

    @property
    def period(self) -> float:
        """The mean over the directions of the longest period that moves a real share of the mass."""
        return float(self.periods[(self.shares >= MAIN_SHARE).argmax(axis=0)].mean())

    @property
    def members(self) -> dict[Demand, Demand]:
        """Each member's damage index, with the demand that is the largest of its kind in its storey and direction."""
        return {hinge.demand: hinge.demand._replace(kind=hinge.family) for hinge in self.hinges}

    @property
    def demands(self) -> list[Demand]:
        return [
            *recorded_demands(self.storeys),
            *residual_demands(self.storeys),
            *sorted(set(self.members.values())),
            *self.members,
        ]

    def _job(self, task: str, **more: object) -> dict[str, Any]:
        if (installed := opensees_version()) != self.version:
            cause = f"the model was built with OpenSeesPy {self.version}, but would be analysed with {installed}."
            raise InputError(cause, "Install the same version on every machine.")
        return asdict(self.recipe) | {
            "task": task,
            "files": dict(self.files),
            "timeout": self.timeout,
            "collapse_drift": self.collapse_drift,
            **more,
        }

    def pushover(self, direction: int) -> Pushover:
        """In direction 1 or 2, under the forces of its main mode."""
        if not self.masses.all():
            raise InputError(
                "a pushover needs all of the mass at nodes, and some on every floor.",
                "Give it with mass(), not by the elements.",
            )
        try:
            found = run_job(self._job("push", direction=min(direction, self.directions) - 1), None, self._contents)
        except WorkerLostError as lost:
            return Pushover(np.zeros((1, self.storeys)), np.zeros((1, self.storeys)), lost.status)
        return Pushover(found["drift"], found["shear"] * self.recipe.force, str(found["ending"]))

    def shake(self, motion: Motion) -> Response:
        parts = math.ceil(
            motion.time_step / (self.time_step or max(self.period / _STEPS_IN_PERIOD, _SHORTEST_STEP)) - 1e-9
        )
        step, rest = motion.time_step / parts, free_vibration(self.period)
        record = motion.accelerations(rest=rest)
        at = np.arange((record.shape[1] - 1) * parts + 1) / parts
        ground = np.array([np.interp(at, np.arange(own.size), own) * (at > 0) for own in record])
        first, second = 2 * np.pi / self.period / np.array([1, _SECOND_PERIOD])
        rayleigh = self.damping and [2 * self.damping * own / (first + second) for own in (first * second, 1)]
        job = self._job(
            "shake", step=step, rayleigh=rayleigh, gauges=[(h.element, h.query, h.position) for h in self.hinges]
        )
        indices = dict.fromkeys([*self.members.values(), *self.members], 0.0)
        runs, lost = [], None
        for component in np.split(ground, 2 // self.directions):
            try:
                runs.append(run_job(job, component, self._contents))
            except (WorkerLostError, InputError) as error:
                lost = error
                runs.append({name: np.zeros((1, self.storeys + more, 1)) for more, name in enumerate(_HISTORIES)})
        # A collapse in one plane is a collapse, whatever became of the other.
        done = [run for run in runs if "status" in run]
        if lost and all(run["status"] != "collapsed" for run in done):
            nothing = np.zeros((2, self.storeys, 1)), np.zeros((2, self.storeys + 1, 1))
            return Response(
                step,
                *nothing,
                self.heights,
                others=indices,
                status=getattr(lost, "status", "crashed"),
                detail=" ".join(str(lost).split()),
            )
        for hinge, least, most in zip(self.hinges, done[0]["least"].tolist(), done[0]["most"].tolist(), strict=True):
            for demand in (hinge.demand, hinge.demand._replace(kind=hinge.family)):
                indices[demand] = max(indices[demand], hinge.damage_index(least, most))
        last = min(done, key=lambda run: (run["status"] != "collapsed", run["drift"].shape[2]))
        drift, floors = (_in_both(runs, name, last["drift"].shape[2]) for name in _HISTORIES)
        return Response(
            step,
            drift,
            floors,
            self.heights,
            0.0,
            rest,
            indices,
            last["status"].item(),
            retries=sum(int(run["retries"]) for run in done),
        )


def _in_both(runs: Sequence[Mapping[str, Any]], name: str, samples: int) -> Floats:
    parts = (run[name][:, :, :samples] for run in runs)
    return np.concatenate([np.pad(own, ((0, 0), (0, 0), (0, samples - own.shape[2]))) for own in parts])
