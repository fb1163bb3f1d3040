"""Each site's nearest earlier sites, what they say of its value, and fields drawn from that (Vecchia 1988)."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.draws_kernel import bits, normal_quantile, uniform
from quakerisk.core.kernel import inlined, kernel

LEAF, BLOCK = 16, 64  # sites in a leaf of the tree; fields drawn together
UNTAKEN, _WIDEST = 2**31 - 1, 16384.0  # a rank; km
_NUGGET = 1e-9  # of variance, which keeps the equations of very close sites solvable
_SLICES, _OUTER = 4096, 32
_DENSITIES = [0.0, *(NormalDist().pdf(NormalDist().inv_cdf(edge / _SLICES)) for edge in range(1, _SLICES)), 0.0]
_MEANS = (-_SLICES * np.diff(_DENSITIES)).astype(np.float32)


class Tree(NamedTuple):
    """Node n has the children 2n and 2n + 1, and the leaves hold the sites in order. `earliest` is its least rank."""

    points: Floats
    ranks: Integers
    low: Floats
    high: Floats
    earliest: Integers


class Conditionals(NamedTuple):
    """By site: its value is the sum of `weights` times its neighbours' values, and `spread` times a new draw."""

    neighbours: Integers
    weights: Floats
    spread: Floats


@inlined
def _gap(tree: Tree, node: int, site: int) -> float:
    """The squared distance to a node's box."""
    total = 0.0
    for axis in range(3):
        at = tree.points[site, axis]
        total += max(tree.low[node, axis] - at, at - tree.high[node, axis], 0.0) ** 2
    return total


@inlined
def _squared(points: Floats, i: int, j: int) -> float:
    x, y, z = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1], points[i, 2] - points[j, 2]
    return float(x * x + y * y + z * z)


@inlined
def _insert(best: Floats, found: Integers, squared: float, rank: int) -> None:
    at = best.size - 1
    while at > 0 and best[at - 1] > squared:
        best[at], found[at] = best[at - 1], found[at - 1]
        at -= 1
    best[at], found[at] = squared, rank


@kernel
def _search(tree: Tree, site: int, before: int, stack: Integers, best: Floats, found: Integers) -> None:
    """The nearest sites of a rank below `before`, nearest first: their squared distances and their ranks."""
    leaves = tree.earliest.size // 2
    best[:] = math.inf
    top, leaf = 0, leaves + site // LEAF
    while leaf >> top > 1:
        top += 1
    for up in range(top):
        stack[top - 1 - up] = (leaf >> up) ^ 1
    stack[top] = leaf
    while top >= 0:
        node, top = stack[top], top - 1
        if tree.earliest[node] >= before or _gap(tree, node, site) >= best[-1]:
            continue
        if node < leaves:
            nearer = 2 * node + (_gap(tree, 2 * node + 1, site) < _gap(tree, 2 * node, site))
            stack[top + 1], stack[top + 2], top = nearer ^ 1, nearer, top + 2
            continue
        for other in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, tree.ranks.size)):
            squared = _squared(tree.points, site, other)
            if (squared < best[-1]) & (tree.ranks[other] < before):
                _insert(best, found, squared, tree.ranks[other])


@kernel
def fill_rounds(tree: Tree, gaps: Floats, stack: Integers, best: Floats, found: Integers) -> None:
    """Give each site the round in which it is taken, as its rank. Ranks start at `UNTAKEN`, and `gaps` at infinity.

    A round takes each site that is a given distance from all those taken, and that distance shrinks by √2.
    """
    squared, turn, left = _WIDEST**2, 0, tree.ranks.size
    while left:
        for site in range(tree.ranks.size):
            if gaps[site] < squared:
                continue
            _search(tree, site, UNTAKEN, stack, best, found)
            gaps[site] = best[0]
            if best[0] >= squared:
                tree.ranks[site], gaps[site], left = turn, -1.0, left - 1
                node = tree.earliest.size // 2 + site // LEAF
                while node and tree.earliest[node] == UNTAKEN:
                    tree.earliest[node], node = turn, node // 2
        squared, turn = squared / 2, turn + 1


@kernel
def fill_neighbours(tree: Tree, coarse: int, fewer: int, stack: Integers, best: Floats, neighbours: Integers) -> None:
    """The ranks of each rank's nearest earlier sites; only `fewer` from the rank `coarse` on. The rest stay −1."""
    for site in range(tree.ranks.size):
        rank = tree.ranks[site]
        _search(tree, site, rank, stack, best[: best.size if rank < coarse else fewer], neighbours[rank])


@kernel
def list_ancestors(neighbours: Integers, wanted: Integers, stack: Integers, places: Integers, listed: Integers) -> int:
    """List the wanted sites and all on which they depend, each soon after its neighbours, and return their number.

    `places`, which starts as −1, gets each site's place in the list.
    """
    count = 0
    for site in wanted:
        stack[0], top = site, 0 if places[site] < 0 else -1
        while top >= 0:
            for other in neighbours[stack[top]]:
                if other >= 0 and places[other] < 0:
                    stack[top + 1], top = other, top + 1
                    break
            else:
                places[stack[top]], listed[count], count, top = count, stack[top], count + 1, top - 1
    return count


@kernel
def _regress(matrix: Floats, count: int, weights: Floats) -> float:
    """The last variable on the first `count`, from their covariances' lower triangle. Returns the residual spread."""
    for i in range(count + 1):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = total * matrix[j, j] if j < i else 1 / math.sqrt(max(total, _NUGGET))
    for i in range(count - 1, -1, -1):
        matrix[count, i] *= matrix[i, i]
        weights[i] = matrix[count, i]
        for k in range(i):
            matrix[count, k] -= matrix[count, i] * matrix[i, k]
    return float(1 / matrix[count, count])


@kernel
def fill_conditionals(points: Floats, decays: Floats, overlap: float, room: Floats, result: Conditionals) -> None:
    """For one or two fields. The first has the correlation C₁ = exp(−decay × distance), and the second
    (C₂ − overlap × C₁) / (1 − overlap). A missing neighbour is left with no weight."""
    for site in range(points.shape[0]):
        others, count = result.neighbours[site], 0
        while count < others.size and others[count] >= 0:
            count += 1
        for i in range(count + 1):
            room[:, i, i] = 1 + _NUGGET
            for j in range(i):
                distance = math.sqrt(_squared(points, others[i] if i < count else site, others[j]))
                room[0, i, j] = math.exp(-decays[0] * distance)
                if decays.size > 1:
                    room[1, i, j] = (math.exp(-decays[1] * distance) - overlap * room[0, i, j]) / (1 - overlap)
        for field in range(decays.size):
            result.spread[field, site] = _regress(room[field], count, result.weights[field, site])


@kernel
def _within_slice(at: np.int64, draw: float) -> np.float32:
    low = normal_quantile((float(at if at < _OUTER else _SLICES - 1 - at) + draw) / _SLICES)
    return np.float32(low if at < _OUTER else -low)


@inlined
def _fill_normal(key: np.uint64, first: int, scale: float, values: Floats) -> None:
    """Four draws from each 64 bits. A draw is the mean of one of `_SLICES` equally likely slices, except in the
    `_OUTER` ones at each end, which are too wide for that."""
    for word in range(BLOCK // 4):
        random = bits(key, first // 4 + word)
        for part in range(4):
            at = (random >> np.uint64(16 * part)) & np.uint64(_SLICES - 1)
            value = _MEANS[at]
            if at - np.uint64(_OUTER) >= np.uint64(_SLICES - 2 * _OUTER):
                value = _within_slice(np.int64(at), uniform(random, part))
            values[4 * word + part] = scale * value


@kernel
def fill_fields(
    key: np.uint64, ranks: Integers, first: int, neighbours: Integers, weights: Floats, spread: Floats, values: Floats
) -> None:
    """`BLOCK` standard normal fields from `first`, a multiple of 4, by site and field."""
    for site in range(ranks.size):
        own = values[site]
        _fill_normal(bits(key, ranks[site]), first, spread[site], own)
        for k in range(0, neighbours.shape[1], 4):
            if neighbours[site, k] < 0:
                break
            a, b = values[neighbours[site, k]], values[max(neighbours[site, k + 1], 0)]
            c, d = values[max(neighbours[site, k + 2], 0)], values[max(neighbours[site, k + 3], 0)]
            wa, wb, wc, wd = weights[site, k], weights[site, k + 1], weights[site, k + 2], weights[site, k + 3]
            for field in range(own.size):
                own[field] += (wa * a[field] + wb * b[field]) + (wc * c[field] + wd * d[field])
