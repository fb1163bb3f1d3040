"""Adding generated partitions and ceiling panels to a plan."""

from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError, listed, warn
from quakerisk.evacuation.plan import Feature, Kind, Plan
from quakerisk.evacuation.plans.added import polygon_of
from quakerisk.evacuation.plans.ceilings import ceiling_panels
from quakerisk.evacuation.plans.partitions import partition_lines
from quakerisk.evacuation.plans.scale import USUAL
from quakerisk.evacuation.plans.settings import Ceilings, Partitions
from quakerisk.evacuation.plans.shapes import union

_MOST = 2000  # of a kind on one floor; each costs a bit in every cell of the sight map


def with_partitions(plan: Plan, settings: Partitions, place: str) -> Plan:
    skipped = _skipped(plan, settings, place)
    shapes = {floor: partition_lines(plan, floor, settings, skipped) for floor in plan.floors}
    if "thickness" not in settings.model_fields_set:
        thicker = settings.model_copy(update={"thickness": 2 * settings.thickness})
        found = sum(line.length for own in shapes.values() for line in own)
        more = sum(line.length for floor in plan.floors for line in partition_lines(plan, floor, thicker, skipped))
        if more > 1.25 * found:
            warn(
                f"{found:.0f} m of interior wall became partitions, but about {more - found:.0f} m more is between "
                f"{settings.thickness:g} and {thicker.thickness:g} m thick, and did not. "
                f"Set thickness under [{place}] to confirm or change that."
            )
    why = f"no wall up to {settings.thickness:g} m thick, with floor on both sides, is without one"
    return _with(plan, "partition", settings.component, shapes, place, why)


def with_ceilings(plan: Plan, settings: Ceilings, place: str) -> Plan:
    skipped = _skipped(plan, settings, place)
    for floor in plan.floors:
        bare = plan.area(floor).difference(skipped.union(plan.union("exit", "ceiling", floor=floor)))
        _refuse_too_many(plan, int(bare.area / settings.size**2), "ceiling", floor, place)
    shapes = {floor: ceiling_panels(plan, floor, settings, skipped) for floor in plan.floors}
    return _with(plan, "ceiling", settings.component, shapes, place, "all of it has a drawn one, or is skipped")


def _skipped(plan: Plan, settings: Partitions | Ceilings, place: str) -> BaseGeometry:
    areas, building = [], union(feature.geometry for feature in plan.of("walkable")).convex_hull
    for number, corners in enumerate(settings.skip, 1):
        areas.append(polygon_of(corners, "shape", key := f"{place}.skip[{number}]"))
        if not areas[-1].intersects(building):
            raise InputError("this lies outside the plan.", "Check its coordinates, in m.", place=key)
    return union(areas)


def _with(plan: Plan, kind: Kind, component: str, shapes: dict[int, list[BaseGeometry]], place: str, why: str) -> Plan:
    for floor, own in shapes.items():
        _refuse_too_many(plan, len(own), kind, floor, place)
    if bare := [floor for floor, own in shapes.items() if not own]:
        warn(f"no {kind} was generated on floor {listed(bare)}: {why}.")
    made = (Feature(kind, floor, s, component=component, place=place) for floor, own in shapes.items() for s in own)
    return replace(plan, features=(*plan.features, *made))


def _refuse_too_many(plan: Plan, count: int, kind: Kind, floor: int, place: str) -> None:
    if count > _MOST:
        remedy = f"Raise {'size' if kind == 'ceiling' else 'length'}, so that there are at most {_MOST}."
        west, south, east, north = plan.area(floor).bounds
        if (across := max(east - west, north - south)) > USUAL[1]:
            remedy = (
                f"Check the plan's unit, since the floor is {across:.4g} m across. If that is right, {remedy.lower()}"
            )
        raise InputError(f"floor {floor} would have about {count} pieces of {kind}.", remedy, place=place)
