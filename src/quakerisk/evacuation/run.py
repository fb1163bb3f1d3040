"""An evacuation in progress."""

import math

import numpy as np

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError
from quakerisk.core.streams import stream_key
from quakerisk.evacuation.crowd_kernel import Scratch, advance
from quakerisk.evacuation.decisions import DECISION_STEP, decisions
from quakerisk.evacuation.exposure import closures
from quakerisk.evacuation.occupants import Occupants
from quakerisk.evacuation.population import neighbour_lists, populate
from quakerisk.evacuation.routes import NEAREST
from quakerisk.evacuation.scene import Scene
from quakerisk.evacuation.settings import DELAY, SPEED, Weibull
from quakerisk.evacuation.state_kernel import (
    BLOCKED,
    CLOCK,
    COLLAPSED,
    CONGESTION_SIDE,
    MODERATE,
    TO_GO,
    UNSURVEYED,
    Events,
    Rules,
)
from quakerisk.evacuation.strategy import Strategy, instruct
from quakerisk.evacuation.tremor import Tremor

_SEARCH_INTERVAL = 0.4  # s between one person's searches for their neighbours


class Run:
    """The kernel moves people. Between its calls, routes are re-planned and people take their slower decisions."""

    def __init__(
        self,
        scene: Scene,
        occupants: int | Occupants,
        *,
        seed: int,
        damage_times: Floats | None = None,
        delay: float | Weibull = DELAY,
        speed: float | Weibull = SPEED,
        tremor: Tremor | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        extensions = scene.extensions
        self.scene = scene
        self.people, self._with_images = populate(scene, occupants, seed, delay, speed)
        count = self.people.size
        self.bodies = self._with_images[:count]
        self.origins = self.positions
        self._chooses = bool(extensions.exit_choice or extensions.herding or extensions.groups)
        grid = scene._grid_by_exit if self._chooses or self.bodies["route"].any() else scene._grid
        self.grid = grid._replace(flags=grid.flags.copy())
        self.has_route = self._find_starters()
        self.people["start"] += tremor.onset if tremor else 0.0
        if strategy and tremor is None:
            raise InputError("a strategy needs the shaking that people act on.", "Give the tremor.")
        if strategy and tremor and (felt := tremor.span(scene.plan.floors, strategy.felt)):
            instruct(self.people, strategy, felt, seed)
        self.collapse = tremor.collapse if tremor and extensions.structural_damage else math.inf
        first = math.floor(min(self.people["start"].min(initial=0), 0) / scene.crowd.time_step)
        self.events = _events(scene, damage_times, tremor, count, first * scene.crowd.time_step)
        self.rules = _rules(scene, strategy, len(grid.routes), seed)
        self._near = neighbour_lists(scene, count, self._with_images.size)
        planes = np.zeros((2, scene._most_walls + 2 * scene.crowd.neighbours, 3))
        congestion = np.zeros([int(n * scene.crowd.cell / CONGESTION_SIDE) + 1 for n in scene._atlas.shape], np.float32)
        inside = np.arange(count, dtype=np.uint32)
        self._scratch = Scratch(np.zeros(1, CLOCK), inside, inside.copy(), planes[0], planes[1], congestion)
        self._clock = self._scratch.clock[0]
        self._deciders = decisions(self, seed)
        self._clock["step"], self._clock["listed_at"] = first, first - self.rules.search_steps
        self._clock["remaining"], self._clock["survey_at"], self._clock["finished"] = count, math.inf, not count
        self._decide_at = self.time if self._deciders else math.inf

    @property
    def time(self) -> float:
        return float(self._clock["step"] * self.rules.time_step)

    @property
    def finished(self) -> bool:
        return bool(self._clock["finished"])

    @property
    def positions(self) -> Floats:
        return np.column_stack([self.bodies["x"], self.bodies["y"]])

    @property
    def inside(self) -> Flags:
        return np.asarray(np.isinf(self.people["exit_time"]))

    @property
    def last_fall(self) -> float:
        """When the last thing collapses, in s; minus infinity if nothing does."""
        times = self.events.time[
            (self.events.state == COLLAPSED) & (self.events.component < len(self.scene.plan.components))
        ]
        return self.collapse if self.collapse < math.inf else float(times.max(initial=-math.inf))

    @property
    def congestion(self) -> Floats:
        return self._scratch.congestion

    def advance(self, until: float = math.inf) -> None:
        """Go on to a time in s, or to the end."""
        scene = self.scene
        while not self.finished and not self._is_past(until):
            if self._is_past(self._clock["survey_at"]):
                self._survey()
            if self._is_past(self._decide_at):
                for decide in self._deciders:
                    decide()
                self._decide_at += DECISION_STEP
            stop = min(until, self._decide_at, self.collapse)
            advance(
                stop,
                self.grid,
                scene._walls,
                scene._exposure,
                self.events,
                self.people,
                self._with_images,
                self._near,
                self.rules,
                self._scratch,
            )
            if self.collapse < math.inf and (self.finished or self._is_past(self.collapse)):
                self._bury()

    def _is_past(self, time: float) -> bool:
        return bool(self.time >= time - 1e-9)

    def _find_starters(self) -> Flags:
        """Someone with no way to their own exit takes any. With none at all, they never set off."""
        cells, routes = self.scene._atlas.cells_at(self.origins), self.bodies["route"]
        lost = np.isinf(self.grid.routes[routes, cells, TO_GO])
        routes[lost] = self.people["any_route"][lost]
        self.bodies["to_go"] = self.grid.routes[routes, cells, TO_GO]
        has_route: Flags = np.isfinite(self.bodies["to_go"])
        self.people["start"][~has_route] = math.inf
        return has_route

    def _survey(self) -> None:
        """Route r + `rules.routes` is route r round everything that is blocked by now."""
        count, router = self.rules.routes, self.scene._router
        if len(self.grid.routes) == count:
            routes, crossing = np.concatenate([self.grid.routes] * 2), np.concatenate([self.grid.crossing] * 2)
            self.grid = self.grid._replace(routes=routes, crossing=crossing)
        used = {NEAREST, *(self.bodies["route"] % count).tolist(), *self.people["any_route"].tolist()}
        for route in range(count) if self._chooses else used:
            router.fill(
                route, self.grid.routes[count + route], self.grid.crossing[count + route], self.grid.flags & BLOCKED > 0
            )
        self.grid.flags[:] &= ~np.uint16(UNSURVEYED)
        self._clock["survey_at"] = math.inf

    def _bury(self) -> None:
        unhurt = self.inside & np.isnan(self.people["hit_time"])
        self.people["hit_time"][unhurt] = self.collapse
        self.people["hit_x"][unhurt], self.people["hit_y"][unhurt] = self.positions[unhurt].T
        self.people["start"][self.inside], self._clock["finished"] = math.inf, True


def _events(scene: Scene, damage_times: Floats | None, tremor: Tremor | None, people: int, began: float) -> Events:
    shape = len(scene.plan.components), 2
    times = np.full(shape, math.inf) if damage_times is None else np.array(damage_times, dtype=float)
    if times.shape != shape or not (times >= 0).all():
        remedy = f"Give two times in s, or infinity, for each of the plan's {shape[0]} components."
        raise InputError("the damage times do not fit the plan.", remedy)
    shut = [(time or began,) * 2 for _, time in closures(scene.plan, scene.extensions)]
    times = np.vstack([times, np.reshape(shut, (-1, 2))])
    times[times[:, MODERATE] >= times[:, COLLAPSED], MODERATE] = math.inf
    times[scene._exposure.leaves == 0] = math.inf
    component, state = np.nonzero(np.isfinite(times))
    order = np.argsort(times[component, state], kind="stable")
    standing = np.zeros((2, len(scene.plan.floors), scene._exposure.visible.shape[2]), dtype=np.uint64)
    seen = np.zeros((people, *standing.shape), dtype=np.uint64)
    return Events(
        times[component, state][order], component[order], state[order], standing, seen, _too_strong(scene, tremor)
    )


def _too_strong(scene: Scene, tremor: Tremor | None) -> Flags:
    """A stair shakes as the worse of its two floors."""
    floors, balance = scene.plan.floors, scene.extensions.balance
    if not (tremor and balance):
        return np.zeros((0, 1), dtype=bool)
    above = dict(zip(floors, tremor.above(floors, balance.limit, balance.recovery, scene.crowd.time_step), strict=True))
    stairs = (above[flight.stair.floor] | above[flight.stair.to_floor] for flight, _ in scene._atlas.stairs)
    return np.ascontiguousarray(np.column_stack([*above.values(), *stairs]))


def _rules(scene: Scene, strategy: Strategy | None, routes: int, seed: int) -> Rules:
    behaviour, replanning = scene.behaviour, scene.extensions.replanning
    numbers = dict(behaviour) | dict(scene.crowd)
    numbers["shortest_freeze"], numbers["longest_freeze"] = behaviour.freeze_duration
    numbers["upstairs_factor"] = behaviour.upstairs_factor or behaviour.stair_factor
    numbers["sidestep"] = math.sin(math.radians(scene.crowd.sidestep))
    numbers["protection"] = strategy.protection if strategy else 0
    numbers["hesitation"] = replanning.hesitation if replanning else -1
    counts = max(1, round(_SEARCH_INTERVAL / scene.crowd.time_step)), routes
    keys = stream_key(seed, "freezing"), stream_key(seed, "cover")
    return Rules._make([*(float(numbers[name]) for name in Rules._fields[:-4]), *counts, *keys])
