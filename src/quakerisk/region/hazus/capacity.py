"""Capacity curves, and the point at which one meets the damped spectrum."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, suggest
from quakerisk.region.hazus.fragility import checked
from quakerisk.region.hazus.spectrum import decay, duration, reduction
from quakerisk.region.hazus.tables import CODE_LEVELS, INCH, METHOD, SYSTEMS, table

MOST_DAMPING = 0.3  # elastic; with full hysteresis on top, the reduction factors still hold
_DUCTILITIES = np.geomspace(1, 1e5, 4096)


@dataclass(frozen=True)
class CapacityCurve:
    """Straight to yield, an ellipse to the ultimate point, then flat. Displacements in m, accelerations in g.

    `kappa` is the share of the hysteresis that is kept in short, moderate and long shaking.
    """

    yield_displacement: float
    yield_acceleration: float
    ultimate_displacement: float
    ultimate_acceleration: float
    elastic_damping: float
    kappa: tuple[float, float, float]

    def __post_init__(self) -> None:
        run, rise = self._run_and_rise
        if not (self.yield_displacement > 0 and self.yield_acceleration > 0 and 0 <= 2 * rise < self._slope * run):
            raise InputError(
                "no ellipse joins this yield point to this ultimate point.",
                "Put the ultimate point further out and no lower, on a line of less than half the elastic slope.",
            )
        if not (0 < self.elastic_damping <= MOST_DAMPING and all(0 <= kappa <= 1 for kappa in self.kappa)):
            remedy = f"Give the damping as a fraction up to {MOST_DAMPING}, and kappa from 0 to 1."
            raise InputError("the elastic damping or kappa is out of range.", remedy)

    def acceleration(self, displacement: ArrayLike) -> Floats:
        run, rise = self._run_and_rise
        # The ellipse is tangent at yield and flat at the ultimate point. Its centre is `drop` below the yield point.
        drop = rise**2 / (self._slope * run - 2 * rise)
        at_yield = drop / (drop + rise) if rise else 0.0
        to_go = np.clip(np.subtract(self.ultimate_displacement, displacement) / run, 0, 1)
        ellipse = self.yield_acceleration - drop + (drop + rise) * np.sqrt(1 - to_go**2 * (1 - at_yield**2))
        return np.asarray(np.minimum(np.multiply(self._slope, displacement), ellipse))

    def damping(self, displacement: ArrayLike, magnitude: float) -> Floats:
        """Elastic and hysteretic, as a fraction of critical."""
        kappa = self.kappa[("short", "moderate", "long").index(duration(magnitude))]
        return np.asarray(self.elastic_damping + kappa * 2 / np.pi * (1 - self._softening(displacement)))

    def period(self, displacement: ArrayLike) -> Floats:
        """Of the secant stiffness, in s."""
        stiffness = self._slope * self._softening(displacement)
        return np.asarray((METHOD["spectrum"]["displacement"] * INCH * stiffness) ** -0.5)

    def _softening(self, displacement: ArrayLike) -> Floats:
        yielded = np.maximum(displacement, self.yield_displacement)
        return np.asarray(self.acceleration(yielded) / (self._slope * yielded))

    @property
    def _slope(self) -> float:
        return self.yield_acceleration / self.yield_displacement

    @property
    def _run_and_rise(self) -> tuple[float, float]:
        return (
            self.ultimate_displacement - self.yield_displacement,
            self.ultimate_acceleration - self.yield_acceleration,
        )


class PerformancePoint(NamedTuple):
    """Spectral displacement in m, and spectral acceleration in g."""

    displacement: Floats
    acceleration: Floats


def capacity_curve(building_type: str, code_level: str, *, elastic_damping: float | None = None) -> CapacityCurve:
    """That of Hazus for a type such as C1L, and a code level such as "moderate"."""
    rows = table("capacity", "type", "code_level")
    if (building_type, code_level) not in rows:
        levels = [level for level in CODE_LEVELS if (building_type, level) in rows]
        remedy = suggest(code_level, levels) if levels else suggest(building_type, SYSTEMS)
        raise InputError(f"Hazus has no {code_level}-code {building_type}.", remedy)
    row, usual = rows[building_type, code_level], table("types", "type")[building_type,]["elastic_damping"]
    return CapacityCurve(
        row["yield_in"] * INCH,
        row["yield_g"],
        row["ultimate_in"] * INCH,
        row["ultimate_g"],
        usual if elastic_damping is None else elastic_damping,
        (row["kappa_short"], row["kappa_moderate"], row["kappa_long"]),
    )


def performance_point(curve: CapacityCurve, sa03: ArrayLike, sa10: ArrayLike, magnitude: float) -> PerformancePoint:
    """The peak response to the standard spectrum through Sa(0.3) and Sa(1.0), in g at 5% damping.

    The spectrum is the lower of its branches, so the building stops at whichever it meets first. The shaking that
    each branch needs to reach a displacement is explicit and rises with it, so it is inverted with no iteration.
    """
    shaking = checked(np.array(np.broadcast_arrays(sa03, sa10)), 2)
    short, long = (
        _ductility(sa, needed) for sa, needed in zip(shaking, _needed_shaking(curve, magnitude), strict=True)
    )
    displacement = curve.yield_displacement * np.minimum(short, long)
    return PerformancePoint(displacement, curve.acceleration(displacement))


@lru_cache(maxsize=256)
def _needed_shaking(curve: CapacityCurve, magnitude: float) -> tuple[Floats, Floats]:
    displacement = curve.yield_displacement * _DUCTILITIES
    acceleration, damping = curve.acceleration(displacement), curve.damping(displacement, magnitude)
    return (
        acceleration * reduction("acceleration", damping),
        acceleration * reduction("velocity", damping) * decay(curve.period(displacement), magnitude),
    )


def _ductility(sa: Floats, needed: Floats) -> Floats:
    return np.where(sa <= needed[0], sa / needed[0], np.interp(sa, needed, _DUCTILITIES))
