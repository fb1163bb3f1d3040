"""Where a stair meets a floor: a short stretch that exists on both sheets, and the rigid motion between the two."""

from dataclasses import dataclass

import numpy as np
import shapely

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.evacuation.atlas import APRON, Atlas, Sheet
from quakerisk.evacuation.plan import Feature, Plan

_OVERLAP = 0.6  # m


@dataclass(frozen=True)
class Mouth:
    """One side of a portal: the middle of the stair's end, and the direction away from the stair."""

    origin: complex
    outward: complex

    def strip(self, start: float, end: float, width: float) -> shapely.Polygon:
        along, across = np.array([start, end, end, start]), np.array([-1, -1, 1, 1]) * width / 2
        return shapely.Polygon(_points(self.origin + self.outward * (along + 1j * across)))


@dataclass(frozen=True)
class Portal:
    """A way from one sheet to another. The point z of the atlas, as a complex number, goes to turn × z + shift."""

    turn: complex
    shift: complex
    cells: Integers  # those from which a person may cross
    targets: Integers  # where each of them lands
    seen: Integers  # those in which a person is in the way of people on the other side


def find_portals(plan: Plan, atlas: Atlas, passable: Flags, radius: float) -> list[Portal]:
    portals: list[Portal] = []
    for stair, sheet in atlas.stairs:
        if not passable[atlas.cells_in(sheet.area)].any():
            raise plan.error(stair, f"nobody fits on a stair {stair.width:g} m wide.", "Give its width in metres.")
        line = _complex(shapely.get_coordinates(stair.geometry))
        origin = complex(*sheet.offset)
        for floor, point, before, on_stair in (
            (stair.floor, line[0], line[1], Mouth(origin, -1)),
            (stair.to_floor, line[-1], line[-2], Mouth(origin + stair.geometry.length, 1)),
        ):
            on_floor = Mouth(point + complex(*atlas.floors[floor].offset), (point - before) / abs(point - before))
            pair = _join(atlas, atlas.floors[floor], stair, on_floor, on_stair, passable, radius)
            if pair is None:
                raise plan.error(
                    stair,
                    f"the stair's end at ({point.real:g}, {point.imag:g}) meets no free space on floor {floor}.",
                    "Draw its centre line from its first point on floor to its last on to_floor, "
                    "each on a walkable area.",
                )
            portals.extend(pair)
    return portals


def _join(
    atlas: Atlas, floor: Sheet, stair: Feature, straight: Mouth, on_stair: Mouth, passable: Flags, radius: float
) -> tuple[Portal, Portal] | None:
    # A stair that ends facing a wall is left by turning, to whichever side has the most room.
    mouths = [Mouth(straight.origin, straight.outward * turn) for turn in (1, -1, 1j, -1j)]
    landings = [_landing(atlas, floor, mouth, stair.width, passable) for mouth in mouths]
    best = 0 if landings[0].size else int(np.argmax([cells.size for cells in landings]))
    on_floor, landing = mouths[best], landings[best]
    apron = atlas.cells_in(on_stair.strip(0, _OVERLAP, stair.width))
    apron = apron[passable[apron]]
    behind = min(1.0, stair.geometry.length)
    up = _portal(atlas, on_floor, on_stair, landing, apron, on_floor.strip(0, APRON, stair.width + 2 * radius))
    down = _portal(atlas, on_stair, on_floor, apron, landing, on_stair.strip(-behind, APRON, stair.width))
    return (up, down) if up.cells.size and down.cells.size else None


def _landing(atlas: Atlas, floor: Sheet, mouth: Mouth, width: float, passable: Flags) -> Integers:
    """The free cells just beyond the stair's end that no wall hides from it."""
    cells = atlas.cells_in(mouth.strip(0, _OVERLAP, width))
    cells = cells[passable[cells]]
    if not cells.size:
        return cells
    centres = _complex(atlas.centres(cells))
    feet = centres - mouth.outward * ((centres - mouth.origin) / mouth.outward).real
    steps = shapely.linestrings(np.stack([_points(centres), _points(feet)], axis=1))
    unbroken = shapely.get_num_geometries(shapely.intersection(steps, floor.free)) == 1
    return np.asarray(cells[unbroken & ~shapely.crosses(steps, floor.partitions)])


def _portal(
    atlas: Atlas, source: Mouth, target: Mouth, cells: Integers, allowed: Integers, seen: shapely.Polygon
) -> Portal:
    turn = target.outward / source.outward
    shift = target.origin - turn * source.origin
    targets = atlas.cells_at(_points(turn * _complex(atlas.centres(cells)) + shift))
    lands = np.isin(targets, allowed)
    return Portal(turn, shift, cells[lands], targets[lands], atlas.cells_in(seen))


def _complex(points: Floats) -> np.ndarray:
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def _points(numbers: np.ndarray) -> Floats:
    return np.column_stack([numbers.real, numbers.imag])
