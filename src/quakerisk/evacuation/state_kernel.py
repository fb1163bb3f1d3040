"""The arrays that the evacuation kernels share. Positions are on the atlas, in m."""

from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.kernel import kernel

EXIT, STAIR, NEAR_PORTAL, PARTITION_DEBRIS, CEILING_DEBRIS, FALLING = 1, 2, 4, 8, 16, 32  # bits of Grid.flags
MODERATE, COLLAPSED = 0, 1


class Grid(NamedTuple):
    """What each cell of the atlas holds, by flat index."""

    side: float
    columns: int
    flags: Integers
    clearance: Floats
    routes: Floats  # heading x and y, and the distance to go
    crossing: Integers  # the portal that the route takes here, or -1
    portals: Floats  # cosine and sine of the turn, then the shift
    watchers: Integers  # sorted pairs of a cell and a portal through which a person in that cell is seen


class Exposure(NamedTuple):
    """Component c is bit `bit[c]` of floor `floor[c]`, and falls on `zones[first[c]:first[c + 1]]`."""

    floor_of_row: Integers  # -1 on stairs
    visible: Bits  # by block of 2 × 2 cells, the components of its floor that are in sight
    floor: Integers
    bit: Integers
    debris: Integers
    zones: Integers
    first: Integers


class Events(NamedTuple):
    """Damage in order of time, and what stands damaged now by state, floor and word."""

    time: Floats
    component: Integers
    state: Integers
    standing: Bits


class People(NamedTuple):
    speed: Floats  # normal, in m/s
    start: Floats  # s; infinite for someone with no route
    panic_threshold: Floats
    stress: Floats
    health: Floats
    frozen_until: Floats
    exit_time: Floats  # infinite while inside
    hit: Flags
    panicked: Flags
    seen: Bits  # by person, state, floor and word
    best: Floats  # the least distance to go so far
    best_time: Floats
    squeeze_until: Floats  # distance to go
    anchor: Floats  # the last position that had a route


class Bodies(NamedTuple):
    """People, followed by the images of those near a portal as seen from its other side."""

    x: Floats
    y: Floats
    vx: Floats
    vy: Floats
    to_go: Floats
    walking: Flags
    person: Integers


class Rules(NamedTuple):
    """The numbers of `Behaviour` and `Crowd`, and the key of this run's random draws."""

    stress_moderate: float
    stress_collapse: float
    stress_hit: float
    health_hit: float
    freeze_probability: float
    shortest_freeze: float
    longest_freeze: float
    stair_factor: float
    hurry_factor: float
    partition_debris_factor: float
    ceiling_debris_factor: float
    injured_factor: float
    radius: float
    time_gap: float
    creep_speed: float
    agent_horizon: float
    wall_horizon: float
    neighbour_distance: float
    time_step: float
    patience: float
    key: np.uint64


@kernel
def cell_at(grid: Grid, x: float, y: float) -> int:
    return int(y / grid.side) * grid.columns + int(x / grid.side)
