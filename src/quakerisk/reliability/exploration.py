"""Finding every part of the failure domain that matters, before sampling it."""

from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.reliability.search import local_point
from quakerisk.reliability.space import ConvergenceError, Space
from quakerisk.reliability.surface import Point, Surface

CHAIN = 10  # steps of a Markov chain; each level keeps one sample in as many
_LEVELS = 16
_MOST_DESIGN_POINTS = 200
_FRUITLESS_SEARCHES = 4  # in a row


@dataclass(frozen=True)
class Subsets:
    failures: Floats  # roughly distributed as the variables are, given failure
    probability: float


def subset_simulation(space: Space, u: Floats, values: Floats, random: np.random.Generator, limit: int) -> Subsets:
    """Au and Beck's method, with Crank-Nicolson steps. It needs no gradient, and is indifferent to dimension."""
    probability, step, seeds = 1.0, 0.6, len(u) // CHAIN
    for _ in range(_LEVELS):
        if (values < 0).sum() >= seeds or space.evaluations + len(u) > limit:
            break
        lowest = np.argsort(values)[:seeds]
        level = values[lowest[-1]]
        if not level < np.nanmax(values, initial=-np.inf):  # on a plateau, go on from whatever lies below it
            lowest = lowest[values[lowest] < level]
            if not lowest.size:
                break
            level, lowest = values[lowest[-1]], np.resize(lowest, seeds)
        probability *= float((values <= level).mean())
        points, margins = [u[lowest]], [values[lowest]]
        for _ in range(CHAIN - 1):
            trials = np.sqrt(1 - step**2) * points[-1] + step * random.standard_normal(points[-1].shape)
            found = space.values(trials)
            accepted = found <= level
            points.append(np.where(accepted[:, None], trials, points[-1]))
            margins.append(np.where(accepted, found, margins[-1]))
            step = min(step * np.exp(accepted.mean() - 0.44), 1.0)
        u, values = np.vstack(points), np.concatenate(margins)
    return Subsets(u[values < 0], probability * float((values < 0).mean()))


def scattered_failures(space: Space, count: int, random: np.random.Generator, limit: int) -> Floats:
    """Failures of ever wider scatter, which reach branches that the limit state's slope leads away from."""
    found = np.empty((0, space.size))
    for scale in (1.5, 2.0, 3.0, 4.5, 7.0):
        if len(found) >= count // 8 or space.evaluations + count > limit:
            break
        u = scale * random.standard_normal((count, space.size))
        found = np.vstack([found, u[space.values(u) < 0]])
    return found


def design_points(surface: Surface, candidates: list[Floats], limit: int) -> Floats:
    """Searches from the origin, then from failures that lie beyond none of the tangent planes found so far."""
    space = surface.space
    found: list[Floats] = []

    def is_new(start: Point) -> bool:
        try:
            u = local_point(surface, start).point.u
        except ConvergenceError:
            return False
        if any(np.linalg.norm(u - other) < 0.3 for other in found):
            return False
        found.append(u)
        return True

    def affordable() -> bool:
        return space.evaluations + 4 * space.size < limit and len(found) < _MOST_DESIGN_POINTS

    if affordable():
        is_new(surface.origin)
    for starts in candidates:
        fruitless = 0
        while len(starts) and fruitless < _FRUITLESS_SEARCHES and affordable():
            # How far each failure is from being explained: 1 on a known tangent plane, and less on its near side.
            cover = np.max([starts @ u / max(float(u @ u), 1e-12) for u in found] or [np.zeros(len(starts))], axis=0)
            if cover.min() > 0.9:
                break
            pool = np.flatnonzero(cover <= (0.9 if fruitless % 2 == 0 else cover.min()))
            start = starts[pool[np.linalg.norm(starts[pool], axis=1).argmin()]]
            fruitless = 0 if is_new(surface.at(start)) else fruitless + 1
            starts = starts[starts @ start < 0.95 * np.linalg.norm(starts, axis=1) * np.linalg.norm(start)]
    return np.array(sorted(found, key=lambda u: float(u @ u))).reshape(-1, space.size)
