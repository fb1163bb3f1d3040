"""The shear building: one mass a floor, and one spring a storey in each direction."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import eigh_tridiagonal

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.units import GRAVITY
from quakerisk.response import hysteresis_kernel as spring
from quakerisk.response.demands import DIRECTIONS, Demand
from quakerisk.response.history import COLLAPSE_DRIFT, recorded_demands, residual_demands

Hysteresis = Literal["bilinear", "peak-oriented"]
DEGRADATION = ("cap_drift", "post_cap_drift", "residual_strength", "deterioration")
ISOLATION = [Demand(kind, 0, angle) for kind in ("PISD", "PGA", "PGV") for angle in DIRECTIONS.values()]
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1e-5, 20.0  # s; beyond them a unit is wrong, or the analysis would take hours
_UNCAPPED = 1e6  # m


@dataclass(frozen=True, eq=False)
class Stick:
    """Storeys from the ground up, in m, kg, N/m and N. A spring's property may have one row for each direction.

    `hardening` is post-yield over initial stiffness. A peak-oriented spring is strongest at the drift ratio
    `cap_drift`, and would lose all of that in a further `post_cap_drift`, but keeps `residual_strength` times its yield
    force. It can dissipate `deterioration` times its yield force times its yield displacement. NaN means no such limit.

    If `isolated`, the first entry is the isolation layer, with the mass of the slab on it. It is always bilinear.
    """

    height: Floats
    mass: Floats
    stiffness: Floats
    yield_force: Floats
    hardening: Floats
    damping: float = 0.05
    _: KW_ONLY
    hysteresis: Hysteresis = "bilinear"
    cap_drift: Floats | float = math.nan
    post_cap_drift: Floats | float = math.nan
    residual_strength: Floats | float = math.nan
    deterioration: Floats | float = math.nan
    p_delta: bool = False
    isolated: bool = False
    isolator_damping: float = 0.0
    collapse_drift: float | None = None

    def __post_init__(self) -> None:
        for name in ("height", "mass", "stiffness", "yield_force", "hardening", *DEGRADATION):
            object.__setattr__(self, name, self._checked(name))
        if self.collapse_drift is None and (self.p_delta or self.hysteresis != "bilinear"):
            object.__setattr__(self, "collapse_drift", COLLAPSE_DRIFT)
        for ratio in (ratio for ratio in (self.damping, self.isolator_damping) if not 0 <= ratio < 1):
            raise InputError(f"the damping ratio {ratio:g} is not between 0 and 1.", "Write 5% as 0.05.")
        if self.isolator_damping and not self.isolated:
            raise InputError("there is no isolation layer to damp.", "Add storey 0, or remove isolator_damping.")
        if self.isolator_damping and not self.hardening[:, 0].all():
            raise InputError(
                "isolators with no hardening have no period to be damped at.",
                "Give their hardening, or remove isolator_damping.",
            )
        self._check_degradation()
        if (weak := np.nonzero(self.stiffness <= self.geometric)[1]).size:
            cause = f"storey {weak[0] + 1 - self.isolated} buckles under the weight above it."
            raise InputError(cause, "Check the units of mass and stiffness.")
        if not (self.modal_periods.min() >= _SHORTEST_PERIOD and self.periods[0] <= _LONGEST_PERIOD):
            raise InputError(
                f"the periods run from {self.periods[0]:.3g} s to {self.modal_periods.min():.3g} s, "
                f"outside {_LONGEST_PERIOD:g} s to {_SHORTEST_PERIOD:g} s.",
                "Check the units of mass and stiffness. A rigid storey needs only 1,000 times the others' stiffness.",
            )

    def _checked(self, name: str) -> Floats:
        values, count = np.asarray(getattr(self, name), dtype=float), np.size(self.height)
        valid = (values >= 0) & (values <= 1) if name in ("hardening", "residual_strength") else values > 0
        valid = (valid & np.isfinite(values)) | (np.isnan(values) & (name in DEGRADATION))
        shape = (count,) if name in ("height", "mass") else (2, count)
        if count <= self.isolated or values.shape not in ((), (count,), shape) or not valid.all():
            raise InputError(f"{name} is out of range.", "Give one valid value for each storey.")
        return np.array(np.broadcast_to(values, shape))

    def _check_degradation(self) -> None:
        given = {name: ~np.isnan(getattr(self, name)) for name in DEGRADATION}
        if self.hysteresis == "bilinear" and (used := [name for name, own in given.items() if own.any()]):
            raise InputError(f"a bilinear spring has no {listed(used)}.", 'Set hysteresis = "peak-oriented".')
        if self.isolated and any(own[:, 0].any() for own in given.values()):
            raise InputError("the isolation layer is bilinear.", f"Leave its {listed(DEGRADATION)} empty.")
        if (given["cap_drift"] != given["post_cap_drift"]).any():
            raise InputError("cap_drift and post_cap_drift go together.", "Give both, or neither.")
        if (self.cap_drift * self.height <= self.yield_force / self.stiffness).any():
            raise InputError("cap_drift is not beyond the yield drift.", "Give the whole drift ratio at peak strength.")

    @property
    def heights(self) -> Floats:
        """Of the storeys, without the isolation layer."""
        return self.height[int(self.isolated) :]

    @property
    def storeys(self) -> int:
        return len(self.heights)

    @property
    def demands(self) -> list[Demand]:
        return [*recorded_demands(self.storeys), *residual_demands(self.storeys), *ISOLATION * self.isolated]

    @property
    def strength(self) -> float:
        """The ground storey's yield force in its weaker direction, over the weight above it."""
        first = int(self.isolated)
        return float(self.yield_force[:, first].min() / (GRAVITY * self.mass[first:].sum()))

    @cached_property
    def geometric(self) -> Floats:
        """The stiffness that P-delta takes from each storey. An isolator's own stiffness is that under its load."""
        loads = GRAVITY * np.cumsum(self.mass[::-1])[::-1] * self.p_delta
        return np.asarray(loads / self.height * (np.arange(loads.size) >= self.isolated))

    @cached_property
    def modal_periods(self) -> Floats:
        """Elastic periods in s by direction, the fundamental first."""
        return np.array([chain_periods(self.mass, own - self.geometric) for own in self.stiffness])

    @property
    def periods(self) -> Floats:
        """Those of the softer direction."""
        return np.asarray(self.modal_periods[self.modal_periods[:, 0].argmax()])

    @property
    def period(self) -> float:
        """The mean of the two directions' fundamental periods."""
        return float(self.modal_periods[:, 0].mean())

    def dashpots(self, direction: int) -> tuple[float, Floats]:
        """The damping on each unit of mass, and across each storey.

        It is Rayleigh's on the initial stiffness, at modes 1 and 3. That would also damp an isolated building's sliding
        as a whole, so there it is in proportion to the storeys' stiffness alone, at their period on a fixed base.
        """
        stiffness = self.stiffness[direction]
        if not self.isolated:
            first, last = 2 * np.pi / self.modal_periods[direction, :3][[0, -1]]
            return float(2 * self.damping * first * last / (first + last)), 2 * self.damping / (
                first + last
            ) * stiffness
        fixed = chain_periods(self.mass[1:], (stiffness - self.geometric)[1:])[0]
        sliding = 2 * self.isolator_damping * math.sqrt(self.hardening[direction, 0] * stiffness[0] * self.mass.sum())
        return 0.0, np.append(sliding, self.damping * fixed / np.pi * stiffness[1:])

    def springs(self, direction: int) -> Floats:
        """By storey, as the kernel takes them."""
        k, strength, hardening = self.stiffness[direction], self.yield_force[direction], self.hardening[direction]
        cap_drift, post_cap_drift, residual, deterioration = (getattr(self, name)[direction] for name in DEGRADATION)
        cap = np.nan_to_num(cap_drift * self.height, nan=_UNCAPPED)
        softening = np.nan_to_num((strength + hardening * (k * cap - strength)) / (post_cap_drift * self.height))
        energy = np.where(np.isnan(deterioration), np.inf, deterioration * strength**2 / k)
        energy[: k.size if self.hysteresis == "bilinear" else int(self.isolated)] = 0
        springs = np.zeros((k.size, spring.WIDTH))
        springs[:, : spring.ENERGY + 1] = np.column_stack(
            [k, strength, hardening, cap, softening, np.nan_to_num(residual) * strength, energy]
        )
        return springs


def bands(springs: Floats) -> tuple[Floats, Floats]:
    """Diagonal and off-diagonal of the matrix of a chain of springs, or of dashpots."""
    return springs + np.append(springs[1:], 0), -springs[1:]


def chain_periods(mass: Floats, stiffness: Floats) -> Floats:
    (diagonal, coupling), scale = bands(stiffness), np.sqrt(mass)
    squares = eigh_tridiagonal(diagonal / mass, coupling / (scale[1:] * scale[:-1]), eigvals_only=True)
    return np.asarray(2 * np.pi / np.sqrt(np.maximum(squares, 1e-30)))
