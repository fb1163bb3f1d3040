"""Damage looked up for each asset in each field, and summed both ways."""

from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel

_UNFELT = np.float32(-1e20)
_ZERO, _ONE = np.float32(0), np.float32(1)


class Lookup(NamedTuple):
    tables: Floats  # by class, then magnitude, node and channel together
    first: Floats  # by period, as are the next two
    per_step: Floats
    nodes: Integers


class Room(NamedTuple):
    """By field."""

    offsets: Integers  # of the node below the shaking, in a table
    shares: Floats  # of that node and the one or three beyond it
    values: Floats


@inlined
def _locate(lookup: Lookup, period: int, stride: int, shaking: Floats, offsets: Integers, parts: Floats) -> None:
    first, per_step, last = lookup.first[period], lookup.per_step[period], np.float32(lookup.nodes[period] - 1.001)
    for field in range(shaking.size):
        at = min(max((shaking[field] - first) * per_step, _ZERO), last)
        node = np.int32(at)
        parts[field] = at - np.float32(node)
        offsets[field] += node * np.int32(stride)


@inlined
def _share(shaking: Floats, planar: bool, shares: Floats) -> None:
    """From how far beyond its node the shaking is, in rows 2 and 1. An earthquake that is not felt has no share."""
    a, b, c, d = shares[0], shares[1], shares[2], shares[3]
    for field in range(shaking.size):
        felt = _ONE if shaking[field] > _UNFELT else _ZERO
        far, along = felt * c[field], b[field] if planar else _ZERO
        b[field], d[field] = (felt - far) * along, far * along
        a[field], c[field] = felt - far - b[field], far - d[field]


@inlined
def _along_line(table: Floats, row: int, weights: Floats, room: Room) -> float:
    total, beyond = 0.0, table[row:]
    for field in range(weights.size):
        at = room.offsets[field]
        value = room.shares[0, field] * table[at] + room.shares[2, field] * beyond[at]
        room.values[field] = value
        total += weights[field] * value
    return total


@inlined
def _over_square(table: Floats, row: int, width: int, weights: Floats, room: Room) -> float:
    total, beside, beyond, across = 0.0, table[width:], table[row:], table[row + width :]
    for field in range(weights.size):
        at = room.offsets[field]
        near = room.shares[0, field] * table[at] + room.shares[1, field] * beside[at]
        value = near + (room.shares[2, field] * beyond[at] + room.shares[3, field] * across[at])
        room.values[field] = value
        total += weights[field] * value
    return total


@kernel
def add_damage(
    lookup: Lookup,
    classes: Integers,
    scales: Floats,
    shaking: Floats,
    starts: Integers,
    weights: Floats,
    room: Room,
    by_field: Floats,
    by_asset: Floats,
) -> None:
    """`shaking` is by period, asset and field, and `starts` has where each field's magnitude begins in a table.

    Each channel is added to its row of `by_field` times the asset's `scales`, and to its column of `by_asset` times the
    field's weight.
    """
    width, planar = scales.shape[1], lookup.nodes.size > 1
    row = width * lookup.nodes[1] if planar else width
    for asset in range(classes.size):
        for field in range(starts.size):
            room.offsets[field] = starts[field]
        _locate(lookup, 0, row, shaking[0, asset], room.offsets, room.shares[2])
        if planar:
            _locate(lookup, 1, width, shaking[1, asset], room.offsets, room.shares[1])
        _share(shaking[0, asset], planar, room.shares)
        for channel in range(width):
            table, scale, totals = lookup.tables[classes[asset], channel:], scales[asset, channel], by_field[channel]
            by_asset[asset, channel] += (
                _over_square(table, row, width, weights, room) if planar else _along_line(table, row, weights, room)
            )
            for field in range(totals.size):
                totals[field] += scale * room.values[field]
