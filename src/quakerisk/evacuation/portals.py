"""Where a stair meets a floor: a short stretch that exists on both sheets, and the rigid motion between the two."""

from dataclasses import dataclass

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
    targets = atlas.cells_at(as_points(turn * as_complex(atlas.centres(cells)) + shift))
    free = passable[cells] & passable[targets]
    return Portal(turn, shift, cells[free], targets[free], seen)
