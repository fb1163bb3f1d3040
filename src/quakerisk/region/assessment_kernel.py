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
    offsets: Integers  # by field
    parts: Floats  # by period and field: how far beyond its node the shaking is
    values: Floats  # by field and channel


@inlined
def _locate(lookup: Lookup, period: int, stride: int, shaking: Floats, room: Room) -> None:
    first, per_step, last = lookup.first[period], lookup.per_step[period], np.float32(lookup.nodes[period] - 1.001)
    offsets, parts, step = room.offsets, room.parts[period], np.int32(stride)
    for field in range(offsets.size):
        at = min(max((shaking[field] - first) * per_step, _ZERO), last)
        node = np.int32(at)
        parts[field] = at - np.float32(node)
        offsets[field] += node * step


@inlined
def _along_line(table: Floats, room: Room) -> None:
    width = np.uint64(room.values.shape[1])
    for field in range(room.offsets.size):
        at, part = np.uint64(room.offsets[field]), room.parts[0, field]
        for channel in range(width):
            low = table[at + channel]
            room.values[field, channel] = low + part * (table[at + width + channel] - low)


@inlined
def _over_square(table: Floats, row: int, room: Room) -> None:
    width = np.uint64(room.values.shape[1])
    for field in range(room.offsets.size):
        near, down, along = np.uint64(room.offsets[field]), room.parts[0, field], room.parts[1, field]
        far = near + np.uint64(row)
        for channel in range(width):
            a, c = table[near + channel], table[far + channel]
            a, c = a + along * (table[near + width + channel] - a), c + along * (table[far + width + channel] - c)
            room.values[field, channel] = a + down * (c - a)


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

    Each channel is added to `by_field` times the asset's `scales`, and to `by_asset` times the field's weight.
    """
    width = room.values.shape[1]
    for asset in range(classes.size):
        for field in range(starts.size):
            room.offsets[field] = starts[field]
        if lookup.nodes.size == 1:
            _locate(lookup, 0, width, shaking[0, asset], room)
            _along_line(lookup.tables[classes[asset]], room)
        else:
            _locate(lookup, 0, width * lookup.nodes[1], shaking[0, asset], room)
            _locate(lookup, 1, width, shaking[1, asset], room)
            _over_square(lookup.tables[classes[asset]], width * lookup.nodes[1], room)
        for field in range(starts.size):
            if shaking[0, asset, field] > _UNFELT:
                for channel in range(width):
                    by_field[field, channel] += scales[asset, channel] * room.values[field, channel]
                    by_asset[asset, channel] += weights[field] * room.values[field, channel]
