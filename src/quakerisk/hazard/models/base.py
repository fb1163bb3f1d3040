"""What a ground-motion model is, and the tables of coefficients that the built-in ones share."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.settings import read_coefficients

Metric = Literal["rrup", "rjb", "rhypo"]
CONSTANTS = read_coefficients("quakerisk.hazard.models", "constants.toml")
PGA_PERIOD = 0.01  # s; where PGA stands when a period lies below a model's first


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """Arrays of one length: moment magnitude, the model's own distance and the hypocentre's depth in km, and rake in
    degrees. `vs30` is the site's, in m/s."""

    magnitude: Floats
    distance: Floats
    depth: Floats
    rake: Floats
    vs30: float


class GroundMotionModel(Protocol):
    """All that a model of your own needs."""

    @property
    def distance(self) -> Metric:
        """To the rupture, to its projection on the surface, or to the hypocentre."""

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, Floats | float]:
        """The natural logarithm of median Sa in g, and its total standard deviation. Period 0 is PGA."""


@cache
def _table(name: str) -> np.ndarray:
    return np.genfromtxt(Path(__file__).parent / "data" / f"{name}.csv", delimiter=",", names=True, skip_header=1)


def tabulated_periods(name: str) -> Floats:
    return np.asarray(_table(name)["period"][1:])


@cache
def coefficients(name: str, period: float) -> dict[str, float]:
    """A table's row for PGA, or its rows interpolated linearly in the logarithm of the period."""
    table = _table(name)
    periods = table["period"].copy()
    if period > periods[-1]:
        raise InputError(
            f"the model ends at a period of {periods[-1]:g} s, short of {period:g} s.", "Use shorter periods."
        )
    periods[0] = min(PGA_PERIOD, periods[1] / 2)
    at = np.log(max(period, periods[0]))
    return {column: float(np.interp(at, np.log(periods), table[column])) for column in table.dtype.names or ()}


def by_mechanism(rake: Floats, strike_slip: float, normal: float, reverse: float) -> Floats:
    """The classes of the models of Boore and colleagues."""
    return np.where((np.abs(rake) <= 30) | (np.abs(rake) >= 150), strike_slip, np.where(rake > 0, reverse, normal))
