"""One floor from what was drawn for it: walls and voids are cut out, and what lies far away is dropped."""

from collections.abc import Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, warn
from quakerisk.evacuation.plan import REACH, Feature
from quakerisk.evacuation.plans.draft import Draft
from quakerisk.evacuation.plans.outlines import NARROW
from quakerisk.evacuation.plans.repairs import Repairs, position
from quakerisk.evacuation.plans.shapes import GRID, filled, grown, polygons, union, wider_than

_FAR = 25.0  # m from the building, beyond which lies a title block or a legend
_WIDEST_OPENING = 2.5  # m; a door or window in an outer wall
_SMALLEST_HOLLOW = 0.01  # m²; anything less is the tip of a corner
_MOST_LOOSE_WALLS = 0.2  # of their length


def build_floor(
    floor: int, features: Sequence[Feature], drafts: Sequence[Draft], voids: BaseGeometry, repairs: Repairs
) -> list[Feature]:
    """`features` are the floor's own, and the stairs that lead to it. `drafts` are the files that show it."""
    walls = union(draft.walls for draft in drafts)
    walkable = [f for f in features if f.kind == "walkable"]
    others = [f for f in features if f.kind != "walkable"]
    if not (walkable or walls.is_empty):
        walkable = _within_walls(floor, walls, next(draft for draft in drafts if not draft.walls.is_empty))
    if not walkable:
        return others
    drawings = {draft.path for draft in drafts if draft.layers}
    anchors = [shape for f in others for shape in _ways_in(f, floor, f.file in drawings)]
    building = union(f.geometry for f in walkable if f.file not in drawings or _near(f.geometry, anchors, REACH))
    if not building.is_empty:
        walkable = _without_far(walkable, building, repairs)
    area = union(f.geometry for f in walkable)
    if drawings and len(pieces := polygons(area.buffer(_FAR / 2))) > 1:
        what = f"floor {floor} is in {{n}} parts over {_FAR:g} m apart"
        places = (position(area.intersection(piece)) for piece in pieces)
        repairs.note(min(drawings), what, places, "If one is a legend or another floor, leave it out with a window.")

    for draft in drafts:
        idle = [part for part in (*polygons(draft.walls), *polygons(draft.voids)) if not part.dwithin(area, REACH)]
        repairs.note(draft.path, "dropped {n} wall{s} or void{s} outside the floor", map(position, idle))
    cut = union([walls, voids, *(draft.voids for draft in drafts)])
    if not cut.is_empty:
        left = area.difference(cut)
        if not walls.is_empty:
            # The hollow between a wall's two lines is no floor, even where its end was left open.
            whole, left = left, wider_than(left, NARROW)
            hollows = (position(part) for part in polygons(whole.difference(left)) if part.area > _SMALLEST_HOLLOW)
            repairs.note(min(drawings), f"filled {{n}} hollow{{s}} under {NARROW:g} m wide beside walls", hollows)
        walkable = [
            replace(f, geometry=part)
            for f in walkable
            for part in polygons(f.geometry.intersection(left))
            if part.area > GRID * part.length
        ]
    kept, area = [], union(f.geometry for f in walkable)
    for feature in others:
        # An exit or a start area that only just misses the floor is a mistake, which `check_plan` names.
        reach = _FAR if feature.kind in ("exit", "start") else REACH
        if feature.file in drawings and not feature.geometry.dwithin(area, reach):
            repairs.note(feature.file, "dropped {n} feature{s} outside the floor", [feature.place])
        else:
            kept.append(feature)
    return [*walkable, *kept]


def _ways_in(feature: Feature, floor: int, drawn: bool) -> list[BaseGeometry]:
    """Where a feature shows that people use this floor."""
    if feature.kind == "stair":
        first, *_, last = map(shapely.Point, feature.geometry.coords)
        return [end for end, own in ((first, feature.floor), (last, feature.to_floor)) if own == floor]
    return [feature.geometry] if feature.kind in ("exit", "start") or not drawn else []


def _near(geometry: BaseGeometry, others: Sequence[BaseGeometry], distance: float) -> bool:
    return any(geometry.dwithin(other, distance) for other in others)


def _without_far(walkable: list[Feature], building: BaseGeometry, repairs: Repairs) -> list[Feature]:
    far = walkable
    while near := [f for f in far if f.geometry.dwithin(building, _FAR)]:
        building, far = union(f.geometry for f in near), [f for f in far if f not in near]
    for feature in far:
        what = f"dropped {{n}} outline{{s}} over {_FAR:g} m from the building, with no exit, stair or start area"
        repairs.note(feature.file, what, [f"{feature.geometry.area:.4g} m² on {feature.place}"])
    return [f for f in walkable if f not in far]


def _within_walls(floor: int, walls: BaseGeometry, draft: Draft) -> list[Feature]:
    """The footprint of the walls, with their outer openings bridged."""
    groups = polygons(filled(grown(walls, _WIDEST_OPENING / 2)))
    footprints = [wider_than(grown(group, -_WIDEST_OPENING / 2), 2 * REACH) for group in groups]
    group, footprint = max(zip(groups, footprints, strict=True), key=lambda pair: walls.intersection(pair[0]).length)
    own = walls.intersection(group)
    loose = own.difference(grown(footprint, REACH))
    if loose.length > _MOST_LOOSE_WALLS * own.length:
        cause = f"the walls of floor {floor} do not enclose it, such as the one at {position(loose)}."
        remedy = (
            f"Close outer openings over {_WIDEST_OPENING:g} m wide, give the windows' layer the kind wall, "
            "or add the outline as a walkable layer or feature."
        )
        raise InputError(cause, remedy, draft.path)
    kept = [group for group, footprint in zip(groups, footprints, strict=True) if not footprint.is_empty]
    found = [part for group in kept for part in polygons(grown(group, -_WIDEST_OPENING / 2))]
    warn(
        "no layer is walkable, so the floor is what the walls enclose. Outer openings up to "
        f"{_WIDEST_OPENING:g} m wide count as shut, unless an exit lies there.",
        draft.path,
    )
    return [Feature("walkable", floor, p, place=f"the walls around {position(p)}", file=draft.path) for p in found]
