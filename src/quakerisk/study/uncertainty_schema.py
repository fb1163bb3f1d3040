"""The study file's section on how uncertainty is propagated, and on what is not known."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import Settings
from quakerisk.study.fields import File

Method = Literal["monte-carlo", "direct", "fosm"]
_Dispersion = Annotated[float, Field(ge=0, le=1.5)]


class FractileSection(Settings):
    """One fractile of the hazard."""

    fractile: float = Field(gt=0, lt=1)
    """Such as 0.84."""
    curve: File
    """Its hazard curve, in any form that [hazard] takes."""


class UncertaintySection(Settings):
    """How sure the answer is. Each dispersion is the standard deviation of a median's logarithm."""

    method: Method = "monte-carlo"
    """How repair cost, time, carbon and energy follow from the demands."""
    compare: bool = True
    """Whether the other two methods are run too, and shown beside it."""
    records: bool | None = None
    """Whether the records are bootstrapped; by default, where every level has enough."""
    model: _Dispersion = 0.0
    """Of the structure's responses."""
    collapse: _Dispersion = 0.0
    """Of its collapse capacity."""
    fragility: _Dispersion = 0.0
    """Of the components' capacities."""
    cost: _Dispersion = 0.0
    """Of the costs of repair and replacement."""
    vulnerability: _Dispersion = 0.0
    """Of the means in [[vulnerability]] tables."""
    hazard: _Dispersion = 0.0
    """Of the hazard curve's rates."""
    fractiles: list[FractileSection] = Field(default_factory=list)
    """In its place, two or more fractile curves."""

    @model_validator(mode="after")
    def _fractiles_give_a_spread(self) -> Self:
        if self.fractiles and self.hazard:
            raise ValueError("hazard and fractiles both say how uncertain the hazard is; keep one")
        if self.fractiles and len({own.fractile for own in self.fractiles}) < max(len(self.fractiles), 2):
            raise ValueError("fractiles needs two or more curves, each of a different fractile")
        return self
