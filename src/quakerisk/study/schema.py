"""The study file. A key's docstring is its description in `quakerisk schema`."""

from typing import Annotated, Literal

from pydantic import Field

from quakerisk.consequences.settings import Downtime, Fatalities, Inspection, Uncertain
from quakerisk.core.settings import EITHER, TABLE, VALUE, Fraction, NonNegative, Positive, Settings
from quakerisk.risk.annual import OCCUPIED_FRACTION
from quakerisk.study.evacuation_schema import EvacuationSection, HeadCount
from quakerisk.study.fields import DISTINCT, File
from quakerisk.study.hazard_schema import HazardSection, MotionsSection
from quakerisk.study.loss_schema import DamageSection, DemandsSection, UpgradeSection
from quakerisk.study.region.schema import RegionSection
from quakerisk.study.structure_schema import CollapseFragilitySection, StructureSection
from quakerisk.study.uncertainty_schema import UncertaintySection
from quakerisk.tables.conventions import Conventions

FORMAT = 1
_Years = Annotated[float, Field(gt=0, le=1000)]
_Amount = Annotated[Annotated[Positive, VALUE] | Annotated[Uncertain, TABLE], EITHER]


class BuildingSection(Settings):
    """The building as a whole."""

    storeys: int | None = Field(default=None, ge=1, le=300)
    """Number of storeys; by default, the structure's."""
    occupants: HeadCount | None = None
    """People inside at the peak."""
    occupied_fraction: Fraction = OCCUPIED_FRACTION
    """Share of the time that they are inside, for evacuation. For the rest, the building is empty."""
    replacement_cost: _Amount | None = None
    """What a collapsed or irreparable building costs, in the currency of repair cost."""
    replacement_time: _Amount | None = None
    """Likewise, in the library's unit of repair time."""
    replacement_carbon: _Amount | None = None
    """Likewise, in kg CO₂e."""
    replacement_energy: _Amount | None = None
    """Likewise, in MJ."""
    construction_cost: NonNegative | None = None
    """What this design costs to build, for `quakerisk compare`."""
    currency: str = ""
    """The name of the unit of all costs; by default, the library's."""
    occupancy_class: str = ""
    """The building's use, such as COM4, by which Hazus prices its repair."""


class VulnerabilitySection(Settings):
    """An outcome given directly as a function of intensity. A trait that is not set follows from its name."""

    outcome: str = Field(min_length=1)
    """Its name, such as repair_cost."""
    unit: str = Field(min_length=1)
    """Its unit, such as USD."""
    file: File
    """Table of im in g, and the mean and cov of the lognormal outcome."""
    discounted: bool | None = None
    """Whether the discount rate applies."""
    needs_occupants: bool | None = None
    """Whether it is zero when the building is empty."""
    whole: bool | None = None
    """Whether it is a count."""
    additive: bool | None = None
    """Whether its sum over several earthquakes means something."""


class RiskSection(Settings):
    """Outcomes over time."""

    years: Annotated[list[_Years], Field(min_length=1, max_length=100), DISTINCT] = Field(default=[50.0])
    """The lifetimes to report."""
    discount_rate: float = Field(default=0.0, ge=0, le=0.25)
    """Continuous real rate a year, such as 0.04. It applies to costs, never to people."""


class Study(Settings):
    """A quakerisk study. It runs the stages that it has sections for."""

    format: Literal[1]
    """The version of this file's format."""
    title: str = ""
    """The report's title."""
    seed: int = 0
    """Fixes every random draw."""
    tables: Conventions = Conventions()
    building: BuildingSection = BuildingSection()
    hazard: HazardSection = HazardSection()
    motions: MotionsSection | None = None
    structure: StructureSection | None = None
    demands: list[DemandsSection] = Field(default_factory=list)
    collapse_fragility: CollapseFragilitySection | None = None
    damage: DamageSection | None = None
    inspection: Inspection | None = None
    fatalities: Fatalities | None = None
    downtime: Downtime | None = None
    upgrade: list[UpgradeSection] = Field(default_factory=list)
    vulnerability: list[VulnerabilitySection] = Field(default_factory=list)
    evacuation: EvacuationSection | None = None
    risk: RiskSection = RiskSection()
    uncertainty: UncertaintySection | None = None
    region: RegionSection | None = None
