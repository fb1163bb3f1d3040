"""One evacuation of a scene: draw the people, then let them go."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.core.streams import stream, stream_key
from quakerisk.evacuation.crowd_kernel import Scratch, simulate
from quakerisk.evacuation.neighbours_kernel import Neighbours
from quakerisk.evacuation.placement_kernel import place
from quakerisk.evacuation.scene import Scene
from quakerisk.evacuation.settings import DELAY, FASTEST, SLOWEST, SPEED, Weibull, draw
from quakerisk.evacuation.state_kernel import COLLAPSED, MODERATE, Bodies, Events, People, Rules


@dataclass(frozen=True, eq=False)
class Evacuation:
    """What became of each person. `exit_time` is in s, and NaN for someone trapped; `start` is x and y in m."""

    exit_time: Floats
    injured: Flags
    panicked: Flags
    has_route: Flags
    floor: Integers
    start: Floats

    @property
    def trapped(self) -> Flags:
        return np.isnan(self.exit_time)

    @property
    def time(self) -> Floats:
        """Seconds until the last person who can get out has; 0 if nobody can."""
        return np.asarray(np.nan_to_num(self.exit_time).max(axis=-1, initial=0.0))


def evacuate(
    scene: Scene,
    occupants: int,
    *,
    seed: int,
    damage_times: Floats | None = None,
    delay: float | Weibull = DELAY,
    speed: float | Weibull = SPEED,
) -> Evacuation:
    """Evacuate people placed at random, with pre-evacuation `delay` in s and normal `speed` in m/s.

    `damage_times` has a row for each of `scene.plan.components`: the seconds at which it is moderately damaged and
    at which it collapses, infinite for never. Without it the evacuation is a drill.
    """
    return traced(scene, occupants, seed, damage_times, delay, speed, steps=0)[0]


def traced(
    scene: Scene,
    occupants: int,
    seed: int,
    damage_times: Floats | None,
    delay: float | Weibull,
    speed: float | Weibull,
    *,
    steps: int,
) -> tuple[Evacuation, Floats]:
    """Also the atlas positions after each of the first `steps`: NaN once out, and while nobody moves."""
    bodies, near = place_people(scene, occupants, seed=seed)
    positions = np.column_stack([bodies.x, bodies.y])[:occupants]
    has_route = np.isfinite(scene._grid.routes[scene._atlas.cells_at(positions), 2])
    events = _events(scene, damage_times)
    people = People(
        speed=np.clip(draw(speed, occupants, stream(seed, "speed")), SLOWEST, FASTEST),
        start=np.where(has_route, draw(delay, occupants, stream(seed, "delay")), np.inf),
        panic_threshold=stream(seed, "panic").uniform(*scene.behaviour.panic_threshold, occupants),
        stress=np.zeros(occupants),
        health=np.ones(occupants),
        frozen_until=np.zeros(occupants),
        exit_time=np.full(occupants, np.inf),
        hit=np.zeros(occupants, dtype=bool),
        panicked=np.zeros(occupants, dtype=bool),
        seen=np.zeros((occupants, *events.standing.shape), dtype=np.uint64),
        best=np.full(occupants, np.inf),
        best_time=np.zeros(occupants),
        squeeze_until=np.full(occupants, np.inf),
        anchor=positions.copy(),
    )
    planes = np.zeros((2, np.diff(scene._walls.first).max() + 2 * scene.crowd.neighbours, 3))
    track = np.full((steps, occupants, 2), np.nan)
    scratch = Scratch(np.arange(occupants), planes[0], planes[1], np.zeros((occupants, 2)), track)
    grid = scene._grid._replace(flags=scene._grid.flags.copy())
    simulate(grid, scene._walls, scene._exposure, events, people, bodies, near, _rules(scene, seed), scratch)
    exit_time = np.where(np.isfinite(people.exit_time), people.exit_time, np.nan)
    return Evacuation(exit_time, people.hit, people.panicked, has_route, *scene._locate(positions)), track


def place_people(scene: Scene, occupants: int, *, seed: int) -> tuple[Bodies, Neighbours]:
    if occupants < 0:
        raise InputError(f"there cannot be {occupants} occupants.", "Give 0 or more.")
    images = np.unique(scene._grid.watchers[:, 0], return_counts=True)[1].max(initial=0)
    size, squares = occupants * (1 + images), scene._walls.first.size
    x, y, vx, vy, to_go = np.zeros((5, size))
    bodies = Bodies(x, y, vx, vy, to_go, np.zeros(size, dtype=bool), np.arange(size))
    found, squared = np.zeros(scene.crowd.neighbours, dtype=np.int64), np.zeros(scene.crowd.neighbours)
    near = Neighbours(scene._walls.columns, np.full(squares, -1), np.full(size, -1), found, squared)
    key = stream_key(seed, "placement")
    fitted = place(occupants, scene._starts, scene._grid, scene._walls, bodies, near, scene.crowd.radius, key)
    if fitted < occupants:
        area = scene._starts.size * scene.crowd.cell**2
        cause = f"only about {fitted} of the {occupants} occupants fit on the {area:.3g} m² where people start."
        raise scene.plan.error(None, cause, "Enlarge the start areas, or lower the number of occupants.")
    near.head[:] = -1
    return bodies, near


def _events(scene: Scene, damage_times: Floats | None) -> Events:
    shape = len(scene.plan.components), 2
    times = np.full(shape, math.inf) if damage_times is None else np.array(damage_times, dtype=float)
    if times.shape != shape or not (times >= 0).all():
        remedy = f"Give two times in s, or infinity, for each of the plan's {shape[0]} components."
        raise InputError("the damage times do not fit the plan.", remedy)
    times[times[:, MODERATE] >= times[:, COLLAPSED], MODERATE] = math.inf
    component, state = np.nonzero(np.isfinite(times))
    order = np.argsort(times[component, state], kind="stable")
    standing = np.zeros((2, len(scene.plan.floors), scene._exposure.visible.shape[2]), dtype=np.uint64)
    return Events(times[component, state][order], component[order], state[order], standing)


def _rules(scene: Scene, seed: int) -> Rules:
    numbers = dict(scene.behaviour) | dict(scene.crowd)
    numbers["shortest_freeze"], numbers["longest_freeze"] = scene.behaviour.freeze_duration
    return Rules._make([*(float(numbers[name]) for name in Rules._fields[:-1]), stream_key(seed, "freezing")])
