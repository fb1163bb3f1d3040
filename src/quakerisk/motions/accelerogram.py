"""One component of ground acceleration, and the horizontal pair that shakes a building."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Accelerogram:
    """Ground acceleration in g at equal steps of `time_step` seconds, linear between samples."""

    acceleration: Floats
    time_step: float

    def __post_init__(self) -> None:
        values = np.ascontiguousarray(self.acceleration, dtype=float)
        if values.ndim != 1 or values.size < 2 or not np.isfinite(values).all():
            raise InputError("the record needs two or more samples, all finite.", "Check that the file is complete.")
        if not (math.isfinite(self.time_step) and self.time_step > 0):
            raise InputError(f"the time step, {self.time_step:g} s, is not positive.", "Give the sampling interval.")
        object.__setattr__(self, "acceleration", values)

    @property
    def peak(self) -> float:
        return float(np.abs(self.acceleration).max())

    @property
    def duration(self) -> float:
        return (self.acceleration.size - 1) * self.time_step


@dataclass(frozen=True, eq=False)
class Motion:
    """Two horizontal components as recorded, to be multiplied by `factor`. The first acts along the plan's x.

    The earthquake's `magnitude`, the station's `distance` in km and the record's `epsilon` are NaN where unknown.
    """

    name: str
    components: tuple[Accelerogram, Accelerogram]
    factor: float = 1.0
    simulated: bool = False
    magnitude: float = math.nan
    distance: float = math.nan
    epsilon: float = math.nan

    def __post_init__(self) -> None:
        first, second = (component.time_step for component in self.components)
        if not math.isclose(first, second, rel_tol=1e-6):
            raise InputError(
                f"the components of {self.name} have different time steps, {first:g} s and {second:g} s.",
                "Pair the two horizontal components of one recording.",
            )

    @property
    def time_step(self) -> float:
        return self.components[0].time_step

    def scaled(self, factor: float) -> Self:
        return replace(self, factor=self.factor * factor)

    def accelerations(self, *, rest: float = 0.0) -> Floats:
        """Scaled acceleration in g by direction and sample, with zeros to one length and `rest` seconds more."""
        length = max(component.acceleration.size for component in self.components) + math.ceil(rest / self.time_step)
        both = np.zeros((2, length))
        for row, component in zip(both, self.components, strict=True):
            row[: component.acceleration.size] = self.factor * component.acceleration
        return both
