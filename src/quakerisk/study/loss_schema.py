"""The study file's sections on demands, damage and what to do about it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.consequences.settings import Dispersion, Repainting
from quakerisk.core.settings import EITHER, LIST, RANGE, VALUE, NonNegative, Positive, Settings
from quakerisk.damage.correlation import Correlation
from quakerisk.response.demands import Derived
from quakerisk.study.fields import File, Intensity, LibrarySource

_Drift = Annotated[float, Field(gt=0, le=0.2)]
_Factor = Annotated[float, Field(gt=0, le=1e6)]
_ByDirection = Annotated[tuple[_Drift, _Drift], RANGE[0]]


class DemandsSection(Settings):
    """Your own analyses at one intensity."""

    im: Intensity
    """Their intensity in g."""
    file: File
    """Table with a column for each demand, such as PID-2-1, and a row for each analysis."""
    method: Literal["lognormal", "resample"] = "lognormal"
    """Whether a joint lognormal is fitted, or the analyses are used as they are."""
    dispersion: Dispersion = 0.0
    """Modelling dispersion that is added to the fit."""
    truncate: dict[str, Positive] = Field(default_factory=dict)
    """The fit's upper limit for a kind of demand, such as { PID = 0.06 }."""
    units: dict[str, str] = Field(default_factory=dict)
    """The unit of a kind of demand, where the table states none, such as { PFA = "in/s2" }."""

    @model_validator(mode="after")
    def _fitted(self) -> Self:
        if self.method == "resample" and (self.dispersion or self.truncate):
            raise ValueError('dispersion and truncate need method = "lognormal"')
        return self


class CollapseSection(Settings):
    """Collapse. With no fragility here or under [collapse_fragility], its chance is each level's share of collapses."""

    median: Positive | None = None
    """Of the fragility, in g, or in our unit for `demand`."""
    dispersion: Dispersion | None = None
    """Of the fragility."""
    demand: str | None = None
    """The kind of demand whose largest value meets the fragility; by default, the intensity does."""
    limits: dict[str, Positive] = Field(default_factory=dict)
    """An analysis that reaches one of these, such as { PID = 0.1 }, is a collapse."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.median is None) != (self.dispersion is None) or (self.demand and not self.median):
            raise ValueError("a fragility needs both median and dispersion")
        return self


class ResidualDriftSection(Settings):
    """The residual drift at which a building is demolished. The defaults are FEMA P-58's."""

    median: _Drift = 0.01
    """As a ratio, such as 0.01."""
    dispersion: Dispersion = 0.3
    """Of that capacity."""
    yield_drift: Annotated[Annotated[_Drift, VALUE] | Annotated[_ByDirection, LIST], EITHER] | None = None
    """As a ratio, such as 0.01, or one for each direction. It infers residual drift where there is no RID."""
    each_storey: bool = False
    """Whether every storey and direction draws its own capacity, as in pelicun."""


class DamageSection(Settings):
    """Damage to components, and its repair."""

    inventory: File | None = None
    """Table of the building's components; by default, the partitions and ceilings of the plan."""
    library: list[LibrarySource] = Field(min_length=1)
    """Built-in libraries by name, and your own files or folders. A later entry replaces an earlier one."""
    realizations: int = Field(default=10_000, ge=1, le=10_000_000)
    """For each motion, or for each table of demands."""
    target_error: float | None = Field(default=None, ge=0.0005, le=0.2)
    """In its place, the relative error to reach in annual repair cost; with no hazard, in each level's mean."""
    skip_incomplete: bool = False
    """Whether to leave out, with a warning, the components whose library entries lack parameters."""
    blocks: Literal["independent", "together"] = "independent"
    """Whether a component's blocks in one storey and direction fail independently, or as one."""
    nondirectional_factor: float | None = Field(default=None, ge=0.5, le=2)
    """On the larger direction, for a component with none; by default 1.2, and 1 for Hazus."""
    derived: dict[str, Derived] = Field(default_factory=dict)
    """Named demands that follow from others."""
    severity: File | None = None
    """Table of the damage states that an inspector takes as moderate or severe, ahead of the built-in one."""
    collapse: CollapseSection | None = None
    """Collapse."""
    residual_drift: ResidualDriftSection | None = None
    """Irreparable drift."""
    total_loss: float = Field(default=1.0, gt=0, le=1)
    """The share of the replacement cost above which the building is replaced, not repaired."""
    overhead: float = Field(default=0.0, ge=0, le=3)
    """The contractor's overhead and profit, as a share of repair cost."""
    inflation: _Factor = 1.0
    """Factor on repair cost, from the library's prices to today's."""
    location: _Factor = 1.0
    """Factor on repair cost for the region."""
    repainting: Repainting | None = None
    """Adds the cost of repainting."""
    correlation: Correlation | None = None
    """Between components. By default there is none, given the demands."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.target_error and "realizations" in self.model_fields_set:
            raise ValueError("realizations and target_error both set the size of the sample; keep one")
        return self


class UpgradeSection(Settings):
    """A candidate for what to fix first."""

    name: str = ""
    """How the report calls it."""
    replace: str
    """A component of the inventory."""
    by: str
    """The library entry that takes its place, in the same quantity."""
    cost: NonNegative
    """What that costs today, in the currency of repair cost."""
    locations: Annotated[list[int], Field(min_length=1)] | None = None
    """The storeys in which it is done; by default, all. The roof is one above the top storey."""

    @property
    def title(self) -> str:
        where = f" in storey {', '.join(map(str, self.locations))}" if self.locations else ""
        return self.name or f"{self.replace} to {self.by}{where}"
