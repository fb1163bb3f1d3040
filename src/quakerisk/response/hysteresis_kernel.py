"""The force in one spring, by the bilinear rule or the peak-oriented one of Ibarra, Medina and Krawinkler 2005.

A spring is a row of numbers: its properties, then its state. The peak-oriented state has a part for each side, in which
deformation and force are mirrored to be positive.
"""

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined, kernel

# Post-capping stiffness is given by its size. With no ENERGY, the spring is bilinear.
STIFFNESS, STRENGTH, HARDENING, CAP, SOFTENING, RESIDUAL, ENERGY = range(7)
DEFORMATION, FORCE, WORK, WORK_AT_CROSSING, ORIGIN, HEADING, BROKEN = range(7, 14)
# The hardening line by its yield force and slope; the softening line by its force at no deformation; the furthest
# deformation; and the point of the last unloading.
_YIELD, _SLOPE, _INTERCEPT, _PEAK, _LAST, _LAST_FORCE = range(6)
_POSITIVE, _NEGATIVE, WIDTH = 14, 20, 26


@kernel
def reset(spring: Floats) -> None:
    k, strength, slope = spring[STIFFNESS], spring[STRENGTH], spring[HARDENING] * spring[STIFFNESS]
    spring[DEFORMATION:] = 0.0
    for side in (_POSITIVE, _NEGATIVE):
        spring[side + _YIELD] = spring[side + _LAST_FORCE] = strength
        spring[side + _PEAK] = spring[side + _LAST] = strength / k
        spring[side + _SLOPE] = slope
        spring[side + _INTERCEPT] = strength + slope * (spring[CAP] - strength / k) + spring[SOFTENING] * spring[CAP]


@inlined
def bilinear_force(force: float, before: float, after: float, stiffness: float, strength: float, ratio: float) -> float:
    """The force after a change of deformation, with kinematic hardening."""
    centre, half_band = ratio * stiffness * after, (1 - ratio) * strength
    return min(max(force + stiffness * (after - before), centre - half_band), centre + half_band)


@inlined
def _backbone(spring: Floats, side: int, x: float) -> float:
    hardening = spring[side + _YIELD] + spring[side + _SLOPE] * (x - spring[side + _YIELD] / spring[STIFFNESS])
    return float(max(min(hardening, spring[side + _INTERCEPT] - spring[SOFTENING] * x), spring[RESIDUAL]))


@inlined
def _reloading(spring: Floats, side: int, x: float) -> float:
    """From where the force last changed sign to the furthest point, by way of the last unloading if that is steeper."""
    peak, start, start_force = spring[side + _PEAK], spring[ORIGIN], 0.0
    if x >= peak:
        return _backbone(spring, side, x)
    top, last, last_force = _backbone(spring, side, peak), spring[side + _LAST], spring[side + _LAST_FORCE]
    if start < last < peak and last_force < top and last_force * (peak - start) > top * (last - start):
        if x < last:
            return float(last_force * (x - start) / (last - start))
        start, start_force = last, last_force
    return float(start_force + (top - start_force) * (x - start) / (peak - start))


@kernel
def _cross(spring: Floats, side: int, x: float, y: float) -> None:
    """The force changes sign. The side ahead loses strength by the energy of the excursion that ends (Eqs. 1 to 5)."""
    spring[ORIGIN] = x - y / spring[STIFFNESS]
    work = spring[WORK] - y * y / (2 * spring[STIFFNESS])
    spent, left = max(work - spring[WORK_AT_CROSSING], 0.0), spring[ENERGY] - work
    spring[WORK_AT_CROSSING] = work
    if spent >= left:
        spring[BROKEN] = 1.0
        return
    for part in (_YIELD, _SLOPE, _INTERCEPT):
        spring[side + part] *= 1 - spent / left


@inlined
def _peak_oriented_force(spring: Floats, after: float) -> float:
    sign = 1.0 if after > spring[DEFORMATION] else -1.0
    side, other = (_POSITIVE, _NEGATIVE) if sign > 0 else (_NEGATIVE, _POSITIVE)
    x, y, ahead = sign * spring[DEFORMATION], sign * spring[FORCE], sign * after
    if spring[HEADING] == -sign:
        spring[other + _LAST], spring[other + _LAST_FORCE] = -x, -y
        spring[other + _PEAK] = max(spring[other + _PEAK], -x)
    force, spring[HEADING] = y + spring[STIFFNESS] * (ahead - x), 0.0
    if force > 0:
        if y <= 0:
            _cross(spring, side, x, y)
        limit = _reloading(spring, side, ahead)
        if limit < force - 1e-12 * spring[STRENGTH]:
            force, spring[HEADING] = limit, sign
            if ahead >= spring[side + _PEAK] and limit <= 0:
                spring[BROKEN] = 1.0
    return 0.0 if spring[BROKEN] else sign * force


@inlined
def deform(spring: Floats, after: float) -> float:
    """Move a spring to a new deformation, and return its force."""
    before, force = spring[DEFORMATION], spring[FORCE]
    if not spring[ENERGY]:
        force = bilinear_force(force, before, after, spring[STIFFNESS], spring[STRENGTH], spring[HARDENING])
    elif after != before:
        force = _peak_oriented_force(spring, after)
        spring[WORK] += (force + spring[FORCE]) * (after - before) / 2
    spring[DEFORMATION], spring[FORCE] = after, force
    return float(force)


@kernel
def follow(spring: Floats, deformations: Floats, forces: Floats) -> None:
    """The forces along a history of deformation, from rest."""
    reset(spring)
    for sample in range(deformations.size):
        forces[sample] = deform(spring, deformations[sample])
