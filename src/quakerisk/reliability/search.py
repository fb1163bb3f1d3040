"""The design point: the point of the surface nearest to the origin.

The search stays on the surface and only ever moves closer, so it cannot cycle, and the scale of the limit state
does not matter.
"""

from collections import deque

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.streams import stream
from quakerisk.reliability.corner import corner_near
from quakerisk.reliability.space import ConvergenceError
from quakerisk.reliability.surface import STEP, DesignPoint, Point, Surface, unit

_ANGLE = 1e-3  # radians between the point and the surface's normal; beta's relative error is about its square
_WIDE_STEP = 1e-2  # of central differences, for a limit state with numerical noise
_ITERATIONS = 100
_FEW_VARIABLES = 100  # beyond this, probes in random directions find nothing


def nearest_point(surface: Surface, start: Point) -> DesignPoint:
    """A local search, repeated for as long as probes find the far side nearer than its result."""
    found = local_point(surface, start)
    for _ in range(20):
        if nearer := _nearer(surface, found):
            found = local_point(surface, nearer)
        elif rival := _rival(surface, found):
            found = rival
        else:
            return found
    raise _lost(surface, found.point)


def local_point(surface: Surface, start: Point) -> DesignPoint:
    here = surface.reach(start)
    here, found = _slide(surface, here, STEP)
    if found is None:
        found = corner_near(surface, here)
    if found is None:
        here, found = _slide(surface, here, _WIDE_STEP)
    if found is None:
        raise _lost(surface, here)
    return found


def _lost(surface: Surface, here: Point) -> ConvergenceError:
    return ConvergenceError(
        f"The search for the design point stalled {here.radius:.4g} standard deviations from the origin, at "
        f"{surface.space.describe(here.u)}.",
        "The limit state may jump, be noisy or not be a number there. Smooth it, or use sample.",
    )


def _slide(surface: Surface, here: Point, step: float) -> tuple[Point, DesignPoint | None]:
    """Minimises the distance to the surface over directions, by limited-memory BFGS from the HL-RF step."""
    history: deque[tuple[Floats, Floats]] = deque(maxlen=12)
    last: tuple[Floats, Floats] | None = None
    for _ in range(_ITERATIONS):
        normal = unit(surface.outward(here, step, central=step > STEP))
        if normal is None:
            break
        if here.radius < 1e-7:
            return here, DesignPoint(here, normal)
        ray = here.u / here.radius
        cosine = float(normal @ ray)
        if cosine <= 0:  # the ray leaves the far side here, so it entered earlier
            entry = surface.at(here.u * (1 - 1e-4))
            if not surface.beyond(entry.value) or (earlier := surface.inward(entry, 0.9)) is None:
                break
            here, last = earlier, None
            continue
        slope = (ray * cosine - normal) / max(cosine, 0.1)  # of the distance's logarithm, across the ray
        if last and (ray - last[0]) @ (slope - last[1]) > 0:
            history.append((ray - last[0], slope - last[1]))
        last = ray, slope
        turn = _quasi_newton(slope, history) if history else -slope
        if np.linalg.norm(normal - ray) < _ANGLE:
            here = _turned(surface, here, turn, slope, tries=1) or here
            return here, DesignPoint(here, here.u / here.radius if here.radius > 1e-3 else normal)
        moved = _turned(surface, here, turn, slope, tries=12)
        if moved is None and not history:
            break
        if moved is None:
            history.clear()
        elif here.radius - moved.radius < 1e-10 * here.radius:
            return moved, None
        here = moved or here
    return here, None


def _quasi_newton(slope: Floats, history: deque[tuple[Floats, Floats]]) -> Floats:
    q, shares = -slope, []
    for s, y in reversed(history):
        shares.append(s @ q / (s @ y))
        q = q - shares[-1] * y
    s, y = history[-1]
    q = q * min(float(s @ y / (y @ y)), 10.0)
    for (s, y), share in zip(history, reversed(shares), strict=True):
        q = q + (share - y @ q / (s @ y)) * s
    return np.asarray(q)


def _turned(surface: Surface, here: Point, turn: Floats, slope: Floats, tries: int) -> Point | None:
    """Turns the ray by ever less, until the surface along it is nearer by enough (Armijo's rule)."""
    turn = turn / max(1.0, float(np.linalg.norm(turn)))
    for _ in range(tries):
        gain = -float(turn @ slope)
        if gain <= 0:
            break
        ray = here.u / here.radius + turn
        trial = surface.at(ray * (here.radius * np.exp(-0.1 * gain) / np.linalg.norm(ray)))
        if surface.beyond(trial.value) and (found := surface.inward(trial, np.exp(-0.5 * gain))):
            return found
        turn = turn * 0.4
    return None


def _nearer(surface: Surface, found: DesignPoint) -> Point | None:
    """Probes a sphere just inside the design point: close by for a saddle, and all over for another branch."""
    size, radius = surface.space.size, found.point.radius
    if radius < 1e-3:
        return None
    draws = stream(0, "sphere").standard_normal((min(32 * size, 256, max(16, 4096 // size)), size))
    draws /= np.linalg.norm(draws, axis=1, keepdims=True)
    close = [found.direction + angle * draws[: max(4, len(draws) // 8)] for angle in (0.1, -0.1, 0.4, -0.4)]
    axes = [np.eye(size), -np.eye(size)] if size <= _FEW_VARIABLES else []
    rays = np.vstack([*close, draws, *axes, -found.direction])
    trials = rays * (radius * (1 - 2e-4) / np.linalg.norm(rays, axis=1, keepdims=True))
    values = surface.space.values(trials)
    if not (crossed := surface.beyond(values)).any():
        return None
    deepest = np.where(crossed, np.abs(values), -1).argmax()
    return Point(trials[deepest], float(values[deepest]))


def _rival(surface: Surface, found: DesignPoint) -> DesignPoint | None:
    """Searches again from points of a wider sphere that are on the far side, though the tangent plane says not."""
    size, radius = surface.space.size, found.point.radius
    if radius < 1e-3 or not 1 < size <= _FEW_VARIABLES:
        return None
    rays = stream(0, "rival").standard_normal((min(32 * size, 256), size))
    trials = rays * (min(1.6 * radius, radius + 2) / np.linalg.norm(rays, axis=1, keepdims=True))
    trials = trials[trials @ found.direction < 0.7 * radius]
    trials = trials[surface.beyond(surface.space.values(trials))]
    for _ in range(3):
        if not len(trials):
            break
        start, trials = trials[0], trials[1:]
        try:
            other = local_point(surface, surface.at(start))
        except ConvergenceError:
            continue
        if other.point.radius < radius * (1 - 2e-4):
            return other
        trials = trials[trials @ other.direction < 0.7 * other.point.radius]
    return None
