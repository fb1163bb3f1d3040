"""Seismic sources. Places are longitude and latitude in degrees, and depths are in km."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import Discriminator, Field, Tag, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import Positive, Settings, read_coefficients
from quakerisk.hazard import sphere
from quakerisk.hazard.recurrence import Recurrence

_SCALING = read_coefficients("quakerisk.hazard", "scaling.toml")
Longitude = Annotated[float, Field(ge=-360, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
_Depth = Annotated[float, Field(ge=0, le=800)]
_Dip = Annotated[float, Field(gt=0, le=90)]
_Rake = Annotated[float, Field(ge=-180, le=180)]
_Place = Annotated[tuple[Longitude, Latitude], Field(strict=False)]
_DeepPlace = Annotated[tuple[Longitude, Latitude, _Depth], Field(strict=False)]


class _Source(Settings):
    name: str = Field(min_length=1)
    """How the results call it."""
    region: str = Field(min_length=1)
    """Its tectonic region, which chooses the ground-motion models."""
    recurrence: Recurrence
    """Its magnitudes and their rates."""
    scaling: Literal["WC1994", "StrasserInterface", "StrasserIntraslab", "PeerMSR", "PointMSR"]
    """The rule for rupture area."""
    aspect_ratio: float = Field(default=1.5, ge=0.01, le=100)
    """A rupture's length over its width, where it fits."""

    def rupture_size(self, magnitudes: Floats, rake: float, widest: float) -> tuple[Floats, Floats]:
        """Length and width in km. A rupture that would be too wide is lengthened."""
        rule = _SCALING[self.scaling]
        a, b = (
            rule.get("any") or rule["strike-slip" if abs(abs(rake) - 90) >= 45 else "reverse" if rake > 0 else "normal"]
        )
        area = 10 ** (a + b * magnitudes)
        width = np.minimum(np.sqrt(area / self.aspect_ratio), widest)
        return area / width, width


class _Layered(_Source):
    upper_depth: _Depth
    """The top of the seismogenic layer."""
    lower_depth: _Depth
    """Its bottom."""

    @model_validator(mode="after")
    def _has_thickness(self) -> Self:
        if self.lower_depth <= self.upper_depth:
            raise ValueError("lower_depth must be below upper_depth")
        return self


class Plane(Settings):
    """An orientation of ruptures, in degrees. It dips to the right of its strike."""

    strike: float = Field(ge=0, le=360)
    """Clockwise from north."""
    dip: _Dip
    """From the horizontal."""
    rake: _Rake
    """0 is strike-slip, 90 reverse and −90 normal."""
    weight: Positive = 1.0
    """Its share of the earthquakes."""


class Hypocentre(Settings):
    """A depth at which ruptures are centred."""

    depth: _Depth
    """In km."""
    weight: Positive = 1.0
    """Its share of the earthquakes."""


class Distributed(_Layered):
    """Rectangular ruptures about hypocentres, moved along the dip where they would leave the layer."""

    planes: list[Plane] = Field(min_length=1)
    """The ruptures' orientations."""
    hypocentres: list[Hypocentre] = Field(min_length=1)
    """Their depths."""

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        for name, parts in (("planes", self.planes), ("hypocentres", self.hypocentres)):
            if not math.isclose(sum(part.weight for part in parts), 1, abs_tol=0.011):
                raise ValueError(f"the weights of {name} must sum to 1")
        if not all(self.upper_depth <= own.depth <= self.lower_depth for own in self.hypocentres):
            raise ValueError("every hypocentre must lie between upper_depth and lower_depth")
        return self


class PointSource(Distributed):
    """Earthquakes under one point."""

    kind: Literal["point"] = "point"
    point: _Place
    """The epicentre."""


class AreaSource(Distributed):
    """Epicentres spread uniformly over a polygon, whose edges are great circles. Ruptures may reach beyond it."""

    kind: Literal["area"] = "area"
    polygon: list[_Place] = Field(min_length=3)
    """Its corners in order."""

    @model_validator(mode="after")
    def _simple(self) -> Self:
        corners = sphere.unit_vectors(self.polygon)
        east, north, up = sphere.frame(sphere.normalised(corners.mean(axis=0))) @ corners.T
        outline = shapely.Polygon(np.column_stack([east, north]) / up[:, None]) if up.min() > 0.1 else None
        if not (outline and outline.is_valid and outline.area > 1e-14):
            raise ValueError("the polygon must have an area, never cross itself, and fit in a hemisphere")
        return self


class FaultSource(_Layered):
    """Ruptures that float over a fault, which dips to the right of its trace."""

    kind: Literal["fault"] = "fault"
    trace: list[_Place] = Field(min_length=2)
    """Where the fault's plane would meet the ground."""
    dip: _Dip
    """In degrees."""
    rake: _Rake
    """In degrees."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if sphere.distance(*sphere.unit_vectors([self.trace[0], self.trace[-1]])) < 0.01:
            raise ValueError("the trace must end away from its start")
        return self


class SurfaceSource(_Source):
    """Ruptures that float over a curved, dipping surface, such as a subduction interface or a slab."""

    kind: Literal["surface"] = "surface"
    edges: list[Annotated[list[_DeepPlace], Field(min_length=2)]] = Field(min_length=2)
    """Lines along the strike, from the top edge to the bottom one, as longitude, latitude and depth."""
    rake: _Rake
    """In degrees."""

    @model_validator(mode="after")
    def _untwisted(self) -> Self:
        runs = np.array([np.diff(sphere.unit_vectors([edge[0], edge[-1]]), axis=0)[0] for edge in self.edges])
        depths = [np.mean([place[2] for place in edge]) for edge in self.edges]
        if (runs @ runs[0]).min() <= 1e-12 or (np.diff(depths) < 0).any() or depths[0] == depths[-1]:
            raise ValueError("the edges must run the same way, from the shallowest to the deepest")
        return self


def _kind(value: Any) -> str:
    return f"<{dict(value).get('kind') if isinstance(value, dict | Settings) else ''}>"


Source = Annotated[
    Annotated[PointSource, Tag("<point>")]
    | Annotated[AreaSource, Tag("<area>")]
    | Annotated[FaultSource, Tag("<fault>")]
    | Annotated[SurfaceSource, Tag("<surface>")],
    Discriminator(_kind, custom_error_type="kind", custom_error_message="kind must be point, area, fault or surface"),
]


class SourceModel(Settings):
    """A TOML file of sources."""

    source: list[Source] = Field(min_length=1)
    """One section for each source."""
