"""Floor plans from GeoJSON."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, Problems, listed, located, nearest, suggest, warn
from quakerisk.evacuation.plan import DAMAGED, WIDEST_STAIR, Feature, Kind
from quakerisk.evacuation.plans.draft import Draft
from quakerisk.evacuation.plans.scale import UNIT_NAMES, Scale
from quakerisk.evacuation.plans.settings import Reading
from quakerisk.evacuation.plans.shapes import panels, span, union
from quakerisk.tables.files import read_json

_OWN = {"stair": {"width", "to_floor", "component"}, "start": {"exit"}} | {kind: {"component"} for kind in DAMAGED}
_KNOWN = {"kind", "floor"}.union(*_OWN.values())
_LABELS = {"name", "label", "id", "fid", "note", "notes", "comment", "description"}
_SMALLEST_FLOOR = 0.7  # m across


def read_geojson(path: Path, reading: Reading) -> Draft:
    """Read a FeatureCollection in which each feature has a `kind` and a `floor`."""
    scale = Scale(reading.unit or "m", reading.origin)
    problems = Problems()
    features: list[Feature] = []
    unused: set[str] = set()
    for number, entry in enumerate(_entries(path), 1):
        features.extend(problems.attempt(_read, entry, number, path, scale, unused) or ())
    problems.raise_any()
    if unused:
        warn(f"these properties were not used: {listed(sorted(unused))}.", path)
    walkable = [feature for feature in features if feature.kind == "walkable"]
    floors = sorted({feature.floor for feature in walkable})
    if floors:
        areas = (union(f.geometry for f in walkable if f.floor == floor) for floor in floors)
        scale.check(span(part for area in areas for part in panels(area)), path, smallest=_SMALLEST_FLOOR)
    return Draft(path, features, floors)


def _entries(path: Path) -> list[Any]:
    document = read_json(path, "Export the plan as GeoJSON.")
    if not (isinstance(document, dict) and isinstance(document.get("features"), list)):
        raise InputError(
            "this is not a GeoJSON FeatureCollection.", "Put the plan's features in a features list.", path
        )
    return list(document["features"])


def _read(entry: Any, number: int, path: Path, scale: Scale, unused: set[str]) -> list[Feature]:
    given = entry.get("properties") if isinstance(entry, dict) else None
    # A GIS layer writes every column for every feature, with null where it does not apply.
    pairs = given.items() if isinstance(given, dict) else ()
    properties = {key.strip().lower(): value for key, value in pairs if value not in (None, "")}
    place = f"feature {number}" + (f" ({properties['name']})" if "name" in properties else "")
    with located(path, place):
        kind = _kind(properties)
        for key in properties.keys() - {"kind", "floor"} - _OWN.get(kind, set()) - _LABELS:
            if key not in _KNOWN and (match := nearest(key, _OWN.get(kind, set()) - properties.keys(), cutoff=0.75)):
                raise InputError(f"the property {key} is not known.", f"Did you mean {match}?")
            unused.add(f"{key} (of {kind})")
        floor, geometry = _floor(properties, "floor"), scale(_geometry(entry.get("geometry"), kind))
        feature = Feature(kind, floor, geometry, place=place, file=path)
        own = {"name", *_OWN.get(kind, ())}
        name, sent_to, component = (
            str(properties.get(key, "")).strip() * (key in own) for key in ("name", "exit", "component")
        )
        feature = replace(feature, name=name, exit=sent_to, component=component)
        if kind == "stair":
            return [_stair(feature, properties, scale)]
        if kind in ("content", "member") and not component:
            raise InputError(f"the {kind} has no component.", "Add the property component: its library entry.")
        if kind in DAMAGED:
            return [replace(feature, geometry=part, component=component or kind) for part in panels(feature.geometry)]
        return [feature]


def _kind(properties: dict[str, Any]) -> Kind:
    if "kind" not in properties:
        raise InputError("the feature has no kind.", f"Add the property kind: {listed(get_args(Kind))}.")
    kind = str(properties["kind"]).strip().lower()
    if kind not in get_args(Kind):
        raise InputError(f"'{properties['kind']}' is not a kind of feature.", suggest(kind, get_args(Kind)))
    return cast(Kind, kind)


def _number(properties: dict[str, Any], key: str, remedy: str) -> float:
    if key not in properties:
        raise InputError(f"the feature has no {key}.", remedy)
    try:
        value = float(str(properties[key]))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{key} is '{properties[key]}', which is not a number.", remedy)
    return value


def _floor(properties: dict[str, Any], key: str) -> int:
    remedy = f"Give {key} as a whole number; 1 is the ground storey."
    value = _number(properties, key, remedy)
    if not value.is_integer() or abs(value) > 1000:
        raise InputError(f"{key} is {value:g}.", remedy)
    return int(value)


def _geometry(given: Any, kind: Kind) -> BaseGeometry:
    wanted = "LineString" if kind in ("stair", "partition") else "Polygon"
    remedy = f"Draw the {kind} as a {wanted}."
    try:
        with np.errstate(invalid="ignore"):
            geometry = shapely.force_2d(shape(given))
    except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError("the geometry is missing or malformed.", remedy) from None
    if geometry.geom_type.removeprefix("Multi") != wanted:
        raise InputError(f"the {kind} is a {geometry.geom_type}.", remedy)
    if not (np.abs(shapely.get_coordinates(geometry)) < 1e12).all():
        raise InputError("a coordinate is not a finite number.", "Correct it.")
    if geometry.length == 0:
        raise InputError(f"the {kind} has no size.", remedy)
    if not geometry.is_valid:
        reason = shapely.is_valid_reason(geometry)
        raise InputError(f"the outline is not a valid {wanted}: {reason}.", "Redraw it so that it never meets itself.")
    return geometry


def _stair(feature: Feature, properties: dict[str, Any], scale: Scale) -> Feature:
    lines = shapely.get_parts(feature.geometry)
    if len(lines) != 1:
        raise InputError("the stair has several lines.", "Draw one centre line for each stair.")
    width = _number(properties, "width", f"Give the stair's clear width in {UNIT_NAMES[scale.unit]}.") * scale.metres
    if not 0 < width <= WIDEST_STAIR:
        raise InputError(
            f"the stair is {width:g} m wide.",
            f"Give its clear width in {UNIT_NAMES[scale.unit]}, or set the plan's unit.",
        )
    to_floor = _floor(properties, "to_floor")
    return replace(feature, geometry=shapely.remove_repeated_points(lines[0]), width=width, to_floor=to_floor)
