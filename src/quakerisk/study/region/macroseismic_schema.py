"""The study file's section on the macroseismic method, and the tables that it gives."""

from typing import Annotated, Literal

from pydantic import Field

from quakerisk.core.settings import EITHER, TABLE, VALUE, Positive, Settings
from quakerisk.region.macroseismic.conversion import HIGHEST
from quakerisk.region.macroseismic.grades import GRADES, LOWEST_INTENSITY
from quakerisk.region.macroseismic.typology import IndexRules
from quakerisk.study.fields import File

TABLES = {
    "intensity_hazard": "site intensity annual_rate",
    "vulnerability_indices": (
        "asset site type type_index regional_factor intrinsic extrinsic vulnerability_index error "
        "lower_a lower_b mean_a mean_b upper_a upper_b"
    ),
    "grade_rates": "asset grade annual_rate lower upper",
    "grade_probabilities": "asset years grade probability lower upper",
    "grade_counts": "by part buildings years grade mean lower upper",
    "grade_losses": "asset annual_loss_ratio unit mean lower upper",
}
_Published = Literal["worden2012", "wald1999", "atkinson_kaka2007"]


class OwnConversion(Settings):
    """Intensity is an intercept plus a slope times log10 of the acceleration in cm/s²."""

    intercepts: list[float] = Field(min_length=1)
    """One for each branch, from weak shaking to strong."""
    slopes: list[Positive] = Field(min_length=1)
    """Likewise."""
    breaks: list[float] = Field(default_factory=list)
    """The logarithms at which the second and later branches start."""
    sigma: float = Field(default=0.0, ge=0, le=3)
    """Standard deviation of the intensity."""


class MacroseismicSection(IndexRules):
    """Damage grades from vulnerability indices and macroseismic intensity."""

    conversion: Annotated[Annotated[_Published, VALUE] | Annotated[OwnConversion, TABLE], EITHER] = "worden2012"
    """How acceleration becomes intensity: a published model, or your own coefficients."""
    imt: str | None = None
    """The intensity measure that is converted; by default, that of the hazard curve, or else PGA."""
    scatter: bool | None = None
    """Whether the intensity scatters about the conversion; by default, only with a sigma of your own."""
    lowest_intensity: float = Field(default=LOWEST_INTENSITY, ge=1, le=8)
    """Weaker shaking does no damage."""
    highest_intensity: float = Field(default=HIGHEST, ge=9, le=12)
    """Where the conversion stops. The published ones were not made for more than 10."""
    intensity_curves: dict[str, File] = Field(default_factory=dict)
    """In place of [hazard]: for each site's name, a table of intensity, and annual_rate or return_period."""
    acceleration_curves: dict[str, File] = Field(default_factory=dict)
    """Likewise, a file with a hazard curve in acceleration."""
    site_column: str = Field(default="site", min_length=1)
    """The portfolio's column that names each asset's curve, where there are several."""
    repair_ratios: Annotated[list[float], Field(min_length=GRADES, max_length=GRADES)] | None = None
    """The cost of repair over that of replacement, for grades 1 to 5. Without them there are no losses."""
