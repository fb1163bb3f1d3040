"""Settings of the consequence models. Their defaults are those of Mitrani-Reiser 2007."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import (
    EITHER,
    LIST,
    VALUE,
    Fraction,
    NonNegative,
    Positive,
    Settings,
    read_coefficients,
)

THESIS = read_coefficients("quakerisk.consequences", "mitrani-reiser2007.toml")
_PAINT, _DEATHS, _DOWNTIME = THESIS["repainting"], THESIS["fatalities"], THESIS["downtime"]
_Hours = Annotated[list[Fraction], Field(min_length=24, max_length=24)]
Dispersion = Annotated[float, Field(ge=0, le=3)]


class Uncertain(Settings):
    """An amount with scatter."""

    median: Positive
    """Its median; for the normal family, its mean before truncation at zero."""
    dispersion: Dispersion = 0.0
    """Of its logarithm; for the normal family, its coefficient of variation."""
    family: Literal["lognormal", "normal"] = "lognormal"
    """Its distribution."""


class Repainting(Settings):
    """Damaged walls are repainted, and the rest of the storey too once enough of them are damaged (Eq. 3.3)."""

    components: list[str] = Field(default=_PAINT["components"], min_length=1)
    """The painted components, which are given by area; * stands for any text."""
    median: Annotated[float, Field(gt=0, le=1)] = _PAINT["median"]
    """The damaged share of a storey's walls at which half of all owners repaint it whole."""
    dispersion: Dispersion = _PAINT["dispersion"]
    """Of that share."""
    cost: NonNegative = _PAINT["cost"]
    """Median cost for one m², in the library's currency."""
    cost_dispersion: Dispersion = _PAINT["cost_dispersion"]
    """Of that cost."""


class Inspection(Settings):
    """The virtual inspector: ATC-20's rapid and detailed evaluations."""

    rule: Literal["any-member", "likeliest-member"] = "any-member"
    """Whether any damaged member sets the tag, or only the likeliest one, as in the thesis's results."""


class Fatalities(Settings):
    """Deaths in local and global collapse."""

    model: Literal["ATC-13", "Coburn 1992", "Hazus 99", "Shoaf and Seligson 2005"] = _DEATHS["model"]
    """The source of the chances of death (Table 4.4)."""
    local_collapse: Fraction | None = None
    """Your own chance of death in a red-tagged building that stands."""
    global_collapse: Fraction | None = None
    """Your own chance of death in a collapse."""
    ground_floor_share: Fraction | None = None
    """Share of the occupants on the ground floor; by default, one over the storeys."""
    escape: Fraction = _DEATHS["escape"]
    """Share of those who run out in time."""
    weekday: _Hours = _DEATHS["weekday"]
    """Share of the peak occupants who are inside in each hour from midnight."""
    weekend: _Hours = _DEATHS["weekend"]
    """The same for weekends and holidays."""
    weekdays: int = Field(default=_DEATHS["weekdays"], ge=0, le=365)
    """Working days in a year."""
    value_of_life: NonNegative | None = None
    """Value of a statistical life, in the currency of repair cost."""

    @property
    def chances(self) -> tuple[float, float]:
        """Of death in a local and in a global collapse."""
        own = zip((self.local_collapse, self.global_collapse), _DEATHS["models"][self.model], strict=True)
        local, whole = (published if given is None else given for given, published in own)
        return local, whole


class Mobilisation(Settings):
    """Days before repairs begin, by the worst tag that the building was given."""

    green: NonNegative = _DOWNTIME["mobilisation"]["green"]
    """Until it is inspected."""
    yellow: NonNegative = _DOWNTIME["mobilisation"]["yellow"]
    """Until the detailed evaluation clears it."""
    red: NonNegative = _DOWNTIME["mobilisation"]["red"]
    """For design, permits and bids."""


class Downtime(Settings):
    """How long the building is closed, with each storey as a unit."""

    track: Literal["fast", "slow"] = "fast"
    """Whether all storeys are repaired at once, or one after another from the ground up."""
    change_over: NonNegative | None = None
    """Days between two trades; by default 2 on the fast track and 14 on the slow."""
    workers: Positive | None = None
    """Workers on a storey, for a library in worker-days; crews, by default 1, for one in crew-hours."""
    hours_a_day: float = Field(default=_DOWNTIME["hours_a_day"], gt=0, le=24)
    """For a library in crew-hours."""
    days_a_week: float = Field(default=5.0, ge=1, le=7)
    """Days worked. The thesis counts workdays as calendar days, which is 7."""
    mobilisation: Mobilisation = Mobilisation()
    """Days before repairs begin."""
    replacement: Positive = _DOWNTIME["replacement"]
    """Days to demolish and rebuild, mobilisation included."""
    trades: dict[str, list[str]] = Field(default=_DOWNTIME["trades"])
    """The trades in their order, each with its components; * stands for any text. The rest come last, as other."""
    rent: Annotated[Annotated[NonNegative, VALUE] | Annotated[list[NonNegative], LIST], EITHER] | None = None
    """Rent for a month of 30 days, in the currency of repair cost: for the building, or a list by storey."""

    @model_validator(mode="after")
    def _other_is_ours(self) -> Self:
        if "other" in self.trades:
            raise ValueError("the trade 'other' is for the components that no trade names")
        return self
