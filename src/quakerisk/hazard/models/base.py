"""What a ground-motion model is, and the tables of coefficients that the built-in ones share."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, Protocol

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
    degrees. `vs30` is the site's, in m/s: one number, though the models that can be smoothed take an array too."""

    magnitude: Floats
    distance: Floats
    depth: Floats
    rake: Floats
    vs30: Any


@dataclass(frozen=True)
class Smoothing:
    """How far to each side of a break a model is blended: in magnitude, km of depth, the logarithm of Vs30, and
    cm/s² of PGA on rock. At zero it is as published."""

    magnitude: float = 0.0
    depth: float = 0.0
    log_vs30: float = 0.0
    pga: float = 0.0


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


def rounding(beyond: Floats, width: float) -> Floats | float:
    """What turns max(beyond, 0) into the Hermite blend of its two sides, within `width` of the kink."""
    return np.maximum(width - np.abs(beyond), 0) ** 2 / (4 * width) if width else 0.0


def capped(values: Floats, cap: float, width: float) -> Floats:
    return np.asarray(np.minimum(values, cap) - rounding(values - cap, width))


def stepped(beyond: Floats, width: float, below: Floats | float, above: float) -> Floats:
    """`above` where `beyond` is positive, and else `below`, with a cubic between that is level at both ends."""
    if not width:
        return np.where(beyond > 0, above, below)
    part = np.clip(0.5 + beyond / (2 * width), 0, 1)
    return np.asarray(below + (above - below) * part**2 * (3 - 2 * part))
