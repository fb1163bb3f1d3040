"""Sites in an order from coarse to fine, each tied to its nearest earlier ones, and the fields that this gives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Bits, Floats, Integers
from quakerisk.core.streams import stream, stream_key
from quakerisk.hazard import sphere
from quakerisk.hazard.correlation import period_correlation
from quakerisk.region.shaking import network_kernel as kernels
from quakerisk.region.shaking.scatter import Scatter

# The coarse sites carry the correlation over long distances, and so have more neighbours. Both are multiples of 4.
NEIGHBOURS, _FEWER, _COARSE, _FEWEST_COARSE = 32, 20, 8, 8192  # the third is all sites over the coarse ones
_LEVELS, _FINEST = 21, 1e-4  # bits for each axis; km within which assets are at one site


@dataclass(frozen=True, eq=False)
class Network:
    """Sites at `points` in km, each after its `neighbours`. `ranks` are their places in the whole network, and
    `turns` those on a space-filling curve."""

    points: Floats
    neighbours: Integers
    ranks: Integers
    turns: Integers

    def around(self, sites: Integers) -> tuple[Self, Integers]:
        """The part that decides these sites' values, and their places in it."""
        places, (stack, listed) = np.full(self.ranks.size, -1, np.int32), np.empty((2, self.ranks.size), np.int32)
        wanted = sites[np.argsort(self.turns[sites])]
        kept = listed[: kernels.list_ancestors(self.neighbours, wanted, stack, places, listed)]
        neighbours = np.where(self.neighbours[kept] < 0, np.int32(-1), places[self.neighbours[kept]])
        return type(self)(self.points[kept], neighbours, self.ranks[kept], self.turns[kept]), places[sites]


def network_of(places: Floats, *, linked: bool) -> tuple[Network, Integers]:
    """From unit vectors: the network, and each place's site in it."""
    points = sphere.RADIUS * (places - places.min(axis=0))
    step = max(float(points.max()) / (2**_LEVELS - 1), _FINEST)
    cells = np.rint(points / step).astype(np.uint64)
    codes, first, turn = np.unique(_interleaved(cells), return_index=True, return_inverse=True)
    points, turns = cells[first] * step, np.arange(codes.size, dtype=np.int32)
    if not linked:
        return Network(points, np.empty((codes.size, 0), np.int32), turns, turns), turn
    stack, ranks = np.empty(128, dtype=np.int64), np.full(codes.size, kernels.UNTAKEN, dtype=np.int32)
    kernels.fill_rounds(_tree(points, ranks), np.full(codes.size, math.inf), stack, np.empty(1), np.empty(1, np.int32))
    # In the order of the curve, a round's sites would depend on one another in chains that cross the whole region.
    order = np.argsort(ranks + stream(0, "order of sites").random(codes.size), kind="stable")
    ranks[order], neighbours = turns, np.full((codes.size, NEIGHBOURS), -1, dtype=np.int32)
    coarse = max(codes.size // _COARSE, _FEWEST_COARSE)
    kernels.fill_neighbours(_tree(points, ranks), coarse, _FEWER, stack, np.empty(NEIGHBOURS), neighbours)
    return Network(points[order], neighbours, turns, turns[order]), ranks[turn]


def _interleaved(cells: Bits) -> Bits:
    """Morton's code, in whose order cells follow a space-filling curve."""
    spaced = sum((np.arange(128, dtype=np.uint64) >> bit & 1) << 3 * bit for bit in range(7))
    codes = np.zeros(len(cells), dtype=np.uint64)
    for axis, shift in np.ndindex(3, _LEVELS // 7):
        codes |= np.take(spaced, (cells[:, axis] >> 7 * shift & 127).astype(np.intp)) << 21 * shift + axis
    return codes


def _tree(points: Floats, ranks: Integers) -> kernels.Tree:
    starts = np.arange(0, ranks.size, kernels.LEAF)
    leaves = 1 << (starts.size - 1).bit_length()

    def gathered(least: np.ufunc, values: np.ndarray, empty: float) -> np.ndarray:
        nodes = np.full((2 * leaves, *values.shape[1:]), empty, dtype=values.dtype)
        nodes[leaves : leaves + starts.size] = least.reduceat(values, starts)
        for size in leaves >> np.arange(1, leaves.bit_length()):
            nodes[size : 2 * size] = least(nodes[2 * size : 4 * size : 2], nodes[2 * size + 1 : 4 * size : 2])
        return nodes

    low, high = gathered(np.minimum, points, math.inf), gathered(np.maximum, points, -math.inf)
    return kernels.Tree(points, ranks, low, high, gathered(np.minimum, ranks, kernels.UNTAKEN))


@dataclass(frozen=True)
class Within:
    """Within-event terms at one or two periods, with their decays per km and their correlation at one site.

    The term that decays faster is drawn first. The other is `alike` times that plus an independent field, whose own
    correlation makes up the difference, so that each period keeps its range.
    """

    decays: tuple[float, ...]
    alike: float
    seed: int

    @classmethod
    def of(cls, scatter: Scatter | None, periods: Sequence[float], seed: int) -> Self:
        decays = tuple((scatter.decay(period) if scatter else None) or math.inf for period in periods)
        return cls(decays, min(float(period_correlation(periods[0], np.array(periods[-1]))), 1.0), seed)

    @property
    def linked(self) -> bool:
        return self.decays[0] < math.inf

    def conditionals(self, network: Network) -> kernels.Conditionals:
        decays, (sites, count) = np.sort(self.decays)[::-1].copy(), network.neighbours.shape
        weights, spread = (np.zeros((decays.size, sites, *more), dtype=np.float32) for more in ((count,), ()))
        result = kernels.Conditionals(network.neighbours, weights, spread)
        # No field has the difference as its correlation once the overlap passes the ratio of the decays.
        overlap = min(self.alike**2, 0.98 * decays[-1] / decays[0]) if self.linked else 0.0
        kernels.fill_conditionals(network.points, decays, overlap, np.empty((2, count + 1, count + 1)), result)
        return result

    def blocks(self, network: Network, fields: range) -> Iterator[tuple[int, Floats]]:
        """Each block's first field, and its terms by period, site and field. The array is used again."""
        neighbours, weights, spread = self.conditionals(network)
        values = np.zeros((len(self.decays), network.ranks.size, kernels.BLOCK), dtype=np.float32)
        turns = [values[period] for period in np.argsort([-decay for decay in self.decays], kind="stable")]
        for first in fields[:: kernels.BLOCK]:
            for turn, own in enumerate(turns):
                key = stream_key(self.seed, "within events", turn)
                kernels.fill_fields(key, network.ranks, first, neighbours, weights[turn], spread[turn], own)
            for own in turns[1:]:
                own *= math.sqrt(1 - self.alike**2)
                own += self.alike * turns[0]
            yield first, values
