"""Where a stair meets a floor: a short stretch that exists on both sheets, and the rigid motion between the two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Flags, Integers
from quakerisk.evacuation.atlas import Atlas
from quakerisk.evacuation.stairs import APRON, OVERLAP, Mouth, as_complex, as_points


@dataclass(frozen=True)
class Portal:
    """A way from one sheet to another. The point z of the atlas, as a complex number, goes to turn × z + shift."""

    turn: complex
    shift: complex
    cells: Integers  # those from which a person may cross
    targets: Integers  # where each of them lands
    seen: Integers  # those in which a person is in the way of people on the other side
    apron: Integers  # all those beyond the mouth that exist on both sheets
    apron_targets: Integers


def with_aprons(portals: Sequence[Portal], zone: Integers, noticed: Integers) -> tuple[Integers, Integers]:
    """A floor's zone, with the cells of the stairs' sheets that are the same place; and whence it is noticed."""
    zones, near = [zone], [noticed]
    for portal in portals[1::2]:  # from a stair to a floor
        if (twins := portal.apron[np.isin(portal.apron_targets, zone)]).size:
            zones.append(twins)
            near.append(portal.seen[: portal.seen.size * bool(noticed.size)])
    return np.concatenate(zones), np.concatenate(near)


def find_portals(atlas: Atlas, passable: Flags, radius: float) -> list[Portal]:
    portals = []
    for flight, sheet in atlas.stairs:
        width, behind = flight.stair.width, min(1.0, flight.stair.geometry.length)
        for floor, *mouths in flight.ends:
            on_floor, on_strip = mouths[0].moved(atlas.floors[floor].offset), mouths[1].moved(sheet.offset)
            seen = on_floor.strip(0, APRON, width + 2 * radius), on_strip.strip(-behind, APRON, width)
            portals.append(_portal(atlas, on_floor, on_strip, width, passable, atlas.cells_in(seen[0])))
            portals.append(_portal(atlas, on_strip, on_floor, width, passable, atlas.cells_in(seen[1])))
    return portals


def _portal(atlas: Atlas, source: Mouth, target: Mouth, width: float, passable: Flags, seen: Integers) -> Portal:
    turn, shift = source.onto(target)
    # It starts a cell beyond the mouth: a partition on the mouth itself must have one side only in the overlap.
    cells = atlas.cells_in(source.strip(atlas.cell, OVERLAP, width))
    apron = atlas.cells_in(source.strip(0, APRON, width))
    targets, twins = (
        atlas.cells_at(as_points(turn * as_complex(atlas.centres(own)) + shift)) for own in (cells, apron)
    )
    free = passable[cells] & passable[targets]
    return Portal(turn, shift, cells[free], targets[free], seen, apron, twins)
