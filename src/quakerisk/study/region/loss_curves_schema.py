"""The study file's section [region.loss_curves], and the tables that it gives."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import Positive, Settings
from quakerisk.region.chain_inputs import Correlation, Cost, DiscountRate, District, Source, Vs30
from quakerisk.study.fields import DISTINCT, File, ModelName

TABLES = {
    "loss_curves": "method outcome unit value annual_rate rate_error years probability status",
    "loss_sources": "method source outcome unit value probability probability_error annual_rate status",
    "loss_importance": "outcome unit value kind variable share",
    "loss_means": "method outcome unit mean mean_error",
}


class Functions(Settings):
    """Your own models, each as "file.py:function". It takes the arguments of the one that it replaces."""

    area_location: ModelName | None = None
    """In place of area_location."""
    line_location: ModelName | None = None
    """In place of line_location."""
    magnitude: ModelName | None = None
    """In place of magnitude."""
    intensity: ModelName | None = None
    """In place of intensity."""
    zone_damage: ModelName | None = None
    """In place of zone_damage."""
    zone_loss: ModelName | None = None
    """In place of zone_loss."""
    building_response: ModelName | None = None
    """In place of building_response."""
    building_damage: ModelName | None = None
    """In place of building_damage."""
    building_loss: ModelName | None = None
    """In place of building_loss."""
    present_value: ModelName | None = None
    """In place of present_value."""


class LossCurvesSection(Settings):
    """How often the region's repair cost exceeds each amount, after Mahsuli and Haukaas 2013."""

    sources: list[Source] = Field(min_length=1)
    """One section for each source of earthquakes."""
    districts: list[District] = Field(default_factory=list)
    """One section for each part of the city that is assessed by its zones."""
    zone_costs: dict[str, Cost] = Field(default_factory=dict)
    """For each zone, the cost of replacing one m²."""
    parameters: File | None = None
    """Table of refitted parameters for the zone and building models; by default, that of [region]."""
    buildings: bool = False
    """Whether the portfolio's buildings are assessed one by one, and added to the districts."""
    contents: bool = False
    """Whether their repair cost includes their contents."""
    building_errors: Literal["shared", "independent"] = "shared"
    """Whether the buildings of a prototype share the errors of their models, or each asset has its own."""
    building_cost_factor: Cost = 1.0
    """Multiplies every building's costs."""
    vs30: Vs30 | None = None
    """In m/s, for the buildings that have none."""
    correlation: Correlation = Correlation()
    """Of the errors of intensity between places."""
    discount_rate: DiscountRate | None = None
    """Continuous real rate a year. With it, there are also curves of the present value."""
    methods: list[Literal["sampling", "form", "sorm", "monte-carlo"]] = Field(default=["sampling"], min_length=1)
    """The first gives the study's annual and lifetime results."""
    points: int = Field(default=14, ge=8, le=200)
    """How many amounts are chosen along the curve."""
    losses: Annotated[list[Positive], Field(max_length=200), DISTINCT] = Field(default_factory=list)
    """Further amounts, of your own choice."""
    samples: int | None = Field(default=None, ge=1000, le=20_000_000)
    """Earthquakes of each source in plain Monte Carlo, which also checks the other methods."""
    target_cov: float = Field(default=0.05, ge=0.002, le=0.2)
    """The coefficient of variation at which importance sampling stops."""
    functions: Functions = Functions()
    """Your own models."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.methods)) < len(self.methods):
            raise ValueError("a method appears twice")
        return self
