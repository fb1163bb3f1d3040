"""The arrays that the evacuation kernels share. Positions are on the atlas, in m."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.kernel import inlined

# The bits of Grid.flags. On a RISING stair, x leads up. An obstruction is noticed from the cells NEAR_BLOCKED, which
# are UNSURVEYED until routes round it have been found.
EXIT, STAIR, RISING, NEAR_PORTAL, PARTITION_DEBRIS, CEILING_DEBRIS, FALLING, BLOCKED, NEAR_BLOCKED, UNSURVEYED = (
    1 << bit for bit in range(10)
)
EAST, NORTH, TO_GO, CLEARANCE = range(4)  # the last axis of Grid.routes
MODERATE, COLLAPSED = 0, 1
CONGESTION_SIDE = 0.5  # m

Record = Any  # one element of a structured array, whose fields a kernel reads as attributes
Records = NDArray[np.void]

# What others need to know of a person. The people come first; then, for each, room for their images: themselves as
# seen from the other side of each portal nearby.
BODY = np.dtype(
    [
        *((name, float) for name in ("x", "y", "vx", "vy")),
        *((name, np.float32) for name in ("east", "north", "to_go", "radius")),
        *((name, np.int32) for name in ("person", "route")),
        ("images", np.int16),
        ("walking", bool),
    ],
    align=True,
)
PERSON = np.dtype(
    [
        ("start", float),  # s; infinite for someone with no route
        ("held_until", float),  # by a freeze, or under cover
        ("exit_time", float),  # infinite while inside
        ("speed", float),  # normal, in m/s
        ("stair_factor", float),  # beyond the behaviour's
        ("pace", float),  # a factor on speed, for keeping with a group
        ("stress", float),
        ("health", float),
        ("preferred", float),  # the speed wanted in this step
        ("clearance", float),
        ("next_vx", float),
        ("next_vy", float),
        ("best", float),  # the least distance to go so far
        ("best_time", float),
        ("squeeze_until", float),  # distance to go
        ("anchor_x", float),  # the last position that had a route, and in the end where they left
        ("anchor_y", float),
        ("neighbours", np.int32),  # how many are known; -1 if they must be sought
        ("any_route", np.int32),  # the one to the nearest exit that they can use
        ("noticed", bool),  # an obstruction
        ("panicked", bool),
        ("reduced_mobility", bool),
        ("group", np.int32),  # 0 for none
        ("panic_threshold", float),
        ("covered_from", float),
        ("covered_until", float),
        ("hit_time", float),  # of the first hit; NaN if none
        ("hit_x", float),
        ("hit_y", float),
    ],
    align=True,
)
CLOCK = np.dtype(
    [
        ("step", np.int64),
        ("happened", np.int64),  # events
        ("remaining", np.int64),  # people inside
        ("listed", np.int64),  # bodies in the lists of neighbours
        ("listed_at", np.int64),  # the step
        ("survey_at", float),  # when new routes are due, in s
        ("finished", bool),
    ],
    align=True,
)


class Grid(NamedTuple):
    """What each cell of the atlas holds, by flat index."""

    side: float
    per_metre: float
    columns: int
    flags: Integers
    routes: Floats  # by route and cell: the heading, the distance to go, and the distance to the nearest wall
    crossing: Integers  # by route and cell: the portal taken, or -1
    portals: Floats  # cosine and sine of the turn, then the shift
    watchers: Integers  # sorted pairs of a cell and a portal through which a person in that cell is seen
    sheet_of_row: Integers  # the floors come first


class Exposure(NamedTuple):
    """Component c is bit `bit[c]` of floor `floor[c]`, and sets the flags `leaves[c]` where it falls.

    That is on `zones[first[2 c]:first[2 c + 1]]`. If it blocks, it is noticed from the cells that follow, up to
    `first[2 c + 2]`. The ways out that close at a set time come after the components.
    """

    visible: Bits  # by block of 2 × 2 cells, the components of its floor that are in sight
    floor: Integers  # -1 for what nobody sees
    bit: Integers
    leaves: Integers
    zones: Integers
    first: Integers


class Events(NamedTuple):
    """Damage in order of time; what stands damaged now, by state, floor and word; and what each person saw of that."""

    time: Floats
    component: Integers
    state: Integers
    standing: Bits
    seen: Bits
    too_strong: Flags  # by step and sheet, whether the shaking keeps people from walking


class Rules(NamedTuple):
    """The numbers of the settings, and the keys of this run's random draws."""

    stress_moderate: float
    stress_collapse: float
    stress_hit: float
    health_hit: float
    freeze_probability: float
    shortest_freeze: float
    longest_freeze: float
    stair_factor: float
    upstairs_factor: float
    hurry_factor: float
    partition_debris_factor: float
    ceiling_debris_factor: float
    injured_factor: float
    radius: float
    time_gap: float
    personal_space: float
    creep_speed: float
    agent_horizon: float
    wall_horizon: float
    neighbour_distance: float
    time_step: float
    patience: float
    sidestep: float  # its sine
    protection: float
    hesitation: float  # negative if nobody re-plans
    search_steps: int
    routes: int  # how many there are before any is re-planned
    freeze_key: np.uint64
    cover_key: np.uint64


@inlined
def cell_at(grid: Grid, x: float, y: float) -> int:
    return int(y * grid.per_metre) * grid.columns + int(x * grid.per_metre)
