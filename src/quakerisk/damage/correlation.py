"""The generalised equi-correlated model of Baker and Cornell 2008, section 3.3.

Each normal draw behind a capacity or a price is the sum of a building's term, its class's and its own. No component's
own distribution changes, and no choice of the terms' variances gives an impossible matrix.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import Fraction, Settings
from quakerisk.core.streams import stream
from quakerisk.damage.inventory import Component
from quakerisk.damage.library import matches


class ComponentClass(NamedTuple):
    """Two of its members have the correlation `within`, and one has `between` with a member of another class."""

    name: str
    between: float
    within: float

    @property
    def own(self) -> float:
        """The standard deviation of a member's own term."""
        return math.sqrt(1 - self.within)

    def shared(self, count: int, seed: int, *key: object) -> Floats:
        """The sum of the building's and the class's terms in `count` realizations; empty if there are none."""
        if not self.within:
            return np.zeros(0)
        building, own = (
            stream(seed, "shared", *key, *name).standard_normal(count) for name in ((), ("class", self.name))
        )
        return math.sqrt(self.between) * building + math.sqrt(self.within - self.between) * own


class Correlation(Settings):
    """How components' capacities, and their prices, move together given the demands."""

    between_classes: Fraction = 0.0
    """Between components of different classes: the building's share of the variance (Eq. 8)."""
    within_class: Fraction | None = None
    """Between two of one class: the building's and the class's share (Eq. 7). By default, between_classes."""
    classes: dict[str, Fraction] = Field(default_factory=dict)
    """Classes with their own within_class, such as { "C.10.*" = 0.6 }. Any other library entry is a class by itself."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, within in {"within_class": self.within_class, **self.classes}.items():
            if within is not None and within < self.between_classes:
                raise ValueError(
                    f"{name} is {within:g}, below the {self.between_classes:g} of between_classes, which is "
                    "impossible: components of one class share all that different classes do"
                )
        return self

    def class_of(self, component: Component) -> ComponentClass:
        """That of the first pattern that fits. An upgraded component stays in the old one's."""
        name = component.groups[0].origin
        pattern = next((pattern for pattern in self.classes if matches(name, pattern)), "")
        usual = self.between_classes if self.within_class is None else self.within_class
        return ComponentClass(pattern or name, self.between_classes, self.classes.get(pattern, usual))


INDEPENDENT = Correlation()
