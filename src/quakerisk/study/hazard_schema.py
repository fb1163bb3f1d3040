"""The study file's sections on hazard and ground motions."""

from typing import Annotated, Literal

from pydantic import Field

from quakerisk.core.settings import EITHER, LIST, RANGE, TABLE, VALUE, Positive, Settings
from quakerisk.hazard import Integration
from quakerisk.hazard.sites import HARDEST, SOFTEST
from quakerisk.hazard.sources import Latitude, Longitude, Source
from quakerisk.motions.processing import BAND
from quakerisk.motions.scaling import MAX_FACTOR
from quakerisk.motions.simulation import Simulation
from quakerisk.study.fields import DISTINCT, File, Intensity, ModelName

_Intensities = Annotated[list[Intensity], Field(min_length=1, max_length=1000), DISTINCT]
ModelChoice = Annotated[Annotated[ModelName, VALUE] | Annotated[dict[ModelName, Positive], TABLE], EITHER]


class Scenario(Settings):
    """One earthquake, whose intensity at the site is lognormal."""

    median: Intensity
    """In g."""
    dispersion: float = Field(ge=0.01, le=2)
    """Of its logarithm."""


class SiteSection(Settings):
    """With sources, the site. With curves for several sites, the one to use: by name, or the nearest."""

    lon: Longitude | None = None
    """In degrees east."""
    lat: Latitude | None = None
    """In degrees north."""
    vs30: float | None = Field(default=None, ge=SOFTEST, le=HARDEST)
    """Shear-wave velocity of the top 30 m, in m/s."""
    name: str | None = None
    """How the results, or the file of curves, call it."""


class HazardSection(Integration):
    """How often the site is shaken."""

    imt: str | None = None
    """The intensity measure, PGA or such as SA(0.42); by default, Sa at the structure's period."""
    curve: Annotated[Annotated[File, VALUE] | Annotated[list[File], LIST], EITHER] | None = None
    """One or more files of hazard curves: plain tables, or exports from OpenQuake or the USGS."""
    years: Positive | None = None
    """The time in which the curves' probabilities apply."""
    scenario: Scenario | None = None
    """An earthquake to assess by itself."""
    sources: Annotated[Annotated[File, VALUE] | Annotated[list[Source], LIST], EITHER] | None = None
    """In place of curves: a file of sources, in NRML or TOML, or the sources themselves."""
    models: dict[str, ModelChoice] = Field(default_factory=dict)
    """For each tectonic region, a ground-motion model, or several with their weights. Your own is "file.py:Class"."""
    site: SiteSection | None = None
    """The site."""
    sites: File | None = None
    """In its place, a table of lon, lat and vs30."""
    levels: _Intensities | None = None
    """The intensities in g at which hazard.csv gives rates."""
    periods: Annotated[list[Annotated[float, Field(ge=0, le=20)]], Field(max_length=200), DISTINCT] | None = None
    """Further periods in s for curves and spectra; 0 is PGA."""
    return_periods: Annotated[list[Positive], Field(max_length=100), DISTINCT] = Field(default=[475.0, 2475.0])
    """In years, for uniform hazard spectra, disaggregation and conditional spectra."""
    fractiles: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Field(max_length=100), DISTINCT] = Field(
        default=[0.16, 0.5, 0.84]
    )
    """Of the logic tree's curves."""
    disaggregate: bool | None = None
    """Whether to disaggregate and find conditional spectra; by default, for one site but not for a table of them."""

    @property
    def given(self) -> bool:
        """Whether the study has rates of shaking."""
        return bool(self.curve or self.sources)


class MotionsSection(Settings):
    """The ground motions."""

    records: Annotated[Annotated[File, VALUE] | Annotated[Simulation, TABLE], EITHER]
    """A folder of records, a table of motion, file_1 and file_2, or the settings of simulated motions."""
    method: Literal["as-recorded", "scale", "match", "incremental"] | None = None
    """How records become motions; by default, scale when there are levels."""
    levels: _Intensities | None = None
    """Intensities in g to scale or match to."""
    per_level: int | None = Field(default=None, ge=1)
    """Motions at each level; by default, all that qualify."""
    max_factor: float = Field(default=MAX_FACTOR, ge=1)
    """A record that needs a larger scale factor is discarded."""
    target: Literal["uhs", "cms"] = "uhs"
    """The spectrum by which records are chosen and matched: uniform hazard, or conditional mean."""
    period_range: Annotated[
        tuple[Annotated[float, Field(ge=0.01, lt=1)], Annotated[float, Field(gt=1, le=20)]], *RANGE
    ] = (0.2, 2.0)
    """The target's periods, as multiples of the intensity measure's, or for PGA of the structure's."""
    export: bool = True
    """Whether scaled or matched motions are written out as AT2."""
    correct: Literal["uncorrected", "all", "none"] = "uncorrected"
    """Which records are baseline-corrected and filtered."""
    band: Annotated[tuple[Annotated[float, Field(ge=0.005)], Positive], *RANGE] = BAND
    """The frequencies in Hz that the filter passes."""
    unit: str | None = None
    """Unit of acceleration of plain-column records that state none."""
    time_step: Positive | None = None
    """Time step in s of one-column records."""
