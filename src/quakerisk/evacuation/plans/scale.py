"""From a file's coordinates to the plan's, and whether the result is the size of a building."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, get_args

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, warn
from quakerisk.core.units import size_of
from quakerisk.evacuation.plans.settings import Unit

G = TypeVar("G", bound=BaseGeometry)
SMALLEST, LARGEST = 2.5, 2000.0  # m across a floor
USUAL = (5.0, 250.0)  # m
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "ft": "feet", "in": "inches"}


@dataclass(frozen=True)
class Scale:
    unit: str
    origin: tuple[float, float] | None = None

    @property
    def metres(self) -> float:
        return size_of(self.unit, "length")

    def __call__(self, geometry: G) -> G:
        return shapely.transform(geometry, lambda points: (points - np.array(self.origin or (0, 0))) * self.metres)

    def check(self, across: float, path: Path, *, smallest: float = SMALLEST, confirmed: bool = True) -> None:
        """`across` is the floor's size in m. A unit that only the file vouches for is not `confirmed`."""
        cause = f"read in {UNIT_NAMES[self.unit]}, the floor is {across:.4g} m across"
        remedy = unit_remedy(across / self.metres, but=self.unit)
        if not smallest <= across <= LARGEST:
            raise InputError(f"{cause}, which is not the size of a building.", remedy, path)
        if not confirmed and not USUAL[0] <= across <= USUAL[1]:
            warn(f"{cause}, which is unusual. {remedy} If the size is right, state the unit to confirm it.", path)


def unit_remedy(across: float, but: str = "") -> str:
    """`across` is in the file's own unit. The unit `but` is not offered."""
    sizes = {unit: across * size_of(unit, "length") for unit in get_args(Unit) if unit != but}
    fitting = [f'{size:.4g} m with unit = "{unit}"' for unit, size in sizes.items() if SMALLEST <= size <= LARGEST]
    if not fitting:
        return "Export it at full scale in metres, not in degrees of longitude and latitude."
    return f"Set the plan's unit, or export it in metres. It is {', or '.join(fitting)}."
