"""The half-planes that keep a person clear of walls and of other people."""

import math

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined
from quakerisk.evacuation.programme_kernel import add_plane
from quakerisk.evacuation.state_kernel import Record, Rules
from quakerisk.evacuation.walls_kernel import Walls, from_wall, walls_near


@inlined
def avoid_walls(planes: Floats, walls: Walls, x: float, y: float, speed: float, rules: Rules) -> int:
    """Standing still meets all of these, and meeting them keeps a person a radius from every wall."""
    count, reach = 0, rules.radius + speed * rules.wall_horizon
    first, last = walls_near(walls, x, y)
    for k in range(first, last):
        dx, dy = from_wall(walls.segments, k, x, y)
        if dx * dx + dy * dy < reach * reach:
            distance = max(math.sqrt(dx * dx + dy * dy), 1e-12)
            bound = min(rules.radius - distance, 0.0) / rules.wall_horizon
            count = add_plane(planes, count, dx / distance, dy / distance, bound)
    return count


@inlined
def _escape(px: float, py: float, vx: float, vy: float, reach: float, rate: float) -> tuple[float, float, float]:
    """The outward normal of the velocity obstacle nearest to the relative velocity v, and how far inside it v lies.

    The obstacle holds the velocities that bring a person within `reach` of the point p before 1 / `rate`.
    """
    squared = px * px + py * py
    wx, wy = vx - px * rate, vy - py * rate
    towards, size = wx * px + wy * py, wx * wx + wy * wy
    if squared <= reach**2 or (towards < 0 and towards**2 > reach**2 * size):
        if size == 0:
            return 1.0, 0.0, reach * rate
        inverse = 1 / math.sqrt(size)
        return wx * inverse, wy * inverse, reach * rate - size * inverse
    leg = math.sqrt(squared - reach**2) * (1.0 if px * wy > py * wx else -1.0)
    nx, ny = (-px * reach - py * leg) / squared, (px * leg - py * reach) / squared
    return nx, ny, -(vx * nx + vy * ny)


@inlined
def avoid_person(planes: Floats, count: int, body: Record, other: Record, squared: float, rules: Rules) -> int:
    """ORCA (van den Berg et al. 2011). Two walkers share the effort; someone who stands makes none."""
    px, py, reach = other.x - body.x, other.y - body.y, float(body.radius + other.radius)
    touching = squared <= reach**2
    if touching and not other.walking:
        distance = math.sqrt(squared)
        return add_plane(planes, count, -px / distance, -py / distance, 0.0) if distance > 0 else count
    vx, vy = body.vx - other.vx, body.vy - other.vy
    if squared == 0 and vx == 0 and vy == 0:
        vx = 1e-9 * (body.person - other.person)  # two people at one point part in opposite directions
    nx, ny, depth = _escape(px, py, vx, vy, reach, 1 / rules.time_step if touching else 1 / rules.agent_horizon)
    share = 0.5 if other.walking else 1.0
    return add_plane(planes, count, nx, ny, nx * body.vx + ny * body.vy + share * depth)


@inlined
def is_in_lane(body: Record, other: Record) -> bool:
    """Whether the other is ahead, and so little to the side that the two would touch in passing."""
    px, py = other.x - body.x, other.y - body.y
    ahead, aside = px * body.east + py * body.north, px * body.north - py * body.east
    return bool((ahead > 0) & (abs(aside) < body.radius + other.radius))


@inlined
def keep_time_gap(planes: Floats, count: int, body: Record, other: Record, squared: float, rules: Rules) -> int:
    """Limit the speed towards the other to the free distance over the time gap."""
    distance = math.sqrt(squared)
    allowed = max(rules.creep_speed, (distance - body.radius - other.radius - rules.personal_space) / rules.time_gap)
    return add_plane(planes, count, (body.x - other.x) / distance, (body.y - other.y) / distance, -allowed)
