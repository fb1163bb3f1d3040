"""The study file's section [region], and the tables that it gives."""

from typing import Annotated, Literal

from pydantic import Field

from quakerisk.core.settings import Settings
from quakerisk.hazard.sites import HARDEST, SOFTEST
from quakerisk.region.shaking import Rupture, Scatter
from quakerisk.study.fields import File
from quakerisk.study.hazard_schema import ModelChoice
from quakerisk.study.region import loss_curves_schema, macroseismic_schema
from quakerisk.study.region.loss_curves_schema import LossCurvesSection
from quakerisk.study.region.macroseismic_schema import MacroseismicSection
from quakerisk.study.region.models_schema import BuildingModelSettings

TABLES = {
    "assets": "asset lon lat outcome unit mean",
    "asset_damage": "asset building_class state unit mean",
    "asset_shaking": "asset imt unit median",
    "unassessed": "asset lon lat buildings unit value analysis reason",
    "portfolio_losses": "by part buildings unassessed value outcome unit mean mean_error",
    "portfolio_damage": "by part state unit mean",
    "fields": "field weight outcome unit mean std",
    "events": "event source magnitude lon lat depth annual_rate outcome unit mean std",
    **loss_curves_schema.TABLES,
    **macroseismic_schema.TABLES,
}


class RuptureSection(Rupture):
    """One earthquake."""

    model: ModelChoice
    """Its ground-motion model, or several with their weights. Your own is "file.py:Class"."""


class CatalogueSection(Settings):
    """Earthquakes drawn from the sources under [hazard]."""

    events: int = Field(default=10_000, ge=100, le=1_000_000)
    """How many. Each stands for its own annual rate."""


class RegionSection(BuildingModelSettings):
    """A portfolio or a city's zones, in place of one building."""

    portfolio: File | None = None
    """The buildings: CSV, xlsx, GeoJSON or an OpenQuake exposure."""
    columns: dict[str, str] = Field(default_factory=dict)
    """For any of our columns, its name in the portfolio."""
    units: dict[str, str] = Field(default_factory=dict)
    """The units of the portfolio's columns that state none."""
    taxonomy: File | None = None
    """Table from the portfolio's own kinds of building to ours."""
    currency: str = ""
    """The name of the unit of all values. It converts nothing."""
    by: Annotated[list[str], Field(max_length=50)] = Field(default_factory=list)
    """The portfolio's columns by which results are summed."""
    model: Literal["hazus-pga", "capacity-spectrum", "mahsuli-haukaas", "macroseismic"] | None = None
    """How shaking becomes damage."""
    shakemap: File | None = None
    """A USGS grid.xml."""
    shakemap_uncertainty: File | None = None
    """Its uncertainty.xml."""
    rupture: RuptureSection | None = None
    catalogue: CatalogueSection | None = None
    shaking: Literal["sampled", "median"] = "sampled"
    """Whether the shaking scatters about its median."""
    fields: int = Field(default=1000, ge=10, le=1_000_000)
    """How many fields are sampled for a ShakeMap or a rupture."""
    scatter: Scatter = Scatter()
    vs30: float | None = Field(default=None, ge=SOFTEST, le=HARDEST)
    """In m/s, for the assets that have none."""
    macroseismic: MacroseismicSection = MacroseismicSection()
    loss_curves: LossCurvesSection | None = None

    @property
    def shaken(self) -> bool:
        """Whether the portfolio is taken through fields of shaking."""
        return bool(self.shakemap or self.rupture or self.catalogue)

    @property
    def priced(self) -> bool:
        """Whether some result needs the assets' values."""
        of_model = self.model and (self.model != "macroseismic" or (self.shaken and self.macroseismic.repair_ratios))
        return bool(of_model or (self.loss_curves and self.loss_curves.buildings))

    @property
    def graded(self) -> bool:
        """Whether damage grades follow from hazard curves instead."""
        return self.model == "macroseismic" and not self.shaken
