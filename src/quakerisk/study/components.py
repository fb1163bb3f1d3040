"""A study's components with their fragilities and prices: from its inventory, from its plan, or after an upgrade."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from quakerisk.consequences.prices import OF_BUILDING, Price, read_prices
from quakerisk.consequences.repair import NAMES, RepairModel
from quakerisk.core.errors import InputError, Problems, listed, located, suggest, warn
from quakerisk.damage.fragility import Fragility
from quakerisk.damage.fragility_file import read_fragility
from quakerisk.damage.inventory import Component, Group, Inventory
from quakerisk.damage.inventory_file import Item, read_items
from quakerisk.damage.library import Entry, Library
from quakerisk.evacuation import Plan
from quakerisk.evacuation.components import PlanComponents, plan_components
from quakerisk.response.demands import Demand, Demands
from quakerisk.response.history import recorded_demands
from quakerisk.response.structure import Structure
from quakerisk.study.loss_schema import DamageSection, UpgradeSection

_A = {"count": "a count", "length": "a length", "area": "an area"}
_HAZUS = {"STR", "NSD", "NSA", "LF"}
_SKIP = "Give the missing parameters in a library of your own, or set skip_incomplete = true under [damage]."


def of_plan(plan: Plan, library: Library, structure: Structure) -> PlanComponents:
    components = plan_components(plan, library)
    fragilities = {component.id: component.fragility for component in components.repair.inventory.components}
    recorded = {(demand.kind, demand.location) for demand in recorded_demands(structure.storeys)}
    for feature in plan.components:
        kind, location, *_ = fragilities[library.entry(feature.component).id].demand(feature.storey, None)
        if (kind, location) not in recorded:
            cause = (
                f"this {feature.kind} needs {kind} at level {location}, "
                f"which a {structure.storeys}-storey structure has no history of."
            )
            remedy = (
                "Number the floors from 1, the ground storey, and check the library's Demand-Type and Demand-Offset."
            )
            raise plan.error(feature, cause, remedy)
    return components


def of_inventory(
    section: DamageSection, library: Library, storeys: int, occupancy_class: str, available: Sequence[Demands]
) -> RepairModel:
    """Every row is checked against its library entry, and against each set of `available` demands."""
    assert section.inventory
    problems = Problems()
    items = read_items(section.inventory, library, storeys, problems, together=section.blocks == "together")
    incomplete = dict.fromkeys(item.entry.id for item in items if _is_incomplete(item.entry, library))
    if incomplete and section.skip_incomplete:
        warn(
            "these components were left out, since their library entries are incomplete: "
            f"{listed(incomplete, most=999)}."
        )
    elif incomplete:
        cause = f"the library's entries for these components are incomplete: {listed(incomplete, most=999)}."
        problems.add(InputError(cause, _SKIP, section.inventory))
    parts: list[tuple[Fragility, Group]] = []
    prices: dict[str, Mapping[str, Price]] = {}
    for item in (item for item in items if item.entry.id not in incomplete):
        if found := problems.attempt(_priced, item, library, occupancy_class, available):
            parts += [(found[0], group) for group in item.groups]
            prices[item.entry.id] = found[1]
    problems.raise_any()
    if not parts:
        raise InputError("the inventory has no component that can be used.", "Add its components.", section.inventory)
    return RepairModel(Inventory.of(parts), prices)


def by_member(model: RepairModel, members: Mapping[Demand, Demand]) -> RepairModel:
    """A storey's beams or columns are shared equally among the frame's, so that each feels its own damage index."""
    parts, unequal = [], []
    for component in model.inventory.components:
        for group, felt in zip(component.groups, component.demands, strict=True):
            kinds = dict.fromkeys(
                own.kind
                for own, family in members.items()
                if family[:2] == felt[:2] and felt.angle in (None, family.angle)
            )
            quantity = sum(group.blocks)
            parts += [
                (component.fragility, replace(group, kind=kind, blocks=(quantity / len(kinds),))) for kind in kinds
            ] or [(component.fragility, group)]
            if kinds and quantity != len(kinds):
                unequal.append(f"{quantity:g} {component.id} for {len(kinds)} members in storey {group.location}")
    if unequal:
        warn(f"the inventory has {listed(dict.fromkeys(unequal))}. Each member stands for an equal share.")
    return replace(model, inventory=Inventory.of(parts))


def _is_incomplete(entry: Entry, library: Library) -> bool:
    rows = (library.consequences.get(f"{entry.id}-{name}") for name in NAMES)
    return entry.incomplete or any(row.incomplete for row in rows if row)


def _priced(
    item: Item, library: Library, occupancy_class: str, available: Sequence[Demands]
) -> tuple[Fragility, dict[str, Price]]:
    with located(item.path, item.place):
        fragility = read_fragility(item.entry)
        prices = read_prices(library, fragility.id, fragility.states, occupancy_class)
        for price in (price for price in prices.values() if price.dimension != item.dimension):
            raise InputError(
                f"{fragility.id} is given in {item.unit}, {_A[item.dimension]}, "
                f"but its library prices it per {price.per}, {_A[price.dimension]}.",
                f"Give the quantity as {_A[price.dimension]}.",
            )
        _require_demands(Component(fragility, item.groups), available)
    return fragility, prices


def _require_demands(component: Component, available: Sequence[Demands]) -> None:
    if missing := dict.fromkeys(
        demand for demand in component.demands for demands in available if demand not in demands
    ):
        kinds = dict.fromkeys(own.kind for demands in available for own in demands.columns)
        raise InputError(
            f"{component.id} needs {listed(missing, most=4)}, which the demands do not have; "
            f"they have {listed(kinds)}.",
            "Add those columns (direction 0 is either direction), define the demand under [damage.derived], "
            "or correct the row's Location.",
        )


def check_prices(model: RepairModel, library: Library, section: DamageSection) -> None:
    """A component that has no price would make the total too low."""
    model.check_units()
    unpriced = [name for name, own in model.prices.items() if "Cost" not in own]
    heads = tuple(f"{name.partition('.')[0]}." for name in unpriced)
    shares = (
        key for key, row in library.consequences.items() if key.startswith(heads) and row.text("DV-Unit") == OF_BUILDING
    )
    uses = sorted({key.removesuffix("-Cost").partition(".")[2] for key in shares})
    if uses:
        cause = f"Hazus prices {listed(unpriced, most=3)} by the building's use, which is not set or not known."
        raise InputError(cause, f"Set occupancy_class under [building] to one of: {listed(uses, most=40)}.")
    if unpriced and "Cost" in model.outcomes and not section.skip_incomplete:
        raise InputError(f"the library has no -Cost row for {listed(unpriced, most=999)}.", _SKIP)
    if not model.outcomes:
        warn("the library has no consequences for these components, so there is no repair cost.")
    for name, outcome in model.outcomes.items():
        if lacking := [component for component, own in model.prices.items() if name not in own]:
            warn(
                f"{outcome.label} leaves out these components, which have no -{name} row: {listed(lacking, most=999)}."
            )


def warn_of_idle_rows(library: Library, used: Sequence[str]) -> None:
    """A library may hold more than a building needs. But a file of which nothing is used probably has a mistyped ID."""
    own = [entry for entry in (*library.fragilities.values(), *library.consequences.values()) if not entry.built_in]
    heads = {name.partition(".")[0] for name in used}
    for path in dict.fromkeys(entry.table.path for entry in own):
        names = [re.sub(f"-({'|'.join(NAMES)})$", "", entry.id) for entry in own if entry.table.path == path]
        if not any(name in used or ("." in name and name.partition(".")[0] in heads & _HAZUS) for name in names):
            warn(f"no row of this library is used. Its IDs are {listed(dict.fromkeys(names))}.", path)


def upgraded(
    model: RepairModel, upgrade: UpgradeSection, library: Library, occupancy_class: str, available: Sequence[Demands]
) -> RepairModel:
    """The new components keep the old ones' places, quantities and random draws."""
    old = library.entry(upgrade.replace).id
    if old not in model.prices:
        raise InputError(f"{upgrade.replace} is not in the inventory.", suggest(old, model.prices))
    fragility = read_fragility(library.entry(upgrade.by))
    prices = read_prices(library, fragility.id, fragility.states, occupancy_class)
    before = model.prices[old]
    if {name: price.dimension for name, price in prices.items()} != {
        name: price.dimension for name, price in before.items()
    }:
        raise InputError(
            f"{fragility.id} is not priced by the same kind of quantity as {old}.", "Choose a like component."
        )
    groups = [group for component, group in model.inventory.groups if component.id == old]
    if absent := sorted(set(upgrade.locations or ()) - {group.location for group in groups}):
        raise InputError(
            f"there is no {old} in storey {listed(absent)}.",
            f"It is in {listed(sorted({group.location for group in groups}))}; the roof is one above the top storey.",
        )
    changed = [group for group in groups if not upgrade.locations or group.location in upgrade.locations]
    if fragility.size_unit and not all(group.size for group in changed):
        raise InputError(f"{fragility.id} depends on a size, which {old} does not have.", "Choose a like component.")
    # A demand that was named for the old component means nothing to one that feels another kind.
    alike = all(c.fragility.kind == fragility.kind for c in model.inventory.components if c.id == old)
    new = {group: group if alike else replace(group, kind="") for group in changed}
    _require_demands(Component(fragility, tuple(new.values())), available)
    parts = (
        (fragility, new[group]) if c.id == old and group in new else (c.fragility, group)
        for c, group in model.inventory.groups
    )
    result = replace(model, inventory=Inventory.of(parts), prices={**model.prices, fragility.id: prices})
    result.check_units()
    return result
