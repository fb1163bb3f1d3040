"""What a region's loss is computed from. Places are longitude and latitude in degrees."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator
from scipy.special import ndtr, ndtri

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import EITHER, TABLE, VALUE, Positive, Settings, read_coefficients
from quakerisk.hazard.sites import HARDEST, SOFTEST
from quakerisk.hazard.sources import Latitude, Longitude

Kind = Literal["aleatory", "epistemic"]
_K = read_coefficients("quakerisk.region", "intensity_errors.toml")
_RARE = float(ndtri(0.999))
# A variable may leave these once in a thousand draws, and is then held at them.
BOUNDS = {
    "magnitude": (3.0, 10.0),
    "b": (0.01, 5.0),
    "depth": (0.0, 800.0),
    "vs30": (SOFTEST, HARDEST),
    "cost": (0.0, math.inf),
    "share": (0.0, 100.0),
    "discount_rate": (-0.25, 0.25),
}


class Variable(Settings):
    """A random variable, in place of a number."""

    distribution: Literal["lognormal", "normal", "uniform"] = "lognormal"
    """Its family."""
    mean: Positive | None = None
    """Of a lognormal or normal variable."""
    cov: Positive | None = None
    """Its standard deviation over its mean."""
    min: float | None = None
    """The lower end of a uniform variable."""
    max: float | None = None
    """Its upper end."""
    kind: Kind | None = None
    """By default, depth and magnitude are aleatory and any other input is epistemic."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name for name in ("mean", "cov", "min", "max") if getattr(self, name) is not None}
        if given != ({"min", "max"} if self.distribution == "uniform" else {"mean", "cov"}):
            raise ValueError('give mean and cov; or distribution = "uniform" with min and max')
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("max must be above min")
        return self

    def at(self, standard: Floats) -> Floats:
        """The values that are as likely to be exceeded as these of a standard normal variable."""
        if self.min is not None and self.max is not None:
            return np.asarray(self.min + (self.max - self.min) * ndtr(standard))
        assert self.mean
        assert self.cov
        if self.distribution == "normal":
            return self.mean * (1 + self.cov * standard)
        variance = math.log1p(self.cov**2)
        return self.mean * np.exp(math.sqrt(variance) * standard - variance / 2)


def expected(value: float | Variable) -> float:
    return (value.mean or float(value.at(np.zeros(())))) if isinstance(value, Variable) else value


def extent(value: float | Variable) -> tuple[float, float]:
    """The values that a draw passes once in a thousand."""
    low, high = value.at(np.array([-_RARE, _RARE])) if isinstance(value, Variable) else (value, value)
    return float(low), float(high)


def _within(name: str) -> AfterValidator:
    def check(value: float | Variable) -> float | Variable:
        (low, high), (least, most) = extent(value), BOUNDS[name]
        if low < least or high > most:
            reach = f", but this variable reaches from {low:.3g} to {high:.3g}" if low < high else ""
            span = f"lie between {least:g} and {most:g}" if most < math.inf else "not be negative"
            raise ValueError(f"this must {span}{reach}")
        return value

    return AfterValidator(check)


_Input = Annotated[Annotated[float, VALUE] | Annotated[Variable, TABLE], EITHER]
_Magnitude = Annotated[_Input, _within("magnitude")]
Vs30 = Annotated[_Input, _within("vs30")]
Cost = Annotated[_Input, _within("cost")]
DiscountRate = Annotated[_Input, _within("discount_rate")]
_Place = Annotated[tuple[Longitude, Latitude], Field(strict=False)]


class Magnitudes(Settings):
    """Truncated exponential magnitudes."""

    min: float = Field(ge=3, le=10)
    """The smallest magnitude that counts."""
    max: _Magnitude
    """The largest that can occur."""
    b: Annotated[_Input, _within("b")]
    """The slope of Gutenberg and Richter, for logarithms to the base 10."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if extent(self.max)[0] <= self.min:
            raise ValueError("max must be above min, and if it is a variable, in 999 draws of 1,000")
        return self


class Source(Settings):
    """Earthquakes that rupture at a point: under a polygon, a line or one place."""

    name: str = Field(min_length=1)
    """How the results call it."""
    rate: float = Field(gt=0, le=100)
    """Its earthquakes a year, of all its magnitudes."""
    polygon: list[_Place] | None = Field(default=None, min_length=3)
    """The corners of an area over which epicentres are uniform."""
    line: list[_Place] | None = Field(default=None, min_length=2)
    """In its place, the points of a line."""
    point: _Place | None = None
    """In their place, one epicentre."""
    magnitudes: Magnitudes | None = None
    """Truncated exponential magnitudes."""
    magnitude: _Magnitude | None = None
    """In their place, one moment magnitude or a variable."""
    depth: Annotated[_Input, _within("depth")]
    """Of the hypocentre, in km."""
    model: str
    """BooreAtkinson2008, AtkinsonBoore2003SSlab or AtkinsonBoore2003SInter; or a name that your own function knows."""
    rake: float = Field(default=0.0, ge=-180, le=180)
    """In degrees: 0 is strike-slip, 90 reverse and −90 normal."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if sum(shape is not None for shape in (self.polygon, self.line, self.point)) != 1:
            raise ValueError("give one of polygon, line and point")
        if (self.magnitudes is None) == (self.magnitude is None):
            raise ValueError("give either magnitudes or magnitude")
        return self


class District(Settings):
    """A part of the city that is assessed by its zones of land use, and shaken as its centroid is."""

    name: str = Field(min_length=1)
    """How the results call it."""
    polygon: list[_Place] = Field(min_length=3)
    """Its corners in order."""
    shares: dict[str, Annotated[_Input, _within("share")]] = Field(min_length=1)
    """For each zone, the area that its cost applies to, over the polygon's area. They need not sum to 1."""
    vs30: Vs30
    """In m/s."""


class Correlation(Settings):
    """How alike the errors of intensity are at two places in one earthquake."""

    common: float = Field(default=_K["common"], ge=0, le=1)
    """The share of their variance that all places have in common; at 1, the whole region has one error."""
    range: Positive = _K["range"]
    """The distance in km at which the correlation of the rest has fallen to 0.05."""
