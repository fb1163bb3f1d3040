"""The mean and variance of the whole building's repair, given the demands at each node."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby

import numpy as np
from scipy.special import betainc, ndtr

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.moments.component import ComponentMoments, series_terms
from quakerisk.consequences.repainting import is_painted
from quakerisk.consequences.settings import Repainting
from quakerisk.core.arrays import Floats, Integers
from quakerisk.response.demands import Demand

_SHARES = np.linspace(0, 1, 65) ** 2  # of a storey's walls


class BuildingMoments:
    """`mean` and `variance` are by consequence and node, given that no member collapses, which has the chance `stands`.

    `damaged` is the chance that anything needs repair. `logs` hold the logarithm of each demand at every node.
    """

    def __init__(self, model: LossModel, logs: Mapping[Demand, Floats]) -> None:
        self.model, self._logs = model, logs
        self._components = [ComponentMoments(model, component) for component in model.repair.inventory.components]
        shape = len(model.repair.outcomes), len(next(iter(logs.values())))
        self.mean, self.variance, standing = np.zeros(shape), np.zeros(shape), np.zeros(shape[1])
        intact = np.zeros(shape[1])
        self._bulk: dict[str, Floats] = {}
        between = model.repair.correlation.between_classes
        terms = series_terms(between)
        whole = np.zeros((shape[0], *terms, shape[1]))
        for kind, members in groupby(sorted(self._components, key=lambda own: own.kind), key=lambda own: own.kind):
            series = np.zeros((shape[0], *series_terms(kind.within), shape[1]))
            for member in members:
                own = member.at_nodes(member.table(logs))
                series += own.series
                self.variance += own.own_variance
                standing += own.standing
                intact += own.intact
                self._bulk[member.component.id] = own.bulk
            common = series[:, : terms[0], : terms[1]]
            whole += common
            self.variance += _covariance(series, kind.within) - _covariance(common, between)
        self.mean += whole[:, 0, 0]
        self.variance = np.maximum(self.variance + _covariance(whole, between), 0.0)
        self.stands, self.damaged = np.exp(standing), -np.expm1(intact)
        self._paint = self._add_repainting(model.repainting) if model.repainting else {}

    def _add_repainting(self, settings: Repainting) -> dict[int, Floats]:
        storeys: dict[int, Floats] = defaultdict(lambda: np.zeros((3, self.stands.size)))
        for own in (own for own in self._components if is_painted(own.component.id, settings)):
            table = own.table(self._logs)
            for location in set(own.locations.tolist()):
                groups = np.flatnonzero(own.locations == location)
                storeys[location][:2] += own.damaged(table, groups)
                storeys[location][2] += own.nominal[groups].sum()
        cost, spread = self.model.repair.cost_factor * settings.cost, np.exp(settings.cost_dispersion**2)
        result = {}
        for location, (mean, variance, walls) in storeys.items():
            share, square = _repainted(mean / walls, variance / walls**2, settings)
            result[location] = cost * walls * spread**0.5 * share
            self.mean[0] += result[location]
            self.variance[0] += np.maximum((cost * walls * spread) ** 2 * square - result[location] ** 2, 0.0)
        return result

    def parts(self, nodes: Integers, repaired: Floats, weights: Floats, levels: Integers) -> list[Floats]:
        """By level: each consequence by part and by location, and P[state ≥ s] as in `Losses`, from these `nodes`."""
        model, count = self.model, int(levels.max()) + 1
        logs = {demand: values[nodes] for demand, values in self._logs.items()}
        by_part = np.zeros((count, len(self.mean), len(model.parts)))
        by_location = np.zeros((model.storeys + 2, count, len(self.mean)))
        exceedances = []
        for index, own in enumerate(self._components):
            bulk = self._bulk[own.component.id][:, nodes]
            means, exceedance = own.by_group(own.table(logs), bulk, repaired, weights, levels)
            by_part[:, :, index] = means.sum(axis=0)
            np.add.at(by_location, own.locations, means)
            exceedances.append(exceedance.transpose(1, 0, 2).reshape(count, -1))
        for location, cost in self._paint.items():
            by_level = np.bincount(levels, cost[nodes] * repaired, count)
            by_part[:, 0, -1] += by_level
            by_location[location, :, 0] += by_level
        return [by_part, by_location.transpose(1, 2, 0), np.hstack(exceedances)]


def _covariance(series: Floats, correlation: float) -> Floats:
    """Summed over all pairs of the blocks whose coefficients add up to `series`."""
    powers = correlation ** np.add.outer(*(np.arange(terms, dtype=float) for terms in series.shape[1:3]))
    powers[0, 0] = 0.0
    return np.asarray(np.einsum("km,ckmn,ckmn->cn", powers, series, series))


def _repainted(mean: Floats, variance: Floats, settings: Repainting) -> tuple[Floats, Floats]:
    """The mean and mean square of the share that is repainted, where the damaged share has a beta distribution."""
    mean = np.clip(mean, 1e-12, 1 - 1e-9)
    size = np.clip(mean * (1 - mean) / np.maximum(variance, 1e-300) - 1, 1e-6, 1e6)
    middles = (_SHARES[1:] + _SHARES[:-1])[:, None] / 2
    above = betainc((1 - mean) * size, mean * size, 1 - middles)
    whole = np.append(0.0, ndtr(np.log(_SHARES[1:] / settings.median) / max(settings.dispersion, 1e-9)))
    first, second = (np.diff((1 - _SHARES**power) * whole) @ above for power in (1, 2))
    return mean + first, mean**2 + np.maximum(variance, 0.0) + second
