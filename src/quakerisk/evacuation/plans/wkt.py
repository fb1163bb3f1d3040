"""Floor plans from well-known text, which holds only the walkable area."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core import limits
from quakerisk.core.errors import InputError, warn
from quakerisk.evacuation.plan import Feature
from quakerisk.evacuation.plans.draft import Draft
from quakerisk.evacuation.plans.outlines import valid
from quakerisk.evacuation.plans.repairs import LayerRepairs, Repairs, position
from quakerisk.evacuation.plans.scale import Scale
from quakerisk.evacuation.plans.settings import Reading
from quakerisk.evacuation.plans.shapes import parts, span, union
from quakerisk.tables.files import read_text, too_deep

_REMEDY = "Write the floor as POLYGON ((x y, x y, ...)), with a point as the decimal mark."


def read_wkt(path: Path, reading: Reading, repairs: Repairs) -> Draft:
    scale, note = Scale(reading.unit or "m", reading.origin), LayerRepairs(repairs, path, "")
    shapes = [scale(part) for line, text in _texts(path) for part in parts(_parse(text, path, line, repairs))]
    given = [shape for shape in shapes if isinstance(shape, shapely.Polygon)]
    if not given:
        raise InputError("the file holds no polygon.", _REMEDY, path)
    scale.check(span(given), path)
    if not reading.unit:
        size = f"which makes the floor {span(given):.4g} m across"
        warn(f"WKT states no unit, so it was read in m, {size}. Set the plan's unit to confirm or change that.", path)
    note("dropped {n} line{s} or point{s}", (shape for shape in shapes if not isinstance(shape, shapely.Polygon)))
    found = [part for polygon in given for part in valid(polygon, note)]
    if not found:
        raise InputError("no polygon of the file has an area.", _REMEDY, path)
    tree = shapely.STRtree(found)
    inner = [own for at, own in enumerate(found) if union(found[k] for k in tree.query(own) if k != at).covers(own)]
    advice = "Every polygon is floor. Write a wall as a hole, and add an exit or an obstacle as a feature."
    note("joined {n} polygon{s} to the floor around", inner, advice)
    floors = reading.floors or [1]
    features = [
        Feature("walkable", floor, part, place=f"polygon at {position(part)}", file=path)
        for floor in floors
        for part in found
    ]
    return Draft(path, features, floors)


def _texts(path: Path) -> Iterator[tuple[int, str]]:
    """Each geometry of the file, with the line on which it starts."""
    text = re.sub(r"(?i)\bSRID=\d+;", "", read_text(path, limits.TEXT_FILE))
    depth, ends = 0, [0]
    for bracket in re.finditer(r"[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        if depth > limits.NESTING:
            raise too_deep(path)
        if depth == 0:
            ends.append(bracket.end())
    line = 1
    for start, end in zip(ends, [*ends[1:], len(text)], strict=True):
        if own := text[start:end].lstrip():
            yield line + text.count("\n", start, end - len(own)), " ".join(own.split())
        line += text.count("\n", start, end)


def _parse(text: str, path: Path, line: int, repairs: Repairs) -> BaseGeometry:
    with np.errstate(invalid="ignore", over="ignore"):
        try:
            geometry = shapely.from_wkt(text)
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            if "closed" not in str(error) or (geometry := shapely.from_wkt(text, on_invalid="fix")) is None:
                raise InputError(
                    f"this is not WKT ({str(error).strip()[:120]}).", _REMEDY, path, f"line {line}"
                ) from None
            repairs.note(path, "joined the ends of open rings in {n} shape{s}", [f"line {line}"])
    if geometry.has_z and np.ptp(shapely.get_coordinates(geometry, include_z=True)[:, 2]) > 0:
        repairs.note(path, "flattened {n} shape{s} with several elevations", [f"line {line}"])
    if not (np.abs(shapely.get_coordinates(geometry)) < 1e12).all():
        raise InputError("a coordinate is not a finite number.", "Correct it.", path, f"line {line}")
    return shapely.force_2d(geometry)
