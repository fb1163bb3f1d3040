"""A frame as an OpenSees model: joints, rigid floors, members, weight and the leaning column."""

import json
import math
from collections import defaultdict
from itertools import accumulate, product
from typing import Any

import numpy as np

from quakerisk.core.errors import listed, warn
from quakerisk.response.frame.elements import Elements
from quakerisk.response.frame.grid import Grid, Place
from quakerisk.response.frame.settings import Frame
from quakerisk.response.opensees.model import OpenSeesModel, Recipe
from quakerisk.response.stick_file import doubt_period

_LEANING_STRAIN, _PENALTY = 1e-5, 1e4
_OVERSTRENGTH = 1.15  # of a hinge's moment over its nominal one
_USUAL_MASS = 0.15, 3.0  # t/m²


def frame_model(frame: Frame, *, p_delta: bool = True, **settings: Any) -> OpenSeesModel:
    """Build a frame in OpenSees. `settings` are `damping`, `collapse_drift`, `time_step` and `timeout`."""
    grid = Grid(frame)
    recipe, elements = frame_recipe(grid, p_delta)
    columns = [member.section.deterioration for member in grid.members if member.kind == "column"]
    deterioration = float(np.mean(columns)) if frame.model == "hinges" else math.nan
    model, *_ = OpenSeesModel.of(recipe, hinges=elements.hinges, deterioration=deterioration, **settings)
    _warn_of_doubts(grid)
    doubt_period(model.period, sum(frame.heights), None)
    return model


def _node(floor: int, place: Place | None = None) -> int:
    """With no place, the floor's centre."""
    return 1000 * (floor + 1) + (1 + 26 * place[0] + place[1] if place else 0)


def frame_recipe(grid: Grid, p_delta: bool) -> tuple[Recipe, Elements]:
    frame, elements, floors = grid.frame, Elements(p_delta), range(len(grid.frame.heights) + 1)
    commands, sides = elements.commands, [float(own[-1]) for own in grid.lines]
    leaning = (
        (1 - sum(map(grid.share, grid.places))) * p_delta if len(grid.places) < math.prod(map(len, grid.lines)) else 0.0
    )
    commands.append(("model", "basic", "-ndm", 3, "-ndf", 6))
    for floor, level in enumerate(accumulate(frame.heights, initial=0.0)):
        commands += [
            ("node", _node(floor, (i, j)), float(grid.lines[0][i]), float(grid.lines[1][j]), level)
            for i, j in grid.places
        ]
        commands.append(("node", _node(floor), sides[0] / 2, sides[1] / 2, level))
    commands += [("fix", _node(0, place), *[1] * 6) for place in (None, *grid.places)]
    for floor, tonnes in enumerate(frame.masses, 1):
        mass = 1e3 * tonnes
        commands.append(("fix", _node(floor), 0, 0, int(not leaning), 1, 1, 0))
        commands.append(("mass", _node(floor), mass, mass, 0.0, 0.0, 0.0, mass * (sides[0] ** 2 + sides[1] ** 2) / 12))
        commands.append(("rigidDiaphragm", 3, _node(floor), *(_node(floor, place) for place in grid.places)))
        if leaning:
            material = elements.shared("uniaxialMaterial", "Elastic", leaning * sum(grid.weights) / _LEANING_STRAIN)
            elements.add("element", "corotTruss", _node(floor - 1), _node(floor), 1.0, material)

    weights: dict[int, float] = defaultdict(float)
    for floor, place in product(floors[1:], (None, *grid.places)):
        weights[_node(floor, place)] = grid.weights[floor - 1] * (grid.share(place) if place else leaning)
    spread = []
    for member in grid.members:
        ends = (
            _node(member.storey - (member.kind == "column"), member.places[0]),
            _node(member.storey, member.places[-1]),
        )
        if frame.model == "hinges":  # whose elements take no load along their span
            elements.hinged(member, ends)
            continue
        element = (elements.fibre if frame.model == "fibre" else elements.elastic)(member, ends)
        if member.load:
            spread.append(("eleLoad", "-ele", element, "-type", "-beamUniform", -member.load, 0.0))
            for node in ends:
                weights[node] -= member.load * member.length / 2
    commands += [("timeSeries", "Linear", 1), ("pattern", "Plain", 1, 1), *spread]
    commands += [("load", node, 0.0, 0.0, -weight, 0.0, 0.0, 0.0) for node, weight in weights.items() if weight]
    # Under displacement control the usual handler updates elements twice, and the hinged ones then move twice as far.
    stiffest = max(own.section.modulus * own.section.width * own.section.depth / own.length for own in grid.members)
    penalty = _PENALTY * stiffest * (frame.model == "hinges")
    return Recipe([_node(floor) for floor in floors], json.dumps(commands), penalty=penalty), elements


def _warn_of_doubts(grid: Grid) -> None:
    frame, brittle = grid.frame, []
    density = np.array(frame.masses) / (grid.lines[0][-1] * grid.lines[1][-1])
    if not _USUAL_MASS[0] <= density.max() <= _USUAL_MASS[1]:
        warn(
            f"the frame's floors have up to {density.max():.2g} t/m², which is unusual. Check masses, in t, "
            "and bays, in m."
        )
    for member in grid.members if frame.model != "elastic" else ():
        for section in (member.section, member.section.turned)[: 1 + (member.kind == "column")]:
            moments = _OVERSTRENGTH * sum(side.yield_point[0] for side in section.sides)
            if moments / member.length + member.load * member.length / 2 > section.shear_strength:
                brittle.append(f"{member.kind}s of storey {member.storey}")
    if brittle:
        warn(
            f"some members would fail in shear before both of their ends yield: {listed(dict.fromkeys(brittle))}. "
            "The frame has no shear failure, so it may be much tougher than the building."
        )
