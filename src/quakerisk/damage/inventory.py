"""The components of a building, and where they are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.damage.fragility import Fragility
from quakerisk.response.demands import Demand


@dataclass(frozen=True)
class Group:
    """Blocks in one storey and one direction. They feel one demand, and fail independently given it.

    `blocks` are their quantities, as a count or in m or m².
    """

    location: int
    angle: float | None
    blocks: tuple[float, ...]


@dataclass(frozen=True)
class Component:
    """All of a building's components of one library entry."""

    fragility: Fragility
    groups: tuple[Group, ...]

    @property
    def id(self) -> str:
        return self.fragility.id

    @cached_property
    def blocks(self) -> tuple[Floats, Integers]:
        """The quantities of all blocks, and the index at which each group's begin."""
        quantities = np.concatenate([group.blocks for group in self.groups], dtype=float)
        return quantities, np.cumsum([0, *(len(group.blocks) for group in self.groups)])

    @property
    def demands(self) -> list[Demand]:
        return [self.fragility.demand(group.location, group.angle) for group in self.groups]


@dataclass(frozen=True)
class Inventory:
    components: tuple[Component, ...]

    @cached_property
    def demands(self) -> list[Demand]:
        """Every demand that a component feels, once. Arrays of demands have these as their columns."""
        return list(dict.fromkeys(demand for component in self.components for demand in component.demands))

    def columns(self, component: Component) -> list[int]:
        """For each of a component's groups, its column in an array of demands."""
        return [self.demands.index(demand) for demand in component.demands]
