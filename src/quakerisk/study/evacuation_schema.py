"""The study file's section on evacuation."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import Settings
from quakerisk.evacuation import Behaviour, Crowd, Extensions, Strategy
from quakerisk.evacuation.extensions import SWITCH
from quakerisk.evacuation.settings import DELAY, SPEED, Delay, Speed
from quakerisk.study.fields import File, Intensity
from quakerisk.study.plan_schema import PlanKeys

USUAL = "as usual"  # what people do under no strategy
HeadCount = Annotated[int, Field(ge=0, le=1_000_000)]


class ReplaySection(Settings):
    """The one evacuation that the report plays."""

    im: Intensity | None = None
    """The level nearest to this intensity in g; by default, the highest."""
    motion: str = ""
    """The name of one of that level's motions; by default, its first."""
    run: int = Field(default=1, ge=1)
    """Which of that motion's runs."""
    strategy: str = USUAL
    """The name of one of the strategies."""
    trajectories: bool = False
    """Whether to write everyone's position at every time step, as PedPy loads it."""


class EvacuationSection(PlanKeys):
    """People leaving the building. With no motions it is a drill."""

    occupants: HeadCount | None = None
    """People to place at random; by default, the building's."""
    people: File | None = None
    """In their place, a table of each person's x and y, and optionally floor, delay, speed and exit."""
    measured: File | None = None
    """A measured evacuation curve to draw the drill over: a table of exit_time, or of time and people."""
    runs: int = Field(default=20, ge=1, le=100_000)
    """Evacuations for each motion."""
    delay: Delay = DELAY
    """Pre-evacuation time in s: one value, or a Weibull distribution."""
    delay_from: Literal["record", "felt"] | None = None
    """Whether delays run from the record's start, or from when it is felt; by default the latter with strategies."""
    speed: Speed = SPEED
    """Normal walking speed in m/s: one value, or a Weibull distribution."""
    behaviour: Behaviour = Behaviour()
    """Stress, health and the factors on speed."""
    crowd: Crowd = Crowd()
    """Collision avoidance."""
    extensions: Extensions = Extensions()
    strategies: list[Strategy] = Field(default_factory=list, max_length=12)
    """Instructions to compare with what people do as usual."""
    replay: Annotated[ReplaySection | None, SWITCH] = ReplaySection()
    """The evacuation that the report plays; false for none."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [USUAL, *(strategy.label for strategy in self.strategies)]
        if len(set(names)) < len(names):
            raise ValueError("two strategies have the same name; give each a name of its own")
        if self.replay and self.replay.strategy not in names:
            raise ValueError(f"the strategy to replay should be one of: {'; '.join(names)}")
        if self.replay and self.replay.run > self.runs:
            raise ValueError(f"the run to replay should be one of the {self.runs} runs")
        if self.people and self.occupants is not None:
            raise ValueError("give occupants or people, not both")
        return self
