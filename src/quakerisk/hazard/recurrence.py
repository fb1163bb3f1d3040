"""How often a source has earthquakes of each magnitude."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import NonNegative, Positive, Settings

Magnitude = Annotated[float, Field(ge=0, le=10)]
_Slope = Annotated[float, Field(gt=0, le=5)]
_HALF_BOX, _BELOW_BOX = 0.25, 1.0  # magnitudes (Youngs and Coppersmith 1985)


def _edges(low: float, high: float, width: float) -> Floats:
    """The last bin is narrower where the range is no multiple of the width."""
    return np.append(low + width * np.arange(max(math.ceil((high - low) / width - 1e-6), 1)), high)


class GutenbergRichter(Settings):
    """Truncated exponential magnitudes: a bin from m1 to m2 has the rate 10^(a − b m1) − 10^(a − b m2)."""

    a: float | None = Field(default=None, ge=-20, le=20)
    """The intercept, for annual rates."""
    rate: Positive | None = None
    """In its place, the annual rate of all magnitudes from min to max."""
    b: _Slope
    """The slope."""
    min: Magnitude
    """The smallest magnitude that counts."""
    max: Magnitude
    """The largest that can occur."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.a is None) == (self.rate is None) or self.max <= self.min:
            raise ValueError("give either a or rate, and a max above min")
        return self

    def bins(self, width: float) -> tuple[Floats, Floats]:
        """Magnitudes and their annual rates."""
        edges = _edges(self.min, self.max, width)
        rates = -np.diff(10 ** ((self.a or 0.0) - self.b * edges))
        return (edges[1:] + edges[:-1]) / 2, rates * (self.rate / rates.sum() if self.rate else 1.0)


class Characteristic(Settings):
    """Youngs and Coppersmith 1985: exponential magnitudes, then a box half a magnitude wide."""

    characteristic: Magnitude
    """The box's central magnitude."""
    rate: Positive
    """The annual rate of the earthquakes in the box."""
    b: _Slope
    """The slope below it."""
    min: Magnitude
    """The smallest magnitude that counts."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.characteristic - _HALF_BOX:
            raise ValueError(f"min must be at least {_HALF_BOX} below characteristic")
        return self

    def bins(self, width: float) -> tuple[Floats, Floats]:
        edges, start = _edges(self.min, self.characteristic + _HALF_BOX, width), self.characteristic - _HALF_BOX
        density, beta = self.rate / (2 * _HALF_BOX), self.b * math.log(10)
        below = -np.exp(-beta * (np.minimum(edges, start) - start + _BELOW_BOX)) / beta
        return (edges[1:] + edges[:-1]) / 2, density * np.diff(below + np.maximum(edges, start))


class RateTable(Settings):
    """Magnitudes, each with its own rate."""

    magnitudes: list[Magnitude] = Field(min_length=1)
    """Moment magnitudes."""
    rates: list[NonNegative]
    """The annual rate of each; not the rate of exceeding it."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.magnitudes) != len(self.rates) or len(set(self.magnitudes)) < len(self.magnitudes):
            raise ValueError("give each magnitude once, with one rate")
        return self

    def bins(self, width: float) -> tuple[Floats, Floats]:
        order = np.argsort(self.magnitudes)
        return np.array(self.magnitudes)[order], np.array(self.rates)[order]


def _form(value: Any) -> str:
    keys = dict(value) if isinstance(value, dict | Settings) else {}
    return "<table>" if {"magnitudes", "rates"} & set(keys) else "<box>" if "characteristic" in keys else "<line>"


Recurrence = Annotated[
    Annotated[GutenbergRichter, Tag("<line>")]
    | Annotated[Characteristic, Tag("<box>")]
    | Annotated[RateTable, Tag("<table>")],
    Discriminator(_form),
]
