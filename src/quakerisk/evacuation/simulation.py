"""One evacuation of a scene, and what became of each person."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.evacuation.occupants import Occupants
from quakerisk.evacuation.run import Run
from quakerisk.evacuation.scene import Scene
from quakerisk.evacuation.settings import DELAY, SPEED, Weibull
from quakerisk.evacuation.strategy import Strategy
from quakerisk.evacuation.tremor import Tremor


@dataclass(frozen=True, eq=False)
class Evacuation:
    """What became of each person. Times are in s, and places are x and y in m.

    Someone trapped has an `exit_time` of NaN and an `exit` of -1; the others' is an index into `scene.exits`. They are
    `cut_off` if an obstruction or a collapse trapped them. `hit_time`, `hit_floor` and `hit_place` are those of the
    first hit, and NaN for the unhurt.
    """

    exit_time: Floats
    injured: Flags
    panicked: Flags
    has_route: Flags
    floor: Integers
    start: Floats
    exit: Integers
    cut_off: Flags
    hit_time: Floats
    hit_floor: Floats
    hit_place: Floats
    group: Integers
    reduced_mobility: Flags

    @classmethod
    def _of(cls, run: Run) -> Self:
        people, scene, inside = run.people, run.scene, run.inside
        injured, ends = np.isfinite(people["hit_time"]), np.column_stack([people["anchor_x"], people["anchor_y"]])
        hit_floor, hit_place = np.full(people.size, np.nan), np.full((people.size, 2), np.nan)
        hit_floor[injured], hit_place[injured] = scene._locate(
            np.column_stack([people["hit_x"], people["hit_y"]])[injured]
        )
        return cls(
            np.where(inside, np.nan, people["exit_time"]),
            injured,
            people["panicked"].copy(),
            run.has_route,
            *scene._locate(run.origins),
            np.where(inside, -1, scene._exit_of_cell[scene._atlas.cells_at(ends)]),
            inside & run.has_route & np.isinf(people["start"]),
            people["hit_time"].copy(),
            hit_floor,
            hit_place,
            people["group"].copy(),
            people["reduced_mobility"].copy(),
        )

    @property
    def trapped(self) -> Flags:
        return np.isnan(self.exit_time)

    @property
    def time(self) -> Floats:
        """Seconds until the last person who can get out has; 0 if nobody can, or if all are out before time 0."""
        return np.asarray(np.nan_to_num(self.exit_time).max(axis=-1, initial=0.0))


def evacuate(
    scene: Scene,
    occupants: int | Occupants,
    *,
    seed: int,
    damage_times: Floats | None = None,
    delay: float | Weibull = DELAY,
    speed: float | Weibull = SPEED,
    tremor: Tremor | None = None,
    strategy: Strategy | None = None,
) -> Evacuation:
    """Evacuate people placed at random or as observed, with pre-evacuation `delay` in s and normal `speed` in m/s.

    `damage_times` has a row for each of `scene.plan.components`: the seconds at which it is moderately damaged and
    at which it collapses, infinite for never. Without it the evacuation is a drill. A `strategy`, and the extensions
    for balance and for collapse, act on the `tremor`.
    """
    run = Run(
        scene,
        occupants,
        seed=seed,
        damage_times=damage_times,
        delay=delay,
        speed=speed,
        tremor=tremor,
        strategy=strategy,
    )
    run.advance()
    return Evacuation._of(run)
