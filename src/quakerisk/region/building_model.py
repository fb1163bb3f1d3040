"""What a portfolio needs of a model of damage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from quakerisk.core.arrays import Floats, Integers
from quakerisk.region.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class Damage:
    """Of one building, for each shaking: the mean and variance of its loss over its `value`, and the chance of
    being in each damage state above none (by state, then shaking)."""

    loss_ratio: Floats
    variance: Floats
    states: Floats


class BuildingClass(Protocol):
    """Buildings that the model cannot tell apart."""

    @property
    def name(self) -> str: ...

    def damage(self, shaking: Floats, magnitude: float) -> Damage:
        """`shaking` is in g, with a row for each of the model's periods."""


@dataclass(frozen=True, eq=False)
class Classified:
    """For each asset, its place in `classes`; or −1, and then `reasons` has a sentence under its row.

    The classes' order does not depend on that of the assets.
    """

    classes: Sequence[BuildingClass]
    index: Integers
    reasons: dict[int, str]


class BuildingModel(Protocol):
    @property
    def periods(self) -> tuple[float, ...]:
        """One or two, in s. 0 is PGA."""

    @property
    def states(self) -> tuple[str, ...]:
        """The damage states above none, if the model has any."""

    def classify(self, portfolio: Portfolio) -> Classified: ...

    def magnitude_class(self, magnitude: float) -> float:
        """One of a few magnitudes that does the same damage as this one, given the shaking."""
