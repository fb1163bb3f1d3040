"""Finding points where the limit state is zero."""

from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError
from quakerisk.core.streams import stream
from quakerisk.reliability.marginals import REACH
from quakerisk.reliability.space import ConvergenceError, Space

STEP = 1e-5  # of forward differences, in standard deviations
_LONGEST_MOVE = 2.0  # damage models are flat near the origin, where a Newton step overshoots
_ROOT_TOLERANCE = 1e-9
_PROBES = 256


@dataclass(frozen=True)
class Point:
    u: Floats
    value: float

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.u))


@dataclass(frozen=True)
class DesignPoint:
    point: Point
    direction: Floats  # from the origin to the far side
    corner: bool = False


def unit(vector: Floats) -> Floats | None:
    """None where there is no direction. Scaled first, since the square of a tiny gradient is zero."""
    largest = np.abs(vector).max()
    if not 0 < largest < np.inf:
        return None
    return np.asarray(vector / largest / np.linalg.norm(vector / largest))


class Surface:
    """The boundary of the failure domain. The origin is on its near side, whether that is safe or failed."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.origin = self.at(np.zeros(space.size))
        if np.isnan(self.origin.value):
            raise InputError(
                f"The limit state is not a number at the medians ({space.describe(self.origin.u)}).",
                "Make it return a number wherever the variables can lie.",
            )
        self.side = -1.0 if self.origin.value < 0 else 1.0

    def at(self, u: Floats) -> Point:
        return Point(u, self.space.value(u))

    def beyond(self, values: Floats | float) -> Flags:
        return np.asarray(np.less(values, 0) if self.side > 0 else np.greater_equal(values, 0))

    def outward(self, point: Point, step: float = STEP, *, central: bool = False) -> Floats:
        """The gradient, with the sign that leads to the far side."""
        return -self.side * self.space.gradient(point.u, point.value, step, central=central)

    def reach(self, start: Point) -> Point:
        """Any point of the surface: down the gradient while that helps, and by probing where it does not."""
        here, probed = start, 0
        for _ in range(60):
            if self.beyond(here.value):
                if found := self.crossing(self.origin, here):
                    return found
                break
            better = self._descend(here, STEP) or self._descend(here, 1.0)
            if better is None and probed < 2:
                better, probed = self._probe(here), probed + 1
            if better is None:
                break
            here = better
        raise ConvergenceError(
            f"No point was found where the limit state changes sign. The search ended with {here.value:.6g} at "
            f"{self.space.describe(here.u)}.",
            f"Failure may be {'impossible' if self.side > 0 else 'certain'}. If not, give a start nearer to the "
            "boundary, or use sample.",
        )

    def _descend(self, here: Point, step: float) -> Point | None:
        direction = unit(self.outward(here, step))
        if direction is None:
            return None
        best = here
        while np.abs(best.u).max() < REACH:
            trials = best.u + _LONGEST_MOVE * np.array([0.25, 0.5, 0.75, 1.0])[:, None] * direction
            better = self._best(trials, best)
            if better is None:
                break
            best = better
            if self.beyond(best.value) or not np.array_equal(best.u, trials[-1]):
                break
        if best is here and np.abs(here.u).max() < REACH:
            return self._best(here.u + 0.5 ** np.arange(10, 1, -1)[:, None] * direction, here)
        return None if best is here else best

    def _probe(self, here: Point) -> Point | None:
        """Ever wider scatter around the origin, for a limit state that is flat or has a false valley."""
        draws = stream(0, "probe", here.value).standard_normal((_PROBES, self.space.size))
        best = here
        for scale in (1.0, 2.0, 3.0, 5.0, 8.0, 12.0):
            trials = scale * draws[np.argsort(np.linalg.norm(draws, axis=1))]
            best = self._best(trials, best) or best
            if self.beyond(best.value):
                break
        return None if best is here else best

    def _best(self, trials: Floats, rival: Point) -> Point | None:
        """The first trial on the far side, or else the nearest to it if that beats the rival."""
        values = self.space.values(trials)
        crossed = self.beyond(values)
        index = crossed.argmax() if crossed.any() else np.where(np.isnan(values), np.inf, self.side * values).argmin()
        improves = crossed.any() or self.side * values[index] < self.side * rival.value
        return Point(trials[index], float(values[index])) if improves else None

    def inward(self, far: Point, guess: float) -> Point | None:
        """The surface between the origin and a point beyond it, expected near a fraction of the way."""
        for fraction in (guess**2, guess**8, 0.5 * guess**8):
            near = self.at(fraction * far.u)
            if not self.beyond(near.value):
                return self.crossing(self.origin if np.isnan(near.value) else near, far)
            far = near
        return self.crossing(self.origin, far)

    def crossing(self, near: Point, far: Point) -> Point | None:
        """Chandrupatla's root finder, between two points on opposite sides. None if it meets a NaN."""
        length = float(np.linalg.norm(far.u - near.u))
        (a, fa), (b, fb) = (1.0, np.float64(far.value)), (0.0, np.float64(near.value))
        with np.errstate(all="ignore"):
            t = float(np.clip(np.nan_to_num(fa / (fa - fb), nan=0.5), 0.01, 0.99))
            for _ in range(100):
                x = a + t * (b - a)
                fx = np.float64(self.space.value(near.u + x * (far.u - near.u)))
                if np.isnan(fx):
                    return None
                if self.beyond(fx) == self.beyond(fa):
                    c, fc = a, fa
                else:
                    c, fc, b, fb = b, fb, a, fa
                a, fa = x, fx
                least = _ROOT_TOLERANCE / max(abs(b - a) * length, 1e-300)
                if least > 0.5:
                    break
                xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
                t = 0.5
                if phi**2 < xi and (1 - phi) ** 2 < 1 - xi:
                    t = float(fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb))
                t = min(max(t, least), 1 - least)
        x, value = (a, fa) if self.beyond(fa) else (b, fb)
        return Point(near.u + x * (far.u - near.u), float(value))
