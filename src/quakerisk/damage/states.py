"""Which state each component ends in, and when it gets there."""

import numpy as np
from scipy.special import ndtr, ndtri

from quakerisk.core.arrays import Bits, Floats, Integers
from quakerisk.core.draws_kernel import fill_uniform, to_scatter
from quakerisk.core.streams import stream, stream_key
from quakerisk.damage.correlation import INDEPENDENT, Correlation
from quakerisk.damage.inventory import Component, Inventory
from quakerisk.damage.states_kernel import Blocks, draw_states
from quakerisk.response.demands import Demands
from quakerisk.response.envelopes import Envelopes


def group_keys(component: Component, seed: int, purpose: str) -> Bits:
    """A stream for each group that no other component, and no other group, affects."""
    names = ((g.origin, g.location, g.angle, g.scatter, g.kind, g.size, g.exterior) for g in component.groups)
    return np.array([stream_key(seed, purpose, *name) for name in names], dtype=np.uint64)


class DamageSampler:
    """Draws one component's damage, many realizations at a time."""

    def __init__(self, component: Component, seed: int, correlation: Correlation) -> None:
        self.component, self._class, self._seed = component, correlation.class_of(component), seed
        self._blocks = Blocks(*component.blocks, group_keys(component, seed, "damage"))
        self._quantity_keys = group_keys(component, seed, "quantity")

    def exceedance(self, demands: Demands) -> Floats:
        """P[damage state ≥ s] by group, state and row of `demands`."""
        component = self.component
        felt = list(zip(component.demands, component.factors, strict=True))
        distinct = {key: index for index, key in enumerate(dict.fromkeys(felt))}
        chances = component.fragility.exceedance(np.array([demands[demand] * factor for demand, factor in distinct]))
        return np.ascontiguousarray(np.moveaxis(chances, -1, 1)[[distinct[key] for key in felt]])

    def sample(self, exceedance: Floats, rows: Integers, start: int) -> Floats:
        """Damaged quantity by group, damage state and realization, numbered from `start`, which is even."""
        groups, states, _ = exceedance.shape
        if (shared := self._class.shared(rows.size, self._seed, "capacity", start)).size:
            margins = ndtri(np.minimum(exceedance, 1.0))[:, :, rows] - shared
            exceedance, rows = np.ascontiguousarray(ndtr(margins / max(self._class.own, 1e-12))), np.arange(rows.size)
        damaged, scratch = np.empty((groups, states, rows.size)), np.zeros((2, states + 1, rows.size), np.uint32)
        draw_states(
            exceedance, rows, start, self._blocks, scratch, np.empty(rows.size + rows.size % 2, np.uint32), damaged
        )
        for group, key, quantities in zip(self.component.groups, self._quantity_keys, damaged, strict=True):
            family, dispersion = group.scatter
            if dispersion:
                factors, every = np.empty(rows.size), np.arange(rows.size)
                fill_uniform(key, start, every, factors)
                to_scatter(dispersion, family == "normal", every, factors)
                quantities *= factors
        return damaged


def damage_times(
    inventory: Inventory, envelopes: Envelopes, *, seed: int, correlation: Correlation = INDEPENDENT
) -> Floats:
    """For each block in turn, the seconds at which it reaches its first limit state and its last; infinite for never.

    This is one realization of the capacities (Poulos et al. 2017, section 5). `envelopes` follow `inventory.demands`.
    """
    times: list[Floats] = [np.zeros((0, 2))]
    for component in inventory.components:
        quantities, first = component.blocks
        kind, own_draws = correlation.class_of(component), stream(seed, "capacity", component.id)
        draws = kind.own * own_draws.standard_normal(quantities.size) + kind.shared(1, seed, "capacity").sum()
        capacities = component.fragility.thresholds(draws)[:, [0, -1]]
        for group, (demand, factor) in enumerate(zip(component.demands, component.factors, strict=True)):
            own = capacities[first[group] : first[group + 1]] / factor
            times.append(envelopes.reached(inventory.demands.index(demand), own))
    return np.concatenate(times)
