"""The components of a building, and where they are."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.damage.fragility import Family, Fragility
from quakerisk.response.demands import Demand


@dataclass(frozen=True)
class Group:
    """Blocks in one storey and one direction. They feel one demand, and fail independently given it.

    `blocks` are their quantities, as a count or in m or m², and `scatter` makes the whole quantity uncertain. `kind`
    replaces the library's kind of demand, `size` in m divides a capacity that depends on it, and `exterior` replaces
    the library's exposure. `origin` is the component whose random draws it takes: an upgrade keeps the old one's.
    """

    location: int
    angle: float | None
    blocks: tuple[float, ...]
    origin: str
    scatter: tuple[Family, float] = ("lognormal", 0.0)
    kind: str = ""
    size: float = 0.0
    exterior: bool | None = None

    @property
    def identity(self) -> "Group":
        """Groups that differ only in their blocks are one group."""
        return replace(self, blocks=())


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

    @cached_property
    def demands(self) -> list[Demand]:
        return [self.fragility.demand(group.location, group.angle, group.kind) for group in self.groups]

    @cached_property
    def factors(self) -> Floats:
        """What each group's demand is multiplied by before it meets the fragility."""
        fragility = self.fragility

        def factor(group: Group) -> float:
            directed = fragility.directional and group.angle is not None
            own = fragility.factor or (1.0 if directed else fragility.undirected)
            return own * (group.size / fragility.size_unit if fragility.size_unit else 1.0)

        return np.array([factor(group) for group in self.groups])


@dataclass(frozen=True)
class Inventory:
    components: tuple[Component, ...]

    @classmethod
    def of(cls, parts: Iterable[tuple[Fragility, Group]]) -> Self:
        """Gather groups by component, and merge those that are alike."""
        blocks: dict[Fragility, dict[Group, tuple[float, ...]]] = defaultdict(dict)
        for fragility, group in parts:
            blocks[fragility][group.identity] = blocks[fragility].get(group.identity, ()) + group.blocks
        groups = {f: tuple(replace(group, blocks=own) for group, own in each.items()) for f, each in blocks.items()}
        return cls(tuple(Component(fragility, own) for fragility, own in groups.items()))

    @cached_property
    def groups(self) -> list[tuple[Component, Group]]:
        return [(component, group) for component in self.components for group in component.groups]

    @cached_property
    def demands(self) -> list[Demand]:
        """Every demand that a component feels, once."""
        return list(dict.fromkeys(demand for component in self.components for demand in component.demands))
