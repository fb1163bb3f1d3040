"""The velocity nearest to the preferred one within half-planes and a top speed (van den Berg et al. 2011, section 5).

A half-plane is a row (nx, ny, b) with a unit normal, and allows the velocities v with n · v ≥ b.
"""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined, kernel

_TINY = 1e-9
_FAR = 1e6  # m/s: the point nearest to a goal this far away is the farthest in its direction


@inlined
def add_plane(planes: Floats, count: int, nx: float, ny: float, bound: float) -> int:
    row = np.uint32(count)  # an unsigned index needs no test for a negative one
    planes[row, 0], planes[row, 1], planes[row, 2] = nx, ny, bound
    return count + 1


@inlined
def _on_boundary(planes: Floats, k: int, speed: float, goal_x: float, goal_y: float) -> tuple[bool, float, float]:
    """The best velocity on the edge of half-plane k that the earlier ones allow, if there is one."""
    nx, ny, bound = planes[k, 0], planes[k, 1], planes[k, 2]
    if abs(bound) > speed:
        return False, 0.0, 0.0
    high = math.sqrt(speed**2 - bound**2)
    low = -high
    for j in range(k):
        slope = planes[j, 1] * nx - planes[j, 0] * ny
        needed = planes[j, 2] - bound * (planes[j, 0] * nx + planes[j, 1] * ny)
        # Without branches, which would be as hard to predict as a coin.
        edge = needed / slope
        low = edge if (slope > _TINY) & (edge > low) else low
        high = edge if (slope < -_TINY) & (edge < high) else high
        low = math.inf if (abs(slope) <= _TINY) & (needed > _TINY) else low
    if low > high + _TINY:
        return False, 0.0, 0.0
    along = min(max(goal_y * nx - goal_x * ny, low), high)
    return True, bound * nx - along * ny, bound * ny + along * nx


@inlined
def _nearest(planes: Floats, count: int, speed: float, ex: float, ey: float, goal: float) -> tuple[int, float, float]:
    """How many half-planes could be met, and the velocity nearest to `goal` along (ex, ey) that meets them."""
    vx, vy = speed * ex, speed * ey
    for k in range(count):
        if planes[k, 0] * vx + planes[k, 1] * vy < planes[k, 2] - _TINY:
            possible, x, y = _on_boundary(planes, k, speed, goal * ex, goal * ey)
            if not possible:
                return k, vx, vy
            vx, vy = x, y
    return count, vx, vy


@kernel
def _least_bad(
    planes: Floats, firm: int, met: int, count: int, speed: float, vx: float, vy: float, spare: Floats
) -> tuple[float, float]:
    worst = 0.0
    for k in range(met, count):
        nx, ny, bound = planes[k, 0], planes[k, 1], planes[k, 2]
        if bound - nx * vx - ny * vy <= worst:
            continue
        used = 0
        for j in range(firm):
            used = add_plane(spare, used, planes[j, 0], planes[j, 1], planes[j, 2])
        for j in range(firm, k):  # j is violated no more than k
            dx, dy = planes[j, 0] - nx, planes[j, 1] - ny
            length = math.sqrt(dx * dx + dy * dy)
            if length > _TINY:
                used = add_plane(spare, used, dx / length, dy / length, (planes[j, 2] - bound) / length)
        kept, x, y = _nearest(spare, used, speed, nx, ny, _FAR)
        if kept == used:
            vx, vy = x, y
        worst = bound - nx * vx - ny * vy
    return vx, vy


@inlined
def best_velocity(
    planes: Floats, firm: int, count: int, speed: float, ex: float, ey: float, spare: Floats
) -> tuple[float, float]:
    """When no velocity is allowed, keep the first `firm` half-planes and minimise the worst violation of the rest."""
    met, vx, vy = _nearest(planes, count, speed, ex, ey, speed)
    if met == count:
        return vx, vy
    return _least_bad(planes, firm, met, count, speed, vx, vy, spare) if met >= firm else (0.0, 0.0)
