"""A plan from its files and its added features."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, Problems, listed, warn
from quakerisk.core.settings import Settings
from quakerisk.core.validation import validated
from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.evacuation.plans.added import features_of, floors_of, geometry_of
from quakerisk.evacuation.plans.checks import check_plan
from quakerisk.evacuation.plans.draft import Draft
from quakerisk.evacuation.plans.dxf import read_dxf
from quakerisk.evacuation.plans.floors import build_floor
from quakerisk.evacuation.plans.geojson import read_geojson
from quakerisk.evacuation.plans.repairs import Repairs
from quakerisk.evacuation.plans.settings import AddedFeature, Reading
from quakerisk.evacuation.plans.shapes import union
from quakerisk.evacuation.plans.wkt import read_wkt

_OF_DXF = ("layers", "window", "gap")


class _Features(Settings):
    features: list[AddedFeature]


def read_plan(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    layers: Mapping[str, str | Mapping[str, str]] | None = None,
    floors: Sequence[int] | None = None,
    origin: Sequence[float] | None = None,
    window: Sequence[Sequence[float]] | None = None,
    gap: float | None = None,
    features: Sequence[Mapping[str, object]] = (),
) -> Plan:
    """Read a .dxf, a .wkt or a GeoJSON file. Whatever is dropped or repaired is named in a warning.

    The options are the keys of a study's `[evacuation.plan]`, and each of `features` has those of
    `[[evacuation.features]]`, with its points in m.
    """
    named = None if layers is None else {k: dict(v) if isinstance(v, Mapping) else v for k, v in layers.items()}
    options = {"unit": unit, "layers": named, "floors": floors, "origin": origin, "window": window, "gap": gap}
    given = validated(_Features, {"features": [dict(feature) for feature in features]}, None)
    added = {f"features[{number}]": feature for number, feature in enumerate(given.features, 1)}
    plan = assemble_plan([(Path(path), validated(Reading, options, None))], added)
    check_plan(plan)
    return plan


def assemble_plan(files: Sequence[tuple[Path, Reading]], added: Mapping[str, AddedFeature]) -> Plan:
    """The plan as it is understood, which may still fail `check_plan`. `added` is keyed by each feature's place."""
    problems, repairs = Problems(), Repairs()
    drafts = [draft for file in files if (draft := problems.attempt(_read, *file, repairs))]
    features = [feature for draft in drafts for feature in draft.features]
    voids: dict[int, dict[str, BaseGeometry]] = defaultdict(dict)
    for place, own in added.items():
        found = problems.attempt(features_of, own, place)
        features += found or []
        for floor in floors_of(own) if own.kind == "void" and found is not None else ():
            voids[floor][place] = geometry_of(own, place)
    try:
        problems.raise_any()
        _refuse_shared_floors(drafts)
        _refuse_idle_voids(voids, features, drafts)
        if voids or any(draft.layers for draft in drafts):
            features = _built(features, drafts, voids, repairs)
    finally:
        _warn_of_unused_layers(drafts)
        repairs.warn()
    paths = {draft.path for draft in drafts}
    plan = Plan(tuple(features), paths.pop() if len(paths) == 1 else None)
    occupied = {feature.floor for feature in plan.of("start")}
    if occupied and (added or len(drafts) > 1) and (empty := [f for f in plan.floors if f not in occupied]):
        warn(f"nobody starts on these floors, since only others have start areas: {listed(empty)}.", plan.path)
    return plan


def _read(path: Path, reading: Reading, repairs: Repairs) -> Draft:
    suffix = path.suffix.lower()
    if suffix in (".dwg", ".ifc", ".pdf", ".rvt", ".shp", ".svg"):
        raise InputError(f"a {suffix} file cannot be read.", "Export the plan as DXF, WKT or GeoJSON.", path)
    idle = {".dxf": (), ".wkt": _OF_DXF}.get(suffix, (*_OF_DXF, "floors"))
    if given := [key for key in idle if getattr(reading, key) is not None]:
        name = "WKT" if suffix == ".wkt" else "GeoJSON, whose features each state their kind and floor"
        raise InputError(f"these keys do not apply to {name}: {listed(given)}.", "Remove them.", path)
    if suffix == ".dxf":
        return read_dxf(path, reading, repairs)
    return read_wkt(path, reading, repairs) if suffix == ".wkt" else read_geojson(path, reading)


def _refuse_shared_floors(drafts: Sequence[Draft]) -> None:
    shown = [
        (draft, {f.floor for f in draft.features if f.kind == "walkable"} or set(draft.floors))
        for draft in drafts
        if not draft.walls.is_empty or any(f.kind == "walkable" for f in draft.features)
    ]
    for (first, floors), (second, others) in combinations(shown, 2):
        if floors & others:
            cause = f"{first.path.name} and {second.path.name} both show floor {min(floors & others)}."
            raise InputError(cause, "Give each drawing its own floors.")


def _refuse_idle_voids(
    voids: Mapping[int, Mapping[str, BaseGeometry]], features: Sequence[Feature], drafts: Sequence[Draft]
) -> None:
    for floor, own in voids.items():
        area = union(f.geometry for f in features if f.kind == "walkable" and f.floor == floor)
        if area.is_empty:
            area = union(draft.walls for draft in drafts if floor in draft.floors).convex_hull
        for place in (place for place, void in own.items() if not void.intersection(area).area):
            cause = f"the void lies outside the walkable area of floor {floor}."
            raise InputError(cause, "Check its floor and its coordinates, in m.", place=place)


def _built(
    features: Sequence[Feature],
    drafts: Sequence[Draft],
    voids: Mapping[int, Mapping[str, BaseGeometry]],
    repairs: Repairs,
) -> list[Feature]:
    drawings = {draft.path for draft in drafts if draft.layers}
    result = []
    for floor in sorted({f.floor for f in features}.union(*(draft.floors for draft in drafts))):
        own = [f for f in features if f.floor == floor or (f.kind == "stair" and f.to_floor == floor)]
        shown = [draft for draft in drafts if floor in draft.floors]
        built = build_floor(floor, own, shown, union(voids.get(floor, {}).values()), repairs)
        if shown and not any(f.kind == "walkable" for f in built):
            known = listed(sorted(shown[0].layers), most=60)
            remedy = f"Give a layer the kind walkable or wall, and check any window and voids. The layers are: {known}."
            raise InputError(f"floor {floor} has no walkable area.", remedy, shown[0].path)
        exits = [f for f in built if f.kind == "exit" and f.file in drawings]
        exits.sort(key=lambda f: (round(f.geometry.centroid.x, 2), f.geometry.centroid.y))
        result += [f for f in built if f.floor == floor and not (f.kind == "exit" and f.file in drawings)]
        result += [replace(f, name=f"exit-{floor}-{number}") for number, f in enumerate(exits, 1)]
    return result


def _warn_of_unused_layers(drafts: Sequence[Draft]) -> None:
    for path in dict.fromkeys(draft.path for draft in drafts):
        own = [draft.layers for draft in drafts if draft.path == path]
        if unused := sorted(name for name in own[0] if not any(layers[name] for layers in own)):
            advice = 'Give each a kind in layers, or "ignore".'
            warn(f"these layers were not used: {listed(unused, most=60)}. {advice}", path)
