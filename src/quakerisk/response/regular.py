"""A shear building from a few numbers."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from quakerisk.core.settings import EITHER, LIST, RANGE, VALUE, Fraction, Positive, Settings
from quakerisk.core.units import GRAVITY
from quakerisk.response.stick import DEGRADATION, Stick

_Period = Annotated[float, Field(ge=0.001, le=20)]
_Strength = Annotated[float, Field(ge=0.005, le=5)]
_FLOOR = 1e5  # kg; no result depends on it


class RegularBuilding(Settings):
    """Equal floors and storeys, whose first mode is a straight line, and which all yield together in that mode."""

    storeys: int = Field(ge=1, le=300)
    """Their number."""
    period: Annotated[Annotated[_Period, VALUE] | Annotated[tuple[_Period, _Period], RANGE[0], LIST], EITHER]
    """The fundamental period in s, or one for each direction. P-delta is part of it."""
    strength: Annotated[Annotated[_Strength, VALUE] | Annotated[tuple[_Strength, _Strength], RANGE[0], LIST], EITHER]
    """Base shear at yield over weight, or one for each direction."""
    height: float = Field(default=3.2, ge=1, le=30)
    """Of each storey, in m."""
    hardening: Fraction = 0.03
    """Post-yield over initial stiffness."""
    cap_drift: float | None = Field(default=None, gt=0, le=0.3)
    """The drift ratio at peak strength."""
    post_cap_drift: float | None = Field(default=None, gt=0, le=1)
    """The further drift ratio in which all of that would be lost."""
    residual_strength: Fraction | None = None
    """The share of the yield force that remains."""
    deterioration: Positive | None = None
    """The energy that a storey can dissipate, over its yield force times its yield displacement."""

    def stick(self, **settings: Any) -> Stick:
        """`settings` are the `Stick`'s other arguments, such as `damping`."""
        floors = np.arange(1, self.storeys + 1)
        shears = np.cumsum(floors[::-1])[::-1]
        period, strength = (np.broadcast_to(own, 2)[:, None] for own in (self.period, self.strength))
        geometric = GRAVITY * _FLOOR * floors[::-1] / self.height * settings.get("p_delta", False)
        limits: dict[str, Any] = {
            name: math.nan if (own := getattr(self, name)) is None else own for name in DEGRADATION
        }
        return Stick(
            np.full(self.storeys, self.height),
            np.full(self.storeys, _FLOOR),
            _FLOOR * (2 * np.pi / period) ** 2 * shears + geometric,
            strength * GRAVITY * _FLOOR * self.storeys * shears / shears[0],
            np.full(self.storeys, self.hardening),
            **(limits | settings),
        )
