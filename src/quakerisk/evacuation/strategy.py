"""What people are told to do in an earthquake."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from quakerisk.core.settings import Fraction, Settings
from quakerisk.core.streams import stream
from quakerisk.evacuation.extensions import ASSUMED
from quakerisk.evacuation.settings import Delay, Weibull, draw
from quakerisk.evacuation.state_kernel import Records

_ASSUMED = ASSUMED["strategy"]


class Strategy(Settings):
    """An instruction that people act on when they feel the shaking, or hear a warning of it."""

    action: Literal["leave", "cover"]
    """Leave at once; or drop, cover and hold on until the shaking ends, and then leave."""
    warning: float = Field(default=0.0, ge=0, le=300)
    """Seconds by which an alarm comes before the shaking is felt."""
    name: str = ""
    """By default, the action and the warning in words."""
    compliance: Fraction = _ASSUMED["compliance"]
    """Share of the people who follow it. The rest act as they would without it."""
    reaction: Delay = Weibull(**_ASSUMED["reaction"])
    """Seconds that it takes to set off, to get under cover, or to come out again."""
    protection: Fraction = _ASSUMED["protection"]
    """Chance that cover stops what falls on it."""
    felt: float = Field(default=_ASSUMED["felt"], gt=0, le=1)
    """Floor acceleration in g between whose first and last passing people feel the shaking."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.action == "leave" and "protection" in self.model_fields_set:
            raise ValueError('protection applies only with action = "cover"')
        return self

    @property
    def label(self) -> str:
        action = "leave at once" if self.action == "leave" else "cover, then leave"
        return self.name or action + (f", {self.warning:g} s warning" if self.warning else "")


def instruct(people: Records, strategy: Strategy, felt: tuple[float, float], seed: int) -> None:
    """Set when each person who complies moves. The draws are the same under every strategy."""
    complies = stream(seed, "compliance").random(people.size) < strategy.compliance
    reaction = draw(strategy.reaction, people.size, stream(seed, "reaction"))
    acts = felt[0] - strategy.warning + reaction
    if strategy.action == "cover":
        people["covered_from"][complies], people["covered_until"][complies] = acts[complies], felt[1]
        acts = felt[1] + reaction
        people["held_until"][complies] = acts[complies]
    moves = complies & np.isfinite(people["start"])
    people["start"][moves] = acts[moves]
