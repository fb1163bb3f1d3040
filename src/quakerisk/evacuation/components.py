"""A plan's partitions, ceiling panels and other components as an inventory."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from quakerisk.consequences.prices import Price, read_prices
from quakerisk.consequences.repair import RepairModel
from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, Problems, located, warn
from quakerisk.damage.fragility_file import read_fragility
from quakerisk.damage.inventory import Component, Group, Inventory
from quakerisk.damage.library import Library
from quakerisk.damage.states import damage_times
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.response.envelopes import Envelopes


@dataclass(frozen=True, eq=False)
class PlanComponents:
    """Each of the plan's components is one block of the inventory: block k is component `members[k]`."""

    repair: RepairModel
    members: Integers

    def damage_times(self, envelopes: Envelopes, *, seed: int) -> Floats:
        """The first limit state is moderate damage, and the last is collapse."""
        times = damage_times(self.repair.inventory, envelopes, seed=seed, correlation=self.repair.correlation)
        return times[np.argsort(self.members)]


def plan_components(plan: Plan, library: Library) -> PlanComponents:
    by_entry: dict[str, list[int]] = defaultdict(list)
    problems = Problems()
    # One entry has several spellings, such as C1011.001a and C.10.11.001a.
    first = {feature.component: feature for feature in reversed(plan.components)}
    ids = {name: problems.attempt(_entry_id, library, feature) for name, feature in sorted(first.items())}
    for index, feature in enumerate(plan.components):
        if entry := ids[feature.component]:
            by_entry[entry].append(index)
    parts = [problems.attempt(_component, plan, library, members) for _, members in sorted(by_entry.items())]
    problems.raise_any()
    components, prices, members = zip(*filter(None, parts), strict=True)
    by_id = {component.id: own for component, own in zip(components, prices, strict=True)}
    return PlanComponents(RepairModel(Inventory(components), by_id), np.concatenate(members))


def _entry_id(library: Library, feature: Feature) -> str:
    with located(feature.file, feature.place):
        return library.entry(feature.component).id


def _component(plan: Plan, library: Library, members: list[int]) -> tuple[Component, dict[str, Price], list[int]]:
    features = plan.components
    with located(features[members[0]].file, features[members[0]].place):
        fragility = read_fragility(library.entry(features[members[0]].component))
        prices = read_prices(library, fragility.id, fragility.states)
        if fragility.size_unit:
            raise InputError(f"{fragility.id} depends on a size, which a plan does not give.", "Use another component.")
    if any(features[i].kind == "ceiling" for i in members) and (fragility.kind, fragility.offset) != ("PFA", 1):
        warn(
            f"{fragility.id} is used for ceilings, but does not feel the acceleration of the floor above. "
            "Check the entry, its Demand-Type, and that its Demand-Offset is 1."
        )
    grouped: dict[tuple[int, float | None], list[int]] = defaultdict(list)
    for index in members:
        grouped[features[index].storey, features[index].angle if fragility.directional else None].append(index)
    groups = tuple(
        Group(floor, angle, tuple(_quantity(plan, features[index], prices) for index in indices), fragility.id)
        for (floor, angle), indices in grouped.items()
    )
    return Component(fragility, groups), prices, [index for indices in grouped.values() for index in indices]


def _quantity(plan: Plan, feature: Feature, prices: dict[str, Price]) -> float:
    is_line = feature.kind in ("partition", "stair")
    own = {"length": feature.geometry.length} if is_line else {"area": feature.geometry.area}
    dimensions = {price.dimension for price in prices.values()} or {"count"}
    if len(dimensions) > 1 or not dimensions <= {"count", *own}:
        per = " and ".join(sorted({price.per for price in prices.values()}))
        cause = f"{feature.component} is priced per {per}, but a {feature.kind} has only its {next(iter(own))}."
        raise plan.error(feature, cause, f"Use an entry that is priced by count or by {next(iter(own))}.")
    return float(own.get(dimensions.pop(), 1.0))
