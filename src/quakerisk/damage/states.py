"""Which state each component ends in, and when it gets there."""

from collections.abc import Iterator

import numpy as np

from quakerisk.core.arrays import Bits, Floats, Integers
from quakerisk.core.streams import stream, stream_key
from quakerisk.damage.inventory import Component, Inventory
from quakerisk.damage.states_kernel import draw_states
from quakerisk.response.envelopes import Envelopes


def group_keys(component: Component, seed: int, purpose: str) -> Bits:
    """A stream for each group that no other component, and no other group, affects."""
    keys = [stream_key(seed, purpose, component.id, group.location, group.angle) for group in component.groups]
    return np.array(keys, dtype=np.uint64)


def sample_damage(component: Component, exceedance: Floats, rows: Integers, start: int, keys: Bits) -> Floats:
    """Damaged quantity by realization (numbered from `start`), group and damage state."""
    damaged = np.empty((rows.size, len(component.groups), component.fragility.states))
    draw_states(exceedance, rows, start, *component.blocks, keys, damaged)
    return damaged


def state_probabilities(inventory: Inventory, demands: Floats) -> Iterator[tuple[str, int, Floats]]:
    """Component, location, and the expected share of its quantity in each state over the rows of `demands`."""
    for component in inventory.components:
        shares = component.fragility.probabilities(demands[:, inventory.columns(component)]).mean(axis=0)
        locations = np.array([group.location for group in component.groups])
        quantities = np.array([sum(group.blocks) for group in component.groups])
        for location in np.unique(locations):
            here = locations == location
            yield component.id, int(location), np.average(shares[here], weights=quantities[here], axis=0)


def damage_times(inventory: Inventory, envelopes: Envelopes, *, seed: int) -> Floats:
    """For each block in turn, the seconds at which it reaches its first limit state and its last; infinite for never.

    This is one realization of the capacities (Poulos et al. 2017, section 5).
    """
    times: list[Floats] = [np.zeros((0, 2))]
    for component in inventory.components:
        quantities, first = component.blocks
        draws = stream(seed, "capacity", component.id).standard_normal(quantities.size)
        thresholds = component.fragility.thresholds(draws)[:, [0, -1]]
        for group, column in enumerate(inventory.columns(component)):
            times.append(envelopes.reached(column, thresholds[first[group] : first[group + 1]]))
    return np.concatenate(times)
