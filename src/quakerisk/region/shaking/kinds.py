"""The three kinds of shaking: a map, one rupture, and a catalogue."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.settings import Settings
from quakerisk.hazard import sphere
from quakerisk.hazard.catalogue import Catalogue, draw_catalogue
from quakerisk.hazard.logic_tree import Branch, Choice, branches_of
from quakerisk.hazard.patches import Surfaces, rectangles
from quakerisk.hazard.psha import HazardModel
from quakerisk.hazard.recurrence import RateTable
from quakerisk.hazard.ruptures import Rectangles
from quakerisk.hazard.sources import Hypocentre, Latitude, Longitude, Plane, PointSource
from quakerisk.region.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class Mapped:
    """The logarithm of median shaking in g and its standard deviation, by the building model's period and by asset."""

    ln_median: Floats
    dispersion: Floats | None
    magnitude: float
    fields: int = 1000


class Rupture(Settings):
    """One earthquake: a rectangle about its hypocentre, moved along the dip where it would leave its layer."""

    magnitude: float = Field(ge=3, le=10)
    """Moment magnitude."""
    lon: Longitude
    """Of the hypocentre, in degrees east."""
    lat: Latitude
    """Of the hypocentre, in degrees north."""
    depth: float = Field(ge=0, le=800)
    """Of the hypocentre, in km."""
    strike: float = Field(ge=0, le=360)
    """Degrees clockwise from north. The rupture dips to the right of it."""
    dip: float = Field(gt=0, le=90)
    """Degrees from the horizontal."""
    rake: float = Field(ge=-180, le=180)
    """0 is strike-slip, 90 reverse and −90 normal."""
    scaling: Literal["WC1994", "StrasserInterface", "StrasserIntraslab", "PeerMSR", "PointMSR"] = "WC1994"
    """The rule for its area."""
    aspect_ratio: float = Field(default=1.5, ge=0.01, le=100)
    """Its length over its width, where it fits."""
    upper_depth: float = Field(default=0.0, ge=0, le=800)
    """The top of the seismogenic layer, in km."""
    lower_depth: float = Field(default=800.0, gt=0, le=800)
    """Its bottom. A rupture that would be too wide is lengthened."""

    @model_validator(mode="after")
    def _within_layer(self) -> Self:
        if not self.upper_depth <= self.depth <= self.lower_depth or self.upper_depth == self.lower_depth:
            raise ValueError("depth must lie between upper_depth and a lower_depth below it")
        return self

    def surface(self) -> Surfaces:
        source = PointSource(
            name="rupture",
            region="rupture",
            recurrence=RateTable(magnitudes=[self.magnitude], rates=[1.0]),
            point=(self.lon, self.lat),
            planes=[Plane(strike=self.strike, dip=self.dip, rake=self.rake)],
            hypocentres=[Hypocentre(depth=self.depth)],
            **self.model_dump(include={"scaling", "aspect_ratio", "upper_depth", "lower_depth"}),
        )
        return rectangles(sphere.unit_vectors([source.point]), Rectangles(source, math.inf, 1.0).shapes)


@dataclass(frozen=True, eq=False)
class Scenario:
    rupture: Rupture
    branches: Sequence[Branch]
    fields: int

    @property
    def magnitude(self) -> float:
        return self.rupture.magnitude


Shaking = Mapped | Scenario | Catalogue


def of_rupture(rupture: Rupture, models: Choice | Mapping[Choice, float], fields: int = 1000) -> Scenario:
    """With a ground-motion model, or weights for several, among which the fields are shared."""
    return Scenario(rupture, branches_of({"the rupture": models}), fields)


def of_catalogue(hazard_model: HazardModel, events: int, seed: int, portfolio: Portfolio) -> Catalogue:
    """Earthquakes that can reach this portfolio, each with its annual rate. Each is given one field."""
    return draw_catalogue(hazard_model, events, seed, places_of(portfolio))


def places_of(portfolio: Portfolio) -> Floats:
    places = portfolio.assets[["lon", "lat"]].to_numpy(dtype=float)
    if not (places.size and np.isfinite(places).all()):
        raise InputError("there is no asset, or one has no place.", "Give each a lon and a lat.", portfolio.path)
    return sphere.unit_vectors(places)
