"""The page on which `quakerisk check` shows a plan as it was understood."""

import os
from collections import Counter
from pathlib import Path

import jinja2
from shapely.geometry.base import BaseGeometry

from quakerisk.core.errors import InputError
from quakerisk.evacuation import Plan
from quakerisk.evacuation.dead_ends import dead_ends
from quakerisk.evacuation.plans.repairs import position
from quakerisk.evacuation.plans.shapes import polygons
from quakerisk.report.plan_drawing import draw_floor, legend
from quakerisk.study.checking import Checked

_MARK = '<meta name="generator" content="quakerisk check">'
_ELSEWHERE = "Name another .html file, with --drawing."
_NOUNS = {"start": "start area", "ceiling": "ceiling panel", "member": "structural member"}


def save_plan_page(checked: Checked, path: Path) -> None:
    """Only a page that an earlier check wrote is ever replaced."""
    if checked.plan is None:
        raise InputError(
            "the study has no floor plan to draw.", "Add [evacuation], or ask for no drawing.", checked.study
        )
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("the drawing is an HTML page.", _ELSEWHERE, path)
    page = _render(checked, checked.plan).encode("utf-8", errors="replace")
    try:
        if os.path.lexists(path) and not _is_ours(path):
            raise InputError("this file exists, and no earlier check wrote it.", _ELSEWHERE, path)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(page)
    except OSError as error:
        raise InputError(f"the drawing cannot be written ({error.strerror}).", _ELSEWHERE, path) from None


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _MARK.encode() in file.read(500)


def _render(checked: Checked, plan: Plan) -> str:
    stranded = dead_ends(checked.scene) if checked.scene else {}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("quakerisk.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("plan.html").render(
        mark=_MARK,
        study=checked.study.name,
        problems=checked.error.problems if checked.error else (),
        warnings=checked.warnings,
        routed=checked.scene is not None,
        legend="Red: people start here, and have no way out. " * bool(stranded) + legend(plan, labelled=True),
        floors=[_floor(plan, floor, stranded.get(floor)) for floor in plan.floors],
    )


def _floor(plan: Plan, floor: int, stranded: BaseGeometry | None) -> dict[str, object]:
    area = plan.union("walkable", floor=floor)
    west, south, east, north = area.bounds
    own = [f for f in plan.features if f.floor == floor or (f.kind == "stair" and f.to_floor == floor)]
    counts = Counter(_NOUNS.get(f.kind, f.kind) for f in own if f.kind != "walkable")
    rooms = sorted(polygons(stranded), key=lambda room: -room.area) if stranded else []
    ways = [
        f"{f.name or f.place}: "
        + (
            f"stair {f.width:g} m wide and {f.geometry.length:.3g} m long, from floor {f.floor} to {f.to_floor}"
            if f.kind == "stair"
            else "exit"
        )
        + f", at {position(f.geometry)}"
        for f in own
        if f.kind in ("exit", "stair")
    ]
    return {
        "number": floor,
        "facts": [
            f"{east - west:.1f} m by {north - south:.1f} m",
            f"{area.area:,.1f} m² walkable",
            *(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items()),
        ],
        "dead_ends": [f"{room.area:.3g} m² at {position(room)}" for room in rooms],
        "ways": ways,
        "drawing": draw_floor(plan, floor, stranded, labelled=True),
    }
