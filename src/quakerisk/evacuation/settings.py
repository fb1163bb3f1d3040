"""How people behave and how they move among others. The defaults are in the data files."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import (
    EITHER,
    RANGE,
    TABLE,
    VALUE,
    Fraction,
    NonNegative,
    Positive,
    Settings,
    read_coefficients,
)

_PAPER = read_coefficients("quakerisk.evacuation", "behaviour.toml")
_CROWD = read_coefficients("quakerisk.evacuation", "crowd.toml")
_Slowing = Annotated[float, Field(ge=0.05, le=1)]
_Seconds = Annotated[float, Field(ge=0, le=3600)]

SLOWEST, FASTEST = 0.05, 5.0  # m/s, the range of a person's normal speed


class Weibull(Settings):
    """A Weibull distribution."""

    shape: float = Field(ge=0.2)
    """Dimensionless."""
    scale: float = Field(gt=0, le=1e5)
    """In the unit of what is drawn."""

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


Delay = Annotated[Annotated[float, Field(ge=0, le=1e5), VALUE] | Annotated[Weibull, TABLE], EITHER]
Speed = Annotated[Annotated[float, Field(ge=SLOWEST, le=FASTEST), VALUE] | Annotated[Weibull, TABLE], EITHER]
DELAY, SPEED = Weibull(**_PAPER["delay"]), Weibull(**_PAPER["speed"])


def draw(value: float | Weibull, count: int, random: np.random.Generator) -> Floats:
    if isinstance(value, Weibull):
        return value.scale * random.weibull(value.shape, count)
    return np.full(count, float(value))


class Behaviour(Settings):
    """Stress, health and speed (Poulos et al. 2017, section 2). Stress starts at 0 and health at 1."""

    stress_moderate: Fraction = _PAPER["stress_moderate"]
    """Stress from seeing a moderately damaged component."""
    stress_collapse: Fraction = _PAPER["stress_collapse"]
    """Stress from seeing a collapsed component."""
    stress_hit: Fraction = _PAPER["stress_hit"]
    """Stress from being hit by a component."""
    health_hit: Fraction = _PAPER["health_hit"]
    """Health lost by being hit."""
    panic_threshold: Annotated[tuple[Fraction, Fraction], *RANGE] = tuple(_PAPER["panic_threshold"])
    """Range from which the stress at which each person panics is drawn."""
    freeze_probability: Fraction = _PAPER["freeze_probability"]
    """Chance that a person in panic freezes on seeing a collapse."""
    freeze_duration: Annotated[tuple[_Seconds, _Seconds], *RANGE] = tuple(_PAPER["freeze_duration"])
    """Range in s from which the length of a freeze is drawn."""
    stair_factor: _Slowing = _PAPER["stair_factor"]
    """Factor on speed, in plan, on stairs."""
    upstairs_factor: _Slowing | None = None
    """The same on the way up; by default, stair_factor."""
    hurry_factor: float = Field(default=_PAPER["hurry_factor"], ge=0.05, le=3)
    """Factor on speed in the rational and panic regimes."""
    partition_debris_factor: _Slowing = _PAPER["partition_debris_factor"]
    """Factor on speed over a collapsed partition."""
    ceiling_debris_factor: _Slowing = _PAPER["ceiling_debris_factor"]
    """Factor on speed over a collapsed ceiling panel."""
    injured_factor: _Slowing = _PAPER["injured_factor"]
    """Factor on speed at zero health; it rises linearly to 1 at full health."""
    debris_width: float = Field(default=_PAPER["debris_width"], ge=0, le=10)
    """How far in m a collapsed partition reaches on each side."""
    sight_distance: Positive | None = None
    """How far in m a person notices damage; by default, as far as the walls allow."""


class Crowd(Settings):
    """Collision avoidance: ORCA (van den Berg et al. 2011) with a time gap to the person ahead."""

    preset: Literal["experiments", "design-code", "orca"] = "experiments"
    """Where the other keys' defaults come from: measured flows, the flow of design codes, or the paper's plain ORCA."""
    radius: float = Field(default=_CROWD["radius"], ge=0.1, le=0.5)
    """A person's radius in m."""
    time_gap: float = Field(default=_CROWD["time_gap"], ge=0, le=5)
    """Seconds kept behind the person ahead; 0 gives plain ORCA."""
    personal_space: float = Field(default=_CROWD["personal_space"], ge=0, le=1)
    """Distance in m that is kept to the person ahead beyond the time gap."""
    creep_speed: NonNegative = _CROWD["creep_speed"]
    """Speed in m/s towards the person ahead that the time gap always allows."""
    agent_horizon: float = Field(default=_CROWD["agent_horizon"], gt=0, le=5)
    """Seconds ahead within which people avoid each other."""
    wall_horizon: float = Field(default=_CROWD["wall_horizon"], gt=0, le=2)
    """Seconds ahead within which people avoid walls and furniture."""
    neighbours: int = Field(default=_CROWD["neighbours"], ge=1, le=100)
    """How many of the nearest people each person avoids."""
    neighbour_distance: float = Field(default=_CROWD["neighbour_distance"], ge=1, le=10)
    """Distance in m beyond which others are ignored."""
    time_step: float = Field(default=_CROWD["time_step"], ge=0.005, le=0.25)
    """In s."""
    cell: float = Field(default=_CROWD["cell"], ge=0.02, le=0.2)
    """Side in m of the cells on which routes, sight and debris are found."""
    sidestep: float = Field(default=_CROWD["sidestep"], ge=0, le=80)
    """The largest turn in degrees to the emptier side by someone whom the time gap holds up."""
    patience: float = Field(default=_CROWD["patience"], gt=0, le=60)
    """Seconds without progress after which the person at the head of a queue squeezes past whoever blocks the way."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        return _CROWD["presets"].get(str(given.get("preset")), {}) | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if min(self.agent_horizon, self.wall_horizon) < self.time_step:
            raise ValueError("the horizons must be at least one time_step")
        if self.cell > 0.7 * self.radius:
            raise ValueError("cell must be at most 0.7 times the radius, or thin walls would leak")
        return self
