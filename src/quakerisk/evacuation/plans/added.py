"""Features that are given by their coordinates."""

from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError
from quakerisk.evacuation.plan import DAMAGED, Feature
from quakerisk.evacuation.plans.settings import AddedFeature
from quakerisk.evacuation.plans.shapes import panels


def floors_of(added: AddedFeature) -> list[int]:
    return added.floor if isinstance(added.floor, list) else [added.floor]


def polygon_of(corners: Sequence[tuple[float, float]], what: str, place: str) -> BaseGeometry:
    polygon = shapely.MultiPoint(corners).envelope if len(corners) == 2 else shapely.Polygon([*corners, corners[0]])
    if not (polygon.is_valid and polygon.area > 0):
        remedy = "Give its corners in order around it, or two opposite corners of a rectangle."
        raise InputError(f"the {what} has no area, or its outline meets itself.", remedy, place=place)
    return polygon


def geometry_of(added: AddedFeature, place: str) -> BaseGeometry:
    if added.kind not in ("stair", "partition"):
        return polygon_of(added.points, added.kind, place)
    if len(set(added.points)) < 2:
        raise InputError(f"the {added.kind} has no length.", "Give points that differ.", place=place)
    return shapely.remove_repeated_points(shapely.LineString(added.points))


def features_of(added: AddedFeature, place: str) -> list[Feature]:
    """A void gives none: it is cut from the floor instead."""
    geometry = geometry_of(added, place)
    if added.kind == "void":
        return []
    damaged = added.kind in DAMAGED
    return [
        Feature(
            added.kind,
            floor,
            part,
            width=added.width or 0.0,
            to_floor=(floor - 1 if added.to_floor is None else added.to_floor) if added.kind == "stair" else 0,
            component=added.component or (added.kind if damaged else ""),
            place=place,
            name=added.name.strip(),
            exit=added.exit.strip(),
        )
        for floor in floors_of(added)
        for part in (panels(geometry) if damaged else [geometry])
    ]
