"""Repair cost, time, carbon and energy, realization by realization."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.consequences.prices import CONSEQUENCES, OF_VALUE, Price
from quakerisk.consequences.repair_kernel import Rates, add_repairs
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.damage.inventory import Inventory
from quakerisk.damage.states import group_keys, sample_damage

_NAMES = {"Cost": "repair_cost", "Time": "repair_time_sequential", "Carbon": "carbon", "Energy": "energy"}
_UNITS = {OF_VALUE: "% of component value", "worker_day": "worker-days", "kg": "kg CO₂e"}
_CHUNK = 2048  # realizations whose damage fits in the processor's cache


@dataclass(frozen=True)
class RepairModel:
    """An inventory with its prices, by component and consequence."""

    inventory: Inventory
    prices: Mapping[str, Mapping[str, Price]]

    def __post_init__(self) -> None:
        for consequence in self.units:
            by_unit = {own[consequence].unit: name for name, own in self.prices.items() if consequence in own}
            if len(by_unit) > 1:
                found = listed(f"{name} in {unit}" for unit, name in by_unit.items())
                cause = f"the components' {consequence.lower()}s are in different units: {found}."
                raise InputError(cause, "Use libraries with one unit, or convert the entries in a file of your own.")
            if lacking := [name for name, own in self.prices.items() if consequence not in own]:
                warn(
                    f"{_NAMES[consequence]} leaves out these components, which have no -{consequence} row: "
                    f"{listed(lacking)}."
                )

    @cached_property
    def units(self) -> dict[str, str]:
        """The library's unit for each consequence that some component has."""
        return {name: own[name].unit for name in CONSEQUENCES for own in self.prices.values() if name in own}

    @property
    def outcomes(self) -> list[Outcome]:
        return [named_outcome(_NAMES[name], _UNITS.get(unit, unit)) for name, unit in self.units.items()]

    def rates(self, component: str, consequence: str) -> Rates:
        price = self.prices[component][consequence]
        scale = 100 / self._value(consequence) if price.unit == OF_VALUE else 1.0
        width = max(len(state.medians) for state in price.states)
        medians, quantities = (
            np.array([row + row[-1:] * (width - len(row)) for row in rows])
            for rows in zip(*((state.medians, state.quantities) for state in price.states), strict=True)
        )
        dispersion = np.array([state.dispersion for state in price.states])
        is_normal = np.array([state.family == "normal" for state in price.states])
        return Rates(medians * scale / price.size, quantities * price.size, dispersion, is_normal)

    def _value(self, consequence: str) -> float:
        """The number of units in the building, each of which is taken to be worth the same."""
        priced = (c for c in self.inventory.components if consequence in self.prices[c.id])
        return float(sum(c.blocks[0].sum() / self.prices[c.id][consequence].size for c in priced))


@dataclass(frozen=True, eq=False)
class Repairs:
    """`totals` by outcome and realization, and `by_component`, the mean by outcome and component."""

    totals: Floats
    by_component: Floats


def sample_repairs(model: RepairModel, demands: Floats, *, realizations: int, seed: int) -> Repairs:
    """Realizations that take the rows of `demands` in turn."""
    inventory = model.inventory
    totals = np.zeros((len(model.units), realizations))
    by_component = np.zeros((len(model.units), len(inventory.components)))
    storeys = 1 + max(group.location for component in inventory.components for group in component.groups)
    for index, component in enumerate(inventory.components):
        exceedance = component.fragility.exceedance(demands[:, inventory.columns(component)])
        keys = group_keys(component, seed, "damage")
        locations = np.array([group.location for group in component.groups])
        priced = [
            (row, model.rates(component.id, name), group_keys(component, seed, name))
            for row, name in enumerate(model.units)
            if name in model.prices[component.id]
        ]
        for start in range(0, realizations, _CHUNK):
            numbers = np.arange(start, min(start + _CHUNK, realizations))
            damaged = sample_damage(component, exceedance, numbers % len(demands), start, keys)
            for row, rates, scatter_keys in priced:
                total = np.zeros(numbers.size)
                add_repairs(damaged, start, rates, scatter_keys, locations, total, np.zeros((numbers.size, storeys)))
                totals[row, numbers] += total
                by_component[row, index] += total.sum() / realizations
    return Repairs(totals, by_component)
