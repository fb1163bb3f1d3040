"""Whether a plan's features fit together, wherever they came from."""

from quakerisk.core.errors import Problems, listed, suggest, warn
from quakerisk.evacuation.plan import REACH, Plan
from quakerisk.evacuation.plans.shapes import polygons, union

_SHORTEST_STAIR = 2.5  # m in plan for each storey: a low one, climbed at 45°


def check_plan(plan: Plan) -> None:
    for kind in ("walkable", "exit"):
        if not plan.of(kind):
            remedy = (
                f'Draw a polygon of the kind "{kind}" (in a DXF, name its layer in layers), or add one to the '
                f'features: [[evacuation.features]] with kind = "{kind}" and points = [[x, y], [x, y]] in m.'
            )
            raise plan.error(None, f"the plan has no {kind} feature.", remedy)
    areas = {floor: plan.union("walkable", floor=floor) for floor in plan.floors}
    exits = sorted({feature.name for feature in plan.of("exit")} - {""})
    problems = Problems()
    for feature in plan.features:
        floors = (feature.floor, feature.to_floor) if feature.kind == "stair" else (feature.floor,)
        if missing := [floor for floor in floors if floor not in areas]:
            remedy = f"Draw it, or use one of the floors {listed(areas)}."
            problems.add(plan.error(feature, f"floor {missing[0]} has no walkable area.", remedy))
        elif feature.kind != "stair" and not feature.geometry.dwithin(areas[feature.floor], REACH):
            west, south, east, north = areas[feature.floor].bounds
            cause = f"the {feature.kind} lies outside the walkable area of floor {feature.floor}."
            remedy = (
                "Check its floor and its coordinates, or delete it. "
                f"The floor runs from ({west:.2f}, {south:.2f}) m to ({east:.2f}, {north:.2f}) m."
            )
            problems.add(plan.error(feature, cause, remedy))
        if feature.exit and feature.exit not in exits:
            remedy = suggest(feature.exit, exits) if exits else "Give that exit a name."
            problems.add(plan.error(feature, f"no exit is named '{feature.exit}'.", remedy))
    problems.raise_any()

    for stair in plan.of("stair"):
        if (length := stair.geometry.length) < (least := _SHORTEST_STAIR * abs(stair.floor - stair.to_floor)):
            warn(
                f"the stair {stair.name or stair.place} from floor {stair.floor} to {stair.to_floor} is only "
                f"{length:.2g} m long in plan, where even a steep one takes {least:g} m, so people pass it too "
                "quickly. Draw its whole centre line, with every flight and landing.",
                stair.file,
            )
    floors_reached = {
        floor: union(part for part in polygons(plan.area(floor)) if part.intersection(area).area > 0)
        for floor, area in areas.items()
    }
    if apart := [f.name or f.place for f in plan.of("exit") if not f.geometry.intersects(floors_reached[f.floor])]:
        warn(f"these exits do not touch the floor, so nobody can reach them: {listed(apart)}.", plan.path)
