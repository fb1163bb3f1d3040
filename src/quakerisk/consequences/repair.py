"""Repair cost, time, carbon and energy, realization by realization."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.consequences.prices import CONSEQUENCES, OF_BUILDING, OF_VALUE, Price
from quakerisk.consequences.repair_kernel import Rates, add_repairs
from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.damage.correlation import INDEPENDENT, Correlation
from quakerisk.damage.inventory import Component, Inventory
from quakerisk.damage.states import group_keys

NAMES = {"Cost": "repair_cost", "Time": "repair_time_sequential", "Carbon": "carbon", "Energy": "energy"}
_UNITS = {
    OF_VALUE: "% of component value",
    OF_BUILDING: "% of replacement cost",
    "worker_day": "worker-days",
    "crew_hour": "crew-hours",
    "day": "days",
    "kg": "kg CO₂e",
}


@dataclass(frozen=True)
class RepairModel:
    """An inventory with its prices, by component and consequence.

    Costs are multiplied by `cost_factor`, and are then in `currency` if that is given. `building_value` turns the
    costs that are shares of the building's replacement cost into money.
    """

    inventory: Inventory
    prices: Mapping[str, Mapping[str, Price]]
    cost_factor: float = 1.0
    currency: str = ""
    building_value: float = 0.0
    correlation: Correlation = INDEPENDENT

    def check_units(self) -> None:
        for consequence in self.library_units:
            by_unit = {own[consequence].unit: name for name, own in self.prices.items() if consequence in own}
            if len(by_unit) > 1:
                found = listed(f"{name} in {unit}" for unit, name in by_unit.items())
                cause = f"the components' {consequence.lower()}s are in different units: {found}."
                raise InputError(cause, "Use libraries with one unit, or convert the entries in a file of your own.")

    @cached_property
    def library_units(self) -> dict[str, str]:
        """The library's unit for each consequence that some component has."""
        return {name: own[name].unit for name in CONSEQUENCES for own in self.prices.values() if name in own}

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """By consequence."""
        units = {name: _UNITS.get(unit, unit) for name, unit in self.library_units.items()}
        return {
            name: named_outcome(NAMES[name], (name == "Cost" and self.currency) or unit) for name, unit in units.items()
        }

    def rates(self, component: str, consequence: str) -> Rates:
        price = self.prices[component][consequence]
        scale = self.cost_factor if consequence == "Cost" else 1.0
        if price.unit == OF_VALUE:
            scale *= 100 / self._units_in_building(consequence)
        elif price.unit == OF_BUILDING:
            scale *= self.building_value or 100.0
        width = max(len(state.medians) for state in price.states)
        medians, quantities = (
            np.array([row + row[-1:] * (width - len(row)) for row in rows])
            for rows in zip(*((state.medians, state.quantities) for state in price.states), strict=True)
        )
        dispersion = np.array([state.dispersion for state in price.states])
        is_normal = np.array([state.family == "normal" for state in price.states])
        return Rates(medians * scale / price.size, quantities * price.size, dispersion, is_normal)

    def _units_in_building(self, consequence: str) -> float:
        priced = (c for c in self.inventory.components if consequence in self.prices[c.id])
        return float(sum(c.blocks[0].sum() / self.prices[c.id][consequence].size for c in priced))

    def worst_cost(self) -> float:
        """The median cost with every component in its dearest state."""
        total = 0.0
        for component in (c for c in self.inventory.components if "Cost" in self.prices[c.id]):
            rates, quantity = self.rates(component.id, "Cost"), float(component.blocks[0].sum())
            total += quantity * max(
                float(np.interp(quantity, *curve)) for curve in zip(rates.quantities, rates.medians, strict=True)
            )
        return total


class RepairSampler:
    """Prices one component's damage. `slots` says, by consequence, where each group's part is added up."""

    def __init__(self, model: RepairModel, component: Component, slots: Mapping[str, Integers], seed: int) -> None:
        own = model.prices[component.id]
        self._class, self._seed = model.correlation.class_of(component), seed
        self._priced = {
            name: (model.rates(component.id, name), group_keys(component, seed, name), slots[name]) for name in own
        }

    def add(self, damaged: Floats, start: int, totals: Mapping[str, Floats], by_slot: Mapping[str, Floats]) -> None:
        count = damaged.shape[2]
        scratch, hits = np.empty((2, count)), np.empty(count + 1, dtype=np.int64)
        for name, (rates, keys, slots) in self._priced.items():
            shared = self._class.shared(count, self._seed, name, start)
            add_repairs(
                damaged, start, rates, keys, shared, self._class.own, slots, scratch, hits, totals[name], by_slot[name]
            )
