"""The shear building: one mass a floor and one bilinear spring a storey."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.linalg import eigh_tridiagonal

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located, warn
from quakerisk.core.units import GRAVITY, Dimension
from quakerisk.tables.table import read_table

_POSITIVE: dict[str, Dimension] = {"height": "length", "mass": "mass", "stiffness": "stiffness", "yield_force": "force"}
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1e-5, 20.0  # s; beyond them a unit is wrong, or the analysis would take hours
_TALLEST_STOREY = 100.0  # m
# Outside these a unit is probably wrong.
_USUAL_STRENGTH = 0.01, 25.0  # base shear strength over weight
_USUAL_PERIOD = 0.004, 0.3  # s for each metre of height


@dataclass(frozen=True, eq=False)
class Stick:
    """Storeys from the ground up, in m, kg, N/m and N, the same in both directions.

    `hardening` is post-yield over initial stiffness, and is kinematic. `damping` is the Rayleigh damping ratio of
    modes 1 and 3 (or the last, with fewer storeys), on the initial stiffness.
    """

    height: Floats
    mass: Floats
    stiffness: Floats
    yield_force: Floats
    hardening: Floats
    damping: float = 0.05

    def __post_init__(self) -> None:
        for name in (*_POSITIVE, "hardening"):
            values = np.ascontiguousarray(getattr(self, name), dtype=float)
            valid = (values > 0) if name in _POSITIVE else (values >= 0) & (values <= 1)
            if values.shape != np.shape(self.height) or not (values.size and (valid & np.isfinite(values)).all()):
                raise InputError(f"{name} is out of range.", "Give one valid value for each storey.")
            object.__setattr__(self, name, values)
        if not 0 <= self.damping < 1:
            raise InputError(f"the damping ratio {self.damping:g} is not between 0 and 1.", "Write 5% as 0.05.")
        if not (self.periods[-1] >= _SHORTEST_PERIOD and self.periods[0] <= _LONGEST_PERIOD):
            raise InputError(
                f"the periods run from {self.periods[0]:.3g} s to {self.periods[-1]:.3g} s, "
                f"outside {_LONGEST_PERIOD:g} s to {_SHORTEST_PERIOD:g} s.",
                "Check the units of mass and stiffness. A rigid storey needs only 1,000 times the others' stiffness.",
            )

    @property
    def storeys(self) -> int:
        return len(self.height)

    @property
    def strength(self) -> float:
        """The first storey's yield force over the building's weight."""
        return float(self.yield_force[0] / (GRAVITY * self.mass.sum()))

    @cached_property
    def periods(self) -> Floats:
        """Elastic periods in s, the fundamental first."""
        diagonal, coupling = self.stiffness_bands()
        scale = np.sqrt(self.mass)
        squares = eigh_tridiagonal(diagonal / self.mass, coupling / (scale[1:] * scale[:-1]), eigvals_only=True)
        return np.asarray(2 * np.pi / np.sqrt(np.maximum(squares, 1e-30)))

    def stiffness_bands(self) -> tuple[Floats, Floats]:
        """Diagonal and off-diagonal of the initial stiffness matrix."""
        return self.stiffness + np.append(self.stiffness[1:], 0), -self.stiffness[1:]

    def rayleigh(self) -> tuple[float, float]:
        """The factors on mass and on initial stiffness whose sum is the damping matrix."""
        first, last = 2 * np.pi / self.periods[:3][[0, -1]]
        return 2 * self.damping * first * last / (first + last), 2 * self.damping / (first + last)


def read_stick(path: str | Path, *, damping: float = 0.05) -> Stick:
    """Read a table of `storey`, `height`, `mass`, `stiffness`, `yield_force` and `hardening`, with units."""
    aliases = {"story": "storey"}
    table = read_table(Path(path), ["storey", *_POSITIVE, "hardening"], aliases=aliases)
    numbers = table.numbers("storey", None)
    once = np.array([np.count_nonzero(numbers == number) == 1 for number in numbers])
    table.require(
        once & np.isin(numbers, np.arange(1, len(table) + 1)),
        f"the storeys are not numbered 1 to {len(table)}, once each.",
        "Give one row to each storey; 1 is the ground storey.",
    )
    columns = {name: table.numbers(name, dimension) for name, dimension in _POSITIVE.items()}
    for name, values in columns.items():
        table.require(values > 0, f"{name} is not positive.", "Give a value above zero.")
    table.require(columns["height"] <= _TALLEST_STOREY, "the storey is over 100 m high.", "Check the unit of height.")
    hardening = columns["hardening"] = table.numbers("hardening", "ratio", unit="-")
    remedy = "Give post-yield over initial stiffness, such as 0.05 or 5%."
    table.require((hardening >= 0) & (hardening <= 1), "hardening is not between 0 and 1.", remedy)
    with located(table.path):
        stick = Stick(**{name: values[np.argsort(numbers)] for name, values in columns.items()}, damping=damping)
    if not _USUAL_STRENGTH[0] <= stick.strength <= _USUAL_STRENGTH[1]:
        warn(
            f"the building yields at {stick.strength:.3g} times its weight. Check the units of yield_force and mass.",
            table.path,
        )
    if not _USUAL_PERIOD[0] <= stick.periods[0] / stick.height.sum() <= _USUAL_PERIOD[1]:
        unusual = f"a period of {stick.periods[0]:.3g} s is unusual for a building {stick.height.sum():.3g} m high."
        warn(f"{unusual} Check the units of mass and stiffness.", table.path)
    return stick
