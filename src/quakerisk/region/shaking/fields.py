"""The shaking fields of a portfolio, of which any part can be drawn alone and is the same as in the whole."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.core.streams import stream
from quakerisk.hazard.catalogue import Catalogue
from quakerisk.region.shaking.kinds import Mapped, Scenario
from quakerisk.region.shaking.medians import OfEarthquake, OfEvents
from quakerisk.region.shaking.network import Network, Within
from quakerisk.region.shaking.network_kernel import BLOCK


@dataclass(frozen=True, eq=False)
class Draws:
    """By field: its weight, its stratum, its branch, and its standard between-event term at each period (by period).

    Fields of one stratum are independent draws from one distribution.
    """

    weights: Floats
    strata: Integers
    branch: Integers
    between: Floats

    @classmethod
    def of(cls, shaking: Mapped | Scenario | Catalogue, within: Within) -> Self:
        random = stream(within.seed, "between events")
        if isinstance(shaking, Catalogue):
            weights, strata, branch = shaking.rate, shaking.stratum, shaking.branch
            common: Floats = random.standard_normal(weights.size)
        else:
            weights, strata, branch, common = _stratified(branch_weights(shaking), shaking.fields, random)
        # Two periods' terms are their sum, which decides most of the loss, plus and minus their difference.
        apart = math.sqrt((1 - within.alike) / 2) * random.standard_normal(weights.size)
        between = math.sqrt((1 + within.alike) / 2) * common + np.array([apart, -apart])
        return cls(weights, strata, branch, between[: len(within.decays)].astype(np.float32))

    def error(self, values: Floats) -> float:
        """The standard error of the weighted sum of a value for each field."""
        terms, counts = self.weights * values, np.bincount(self.strata)
        off = terms - (np.bincount(self.strata, terms) / counts)[self.strata]
        return math.sqrt((off**2 * (counts / (counts - 1))[self.strata]).sum())


def branch_weights(shaking: Mapped | Scenario) -> Floats:
    return np.array([branch.weight for branch in shaking.branches] if isinstance(shaking, Scenario) else [1.0])


def _stratified(shares: Floats, fields: int, random: np.random.Generator) -> tuple[Floats, Integers, Integers, Floats]:
    """The branches share the fields by weight, and each branch's n among √n slices of the normal distribution."""
    if fields < 2 * shares.size:
        raise InputError(f"{fields} fields are too few.", "Ask for at least 2 for each ground-motion model.")
    counts = np.maximum(np.diff(np.rint(np.cumsum(shares) * fields), prepend=0).astype(int), 2)
    while counts.sum() > fields:
        counts[counts.argmax()] -= 1
    branch, strata, ranks = np.repeat(np.arange(counts.size), counts), [], []
    for index, count in enumerate(counts.tolist()):
        own = np.arange(count) * math.isqrt(count) // count
        strata.append(own + index * fields)
        ranks.append((np.searchsorted(own, own) + np.bincount(own)[own] * random.random(count)) / count)
    numbered = np.unique(np.concatenate(strata), return_inverse=True)[1]
    return (shares / counts)[branch], numbered, branch, ndtri(np.concatenate(ranks))


@dataclass(frozen=True, eq=False)
class Fields:
    """The shaking of some assets. `sites` has each one's place in the network."""

    medians: OfEarthquake | OfEvents
    network: Network
    sites: Integers
    within: Within
    draws: Draws

    def of_assets(self, which: Integers) -> Self:
        return type(self)(
            self.medians.of_assets(which), *self.network.around(self.sites[which]), self.within, self.draws
        )

    def blocks(self, fields: range) -> Iterator[tuple[range, Floats]]:
        """Some fields at a time, and the logarithm of their shaking in g by period, asset and place in the block.

        The array is used again, and the last block may not fill it.
        """
        shaking = np.zeros((len(self.within.decays), self.sites.size, BLOCK), dtype=np.float32)
        for first, within in self.within.blocks(self.network, fields):
            block = range(first, min(first + BLOCK, fields.stop))
            self.medians.fill(first, self.sites, self.draws.between[:, first : block.stop].copy(), within, shaking)
            yield block, shaking


def in_one_order(columns: Sequence[Floats | Integers]) -> Integers:
    """An order of rows that depends on their values alone, so that sums over them round alike however they came."""
    mixed = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        mixed ^= np.ascontiguousarray(column, dtype=float).view(np.uint64)
        for _ in range(2):
            mixed = (mixed ^ mixed >> 32) * np.uint64(0xBF58476D1CE4E5B9)
    return np.argsort(mixed)
