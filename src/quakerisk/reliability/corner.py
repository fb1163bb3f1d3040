"""A design point where branches of a limit state meet, so that no one normal points at the origin."""

import numpy as np
import scipy

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.streams import stream
from quakerisk.reliability.surface import STEP, DesignPoint, Point, Surface, unit

_ITERATIONS = 60
_FRESH_PLANES = 8
_SPREADS = (3e-2, 2e-3)  # standard deviations from the point to where its tangent planes are taken
_GAP = 1e-5  # the fraction by which the planes may still promise a nearer point


def corner_near(surface: Surface, here: Point) -> DesignPoint | None:
    """Gradient sampling: takes tangent planes all around the point, and moves to the nearest point beyond them all."""
    random, size = stream(0, "corner"), len(here.u)
    offsets, stage, stalls = np.empty((0, size)), 0, 0
    for _ in range(_ITERATIONS):
        fresh = random.standard_normal((_FRESH_PLANES // 2, size)) / np.sqrt(size)
        offsets = np.vstack([offsets, fresh, -fresh])
        planes = _tangents(surface, here.u + _SPREADS[stage] * offsets)
        if planes is None or (solution := _beyond(planes)) is None:
            return None
        target, active = solution
        normals = planes[active, :-1]
        settled = np.linalg.norm(target) > here.radius * (1 - _GAP)
        if settled and stage:
            return DesignPoint(here, here.u / here.radius, bool((normals @ here.u).min() < 0.999 * here.radius))
        moved = None if settled else _towards(surface, here, target, normals)
        if moved:
            here, offsets, stalls = moved, offsets[active], 0
        elif settled or (stalls >= 2 and not stage):
            stage, stalls = 1, 0
        elif (stalls := stalls + 1) > 5:  # until then, more planes may show a branch that was missed
            break
    return None


def _tangents(surface: Surface, points: Floats) -> Floats | None:
    """For each point, a row of the unit normal and the plane's distance from the origin."""
    planes = []
    for u, value in zip(points, surface.space.values(points), strict=True):
        gradient = surface.outward(Point(u, value), STEP / 100)
        if (normal := unit(gradient)) is None:
            return None
        planes.append(np.append(normal, normal @ u + surface.side * value / (normal @ gradient)))
    return np.array(planes)


def _beyond(planes: Floats) -> tuple[Floats, Flags] | None:
    """Lawson and Hanson's least-distance problem, and the planes that its solution touches."""
    goal = np.append(np.zeros(planes.shape[1] - 1), 1.0)
    try:
        weights, miss = scipy.optimize.nnls(planes.T, goal)
    except RuntimeError:
        return None
    if miss < 1e-3 or not weights.any():
        return None
    residual = weights @ planes - goal
    return -residual[:-1] / residual[-1], weights > 0


def _towards(surface: Surface, here: Point, target: Floats, normals: Floats) -> Point | None:
    """A nearer point of the surface. Each trial is brought back to it along a line that crosses every branch."""
    into = unit(np.linalg.lstsq(normals, np.ones(len(normals)), rcond=1e-2)[0])
    length = min(float(np.linalg.norm(target - here.u)), 1.0)
    along = unit(target - here.u)
    if into is None or along is None:
        return None
    for step in length * 0.4 ** np.arange(7):
        near, far = (surface.at(here.u + step * (along + sign * into)) for sign in (-1, 1))
        if surface.beyond(far.value) and not surface.beyond(near.value):
            found = surface.crossing(near, far)
            if found and found.radius < here.radius * (1 - _GAP / 10):
                return found
    return None
