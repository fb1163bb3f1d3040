"""What Poulos et al. 2017 propose to add to their model. Each is off unless it is asked for."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from quakerisk.core.settings import RANGE, Fraction, Settings, read_coefficients
from quakerisk.evacuation.settings import FASTEST, SLOWEST

ASSUMED = read_coefficients("quakerisk.evacuation", "assumptions.toml")
_Size = Annotated[int, Field(ge=2, le=50)]


class Balance(Settings):
    """Nobody walks while their floor shakes too hard."""

    limit: float = Field(default=ASSUMED["balance"]["limit"], gt=0, le=5)
    """Horizontal floor acceleration in g above which people stop."""
    recovery: float = Field(default=ASSUMED["balance"]["recovery"], ge=0, le=60)
    """Seconds for which the floor must stay below the limit before they walk again."""


class Replanning(Settings):
    """Whoever comes upon an obstruction looks for another way."""

    distance: float = Field(default=ASSUMED["replanning"]["distance"], ge=1, le=100)
    """From how far in m an obstruction is noticed."""
    hesitation: float = Field(default=ASSUMED["replanning"]["hesitation"], ge=0, le=600)
    """Seconds that it takes to decide on another way."""


class Groups(Settings):
    """People who start near each other and leave together, at the speed of the slowest."""

    share: Fraction = ASSUMED["groups"]["share"]
    """Share of the people who seek a group."""
    size: Annotated[tuple[_Size, _Size], *RANGE] = tuple(ASSUMED["groups"]["size"])
    """Range from which a group's size is drawn."""
    spread: float = Field(default=ASSUMED["groups"]["spread"], ge=1, le=50)
    """Distance in m within which a group forms, and by which a member gets ahead before slowing down."""


class Herding(Settings):
    """People who leave when those around them do, and by the same exit."""

    share: Fraction = ASSUMED["herding"]["share"]
    """Share of the people who follow others."""
    distance: float = Field(default=ASSUMED["herding"]["distance"], gt=0, le=20)
    """Distance in m within which others are watched."""
    majority: float = Field(default=ASSUMED["herding"]["majority"], gt=0, le=1)
    """Share of those in sight who must have set off."""


class ReducedMobility(Settings):
    """People who are slower and wider."""

    share: Fraction = ASSUMED["reduced_mobility"]["share"]
    """Share of the people."""
    speed: float = Field(default=ASSUMED["reduced_mobility"]["speed"], ge=SLOWEST, le=FASTEST)
    """Their normal speed in m/s."""
    stair_factor: float = Field(default=ASSUMED["reduced_mobility"]["stair_factor"], ge=0.05, le=1)
    """A further factor on their speed on stairs."""
    radius: float = Field(default=ASSUMED["reduced_mobility"]["radius"], ge=0.1, le=0.5)
    """The radius in m by which others avoid them. They fit through the same gaps as everyone."""
    wheelchairs: Fraction = ASSUMED["reduced_mobility"]["wheelchairs"]
    """Share of them who cannot use stairs."""


class ExitChoice(Settings):
    """People who turn to another exit when its queue makes it quicker."""

    interval: float = Field(default=ASSUMED["exit_choice"]["interval"], ge=1, le=600)
    """Mean seconds between one person's decisions."""
    gain: float = Field(default=ASSUMED["exit_choice"]["gain"], ge=0, lt=1)
    """Share of the expected time that another exit must save."""
    flow: float = Field(default=ASSUMED["exit_choice"]["flow"], gt=0, le=10)
    """The flow in persons/m/s by which people judge a queue."""


def _switch(value: Any) -> Any:
    return {} if value is True else None if value is False else value


SWITCH = BeforeValidator(_switch)


class Extensions(Settings):
    """Each is `true` for its defaults, or a table of its own keys."""

    balance: Annotated[Balance | None, SWITCH] = None
    falling_contents: bool = False
    """Whether the plan's contents hurt and block when they fall."""
    structural_damage: bool = False
    """Whether the plan's members and stairs hurt and block when they fail, and a collapse traps everyone inside."""
    closures: dict[str, Annotated[float, Field(ge=0, le=1e5)]] = Field(default_factory=dict)
    """The time in s from which an exit or a stair is shut, by its name; 0 is always, even during a warning."""
    replanning: Annotated[Replanning | None, SWITCH] = None
    groups: Annotated[Groups | None, SWITCH] = None
    herding: Annotated[Herding | None, SWITCH] = None
    reduced_mobility: Annotated[ReducedMobility | None, SWITCH] = None
    exit_choice: Annotated[ExitChoice | None, SWITCH] = None
