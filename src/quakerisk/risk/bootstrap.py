"""What other records could have given (Baker and Cornell 2008, section 4.3).

A replicate draws each record for all levels at once, which keeps the correlation between them.
Every change is estimated twice, from two halves of the realizations. Their product has no Monte Carlo variance in it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.streams import stream
from quakerisk.risk.epistemic import Scatter

REPLICATES = 1000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`counts` say how often each replicate draws each record."""

    names: dict[str, int]
    counts: Floats

    @classmethod
    def of(cls, records: Iterable[str], seed: int) -> Self:
        names = {name: index for index, name in enumerate(sorted(set(records)))}
        draws = stream(seed, "bootstrap").multinomial(len(names), np.full(len(names), 1 / len(names)), REPLICATES)
        return cls(names, draws.astype(float))

    def excess(self, records: Sequence[str]) -> Floats:
        """How much more often than once each is drawn.

        Where the replicates outnumber the records well, they are whitened: sums that are linear in them then have
        the variance of endlessly many replicates.
        """
        return self._excess[:, [self.names[name] for name in records]]

    @cached_property
    def _excess(self) -> Floats:
        excess = self.counts - self.counts.mean(axis=0)
        if not 1 < len(self.names) <= REPLICATES // 2:
            return np.asarray(excess)
        left, _, right = np.linalg.svd(excess, full_matrices=False)
        return np.asarray(left[:, :-1] @ right[:-1] * math.sqrt(REPLICATES))  # the counts' sum is fixed

    def of_mean(self, records: Sequence[str], values: Floats) -> Floats:
        """By replicate, the change in the mean of `values`, whose first axis is the record."""
        count = len(records)
        scale = 1 / math.sqrt(count * (count - 1)) if count > 1 else 0.0  # which makes its variance unbiased
        return np.tensordot(self.excess(records), (values - values.mean(axis=0)) * scale, 1)


def scatter_of(changes: Floats) -> Scatter:
    """From the changes by level, replicate and half. The bootstrap leaves the mean as it is."""
    left, right = (changes - changes.mean(axis=1, keepdims=True)).transpose(2, 1, 0, 3) / math.sqrt(REPLICATES)
    return Scatter(np.zeros(left.shape[1:]), left, right)


def half_profiles(sample: Floats, groups: Integers, halves: Integers, values: Floats) -> Floats:
    """By group and half: the sample's mean, and its share above each of the rising `values`.

    A half with nothing in it takes the other's.
    """
    cells, count, width = 2 * groups + halves, 2 * (int(groups.max()) + 1), values.size + 1
    bins = np.bincount(cells * width + np.searchsorted(values, sample), minlength=count * width).reshape(count, width)
    above = np.cumsum(bins[:, ::-1], axis=1)[:, ::-1]
    sums = np.column_stack([np.bincount(cells, sample, count), above[:, 1:]]).reshape(-1, 2, width)
    sizes = above[:, :1].reshape(-1, 2, 1)
    means = sums / np.maximum(sizes, 1)
    return np.asarray(np.where(sizes > 0, means, means[:, ::-1]))
