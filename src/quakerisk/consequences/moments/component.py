"""One component's repair at each node, with its damage states summed out (Baker and Cornell 2008, Eqs. 5 and 6).

Two functions of normal draws with correlation r have the covariance Σ rⁿ aₙ bₙ, where a and b are their Hermite
coefficients (Mehler's formula). A sum over all pairs of blocks is therefore the square of a sum over the blocks, with a
correction for the pairs within one group.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.moments.curves import DemandTable
from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.quadrature import hermite, scatter_series
from quakerisk.damage.inventory import Component
from quakerisk.damage.severity import COLLAPSE
from quakerisk.response.demands import Demand

MOST_TERMS, _PRICE_TERMS = 48, 5
_NEGLIGIBLE = 2e-3  # a power of the correlation


def series_terms(correlation: float) -> tuple[int, int]:
    """How many coefficients are kept for a capacity, and for a price."""
    if correlation in (0, 1):
        return (MOST_TERMS, _PRICE_TERMS) if correlation else (1, 1)
    terms = min(1 + math.ceil(math.log(_NEGLIGIBLE) / math.log(correlation)), MOST_TERMS)
    return terms, min(terms, _PRICE_TERMS)


@dataclass(frozen=True, eq=False)
class AtNodes:
    """The last axis of each array is the node. All of it is given that no member collapses."""

    series: Floats  # by consequence and the two orders of the coefficient; the first is the mean
    own_variance: Floats  # by consequence: what the series leave out
    standing: Floats  # the logarithm of the chance that no member collapses
    intact: Floats  # and that nothing is damaged, with blocks taken as independent
    bulk: Floats  # by state, the quantity on which prices are interpolated


class ComponentMoments:
    def __init__(self, model: LossModel, component: Component) -> None:
        repair, states = model.repair, component.fragility.states
        self.component, self.kind = component, repair.correlation.class_of(component)
        self._terms, price_terms = series_terms(self.kind.within)
        self.locations = np.array([group.location for group in component.groups])
        severity = model.severities.get(component.id)
        self._fatal = np.array(severity.grades) == COLLAPSE if severity else np.zeros(states, dtype=bool)

        priced = repair.prices[component.id]
        self._rates = [repair.rates(component.id, name) if name in priced else None for name in repair.outcomes]
        self._price = np.zeros((len(self._rates), price_terms, states))
        self._price_square = np.zeros((len(self._rates), states))
        for index, name in enumerate(repair.outcomes):
            for state, unit in enumerate(priced[name].states if name in priced else ()):
                series = scatter_series(unit.family, unit.dispersion, price_terms)
                self._price[index, :, state], self._price_square[index, state] = series

        sizes, first = component.blocks
        whole, squares = (np.add.reduceat(values, first[:-1]) for values in (sizes, sizes**2))
        scatter = [scatter_series(*group.scatter, 1) for group in component.groups]
        mean, square = np.array([(series[0], square) for series, square in scatter]).T
        self.nominal, self.quantity = whole, mean * whole
        self._blocks = np.diff(first).astype(float)
        self._alone = square * squares  # each block with itself
        self._pairs = square * (whole**2 - squares)  # with the others of its group, which share one price

    def table(self, logs: Mapping[Demand, Floats]) -> DemandTable:
        component = self.component
        return DemandTable(
            np.array([logs[demand] for demand in component.demands]) + np.log(component.factors)[:, None]
        )

    def _chances(self, demands: Floats) -> tuple[Floats, Floats]:
        """By demand: of each state, given that the block does not collapse; and that it does not."""
        chances = self.component.fragility.probabilities(demands)
        if not self._fatal.any():
            return chances[:, 1:], np.ones(demands.size)
        stands = np.maximum(chances[:, 0] + chances[:, 1:] @ ~self._fatal, 1e-300)
        return chances[:, 1:] * ~self._fatal / stands[:, None], stands

    def _series(self, chances: Floats) -> Floats:
        """The Hermite coefficients of being in each state, by demand, order and state."""
        if self._terms == 1:
            return chances[:, None]
        z = ndtri(np.clip(np.cumsum(chances[:, ::-1], axis=1)[:, ::-1], 1e-300, 1 - 1e-16))
        orders = np.sqrt(2 * np.pi * np.arange(1, self._terms))[:, None, None]
        reached = hermite(z, self._terms - 1) * np.exp(-(z**2) / 2) / orders
        return np.concatenate([chances[None], -np.diff(reached, append=0.0)]).transpose(1, 0, 2)

    def _medians(self, bulk: Floats) -> Floats:
        """For a unit quantity, by consequence, state and node."""
        result = np.zeros((len(self._rates), *bulk.shape))
        for own, rates in zip(result, self._rates, strict=True):
            for state in range(len(bulk) if rates else 0):
                assert rates
                own[state] = np.interp(bulk[state], rates.quantities[state], rates.medians[state])
        return result

    def at_nodes(self, table: DemandTable) -> AtNodes:
        chances, stands = self._chances(table.demands)
        series, states = self._series(chances), chances.shape[1]
        powers = self.kind.within ** np.arange(self._terms)
        both = (series.transpose(0, 2, 1) * powers) @ series  # the chance of each two states, for two blocks
        diagonal = np.arange(states)
        parts = (
            (series, self.quantity),
            (both, self._pairs - self.quantity**2),
            (both[:, diagonal, diagonal], self._pairs),
            (chances, self._alone),
            (np.log(stands), self._blocks),
            (np.log1p(-np.minimum(chances.sum(axis=1), 1 - 1e-15)), self._blocks),
        )
        curves = [curve.reshape(len(chances), -1) for curve, _ in parts]
        widths = [curve.shape[1] for curve in curves]
        sums = table.over_groups(np.hstack(curves), np.repeat([weight for _, weight in parts], widths, axis=0).T)
        damaged, excess, pairs, alone, standing, intact = np.split(sums, np.cumsum(widths[:-1]))
        damaged, excess = damaged.reshape(self._terms, states, -1), excess.reshape(states, states, -1)

        # A damaged unit is on average one of E[N²] / E[N], which is the quantity that sets its discount.
        square = np.tensordot(powers, damaged**2, 1) + excess[diagonal, diagonal] + alone
        bulk = square / np.maximum(damaged[0], 1e-300)
        medians, price = self._medians(bulk), self._price
        shared = (price.transpose(0, 2, 1) * powers[: price.shape[1]]) @ price
        apart = self._price_square - shared[:, diagonal, diagonal]
        variance = np.einsum("csn,ctn,cst,stn->cn", medians, medians, shared, excess)
        variance += (medians**2 * (apart[..., None] * pairs + self._price_square[..., None] * alone)).sum(axis=1)
        total = np.einsum("cmsn,ksn->ckmn", price[..., None] * medians[:, None], damaged)
        return AtNodes(total, variance, standing[0], intact[0], bulk.astype(np.float32))

    def damaged(self, table: DemandTable, groups: Integers) -> tuple[Floats, Floats]:
        """The mean and variance of these groups' damaged quantity, with their blocks taken as independent."""
        chance = self._chances(table.demands)[0].sum(axis=1)
        weights = np.column_stack([self.quantity, self._pairs - self.quantity**2, self._alone])
        mean, excess, alone = table.over_groups(np.column_stack([chance, chance**2, chance]), weights, groups)
        return mean, excess + alone

    def by_group(
        self, table: DemandTable, bulk: Floats, repaired: Floats, weights: Floats, levels: Integers
    ) -> tuple[Floats, Floats]:
        """By group and level: the mean of each consequence under the nodes' weights `repaired`, and P[state ≥ s]."""
        chances, count = self._chances(table.demands)[0], len(self._rates)
        prices = self._medians(bulk) * self._price[:, 0, :, None] * repaired
        curves = np.hstack([*[chances] * count, self.component.fragility.exceedance(table.demands)])
        sums = table.over_nodes(curves, np.vstack([*prices, np.broadcast_to(weights, bulk.shape)]), levels)
        sums = sums.reshape(*sums.shape[:2], count + 1, -1)
        return sums[:, :, :-1].sum(axis=-1) * self.quantity[:, None, None], sums[:, :, -1]
