"""The half-planes that keep a person clear of walls and of other people."""

import math

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.programme_kernel import add_plane
from quakerisk.evacuation.state_kernel import Bodies, Rules
from quakerisk.evacuation.walls_kernel import Walls, from_wall, walls_near


@kernel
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


@kernel
def _escape(px: float, py: float, vx: float, vy: float, reach: float, horizon: float) -> tuple[float, float, float]:
    """The outward normal of the velocity obstacle nearest to the relative velocity v, and how far inside it v lies.

    The obstacle holds the velocities that bring a person within `reach` of the point p before `horizon`.
    """
    squared = px * px + py * py
    wx, wy = vx - px / horizon, vy - py / horizon
    towards, size = wx * px + wy * py, wx * wx + wy * wy
    if squared <= reach**2 or (towards < 0 and towards**2 > reach**2 * size):
        size = math.sqrt(size)
        return (wx / size, wy / size, reach / horizon - size) if size > 0 else (1.0, 0.0, reach / horizon)
    leg = math.sqrt(squared - reach**2) * (1.0 if px * wy > py * wx else -1.0)
    nx, ny = (-px * reach - py * leg) / squared, (px * leg - py * reach) / squared
    return nx, ny, -(vx * nx + vy * ny)


@kernel
def avoid_person(planes: Floats, count: int, bodies: Bodies, i: int, j: int, squared: float, rules: Rules) -> int:
    """ORCA (van den Berg et al. 2011). Two walkers share the effort; someone who stands makes none."""
    px, py, reach = bodies.x[j] - bodies.x[i], bodies.y[j] - bodies.y[i], 2 * rules.radius
    touching = squared <= reach**2
    if touching and not bodies.walking[j]:
        distance = math.sqrt(squared)
        return add_plane(planes, count, -px / distance, -py / distance, 0.0) if distance > 0 else count
    vx, vy = bodies.vx[i] - bodies.vx[j], bodies.vy[i] - bodies.vy[j]
    if squared == 0 and vx == 0 and vy == 0:
        vx = 1e-9 * (i - j)  # two people at one point part in opposite directions
    nx, ny, depth = _escape(px, py, vx, vy, reach, rules.time_step if touching else rules.agent_horizon)
    share = 0.5 if bodies.walking[j] else 1.0
    return add_plane(planes, count, nx, ny, nx * bodies.vx[i] + ny * bodies.vy[i] + share * depth)


@kernel
def keep_time_gap(
    planes: Floats, count: int, bodies: Bodies, i: int, j: int, squared: float, ex: float, ey: float, rules: Rules
) -> int:
    """Limit the speed towards j, a walker nearer the exit, if j is ahead and within two radii sideways."""
    px, py = bodies.x[j] - bodies.x[i], bodies.y[j] - bodies.y[i]
    if rules.time_gap == 0 or px * ex + py * ey <= 0 or abs(px * ey - py * ex) >= 2 * rules.radius:
        return count
    distance = math.sqrt(squared)
    allowed = max(rules.creep_speed, (distance - 2 * rules.radius) / rules.time_gap)
    return add_plane(planes, count, -px / distance, -py / distance, -allowed)
