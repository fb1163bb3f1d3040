"""A floor plan as it was understood, in SVG."""

import numpy as np
import shapely
from markupsafe import Markup
from shapely.geometry.base import BaseGeometry

from quakerisk.evacuation import Plan

LEGEND = (
    "Green: exits. Blue: stairs. Dark red: partitions. Fine lines: ceiling panels. Grey: furniture. "
    "Yellow: start areas, where the plan has them."
)


def draw_floor(plan: Plan, floor: int) -> Markup:
    """Every floor is drawn to one scale. The SVG holds only numbers, never the user's text."""
    shown = [f.geometry.buffer(f.width / 2) if f.width else f.geometry for f in plan.of("walkable", "exit", "stair")]
    west, south, east, north = shapely.total_bounds(shown)
    size = max(east - west, north - south)
    margin, text = 0.02 * size, 0.028 * size

    def path(geometry: BaseGeometry, style: str) -> str:
        parts = shapely.get_parts(geometry)
        lines = [ring for part in parts for ring in (shapely.get_rings(part) if part.area else [part])]
        points = ((shapely.get_coordinates(line) - [west, north]) * [1, -1] for line in lines)
        steps = "".join("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in line) for line in points if len(line))
        return f'<path class="{style}" d="{steps}"/>'

    stairs = [stair for stair in plan.of("stair") if floor in (stair.floor, stair.to_floor)]
    layers = [
        path(plan.area(floor), "floor"),
        *(
            path(f.geometry, f.kind)
            for kind in ("start", "ceiling", "obstacle", "exit")
            for f in plan.of(kind, floor=floor)
        ),
        *(path(s.geometry.buffer(s.width / 2, cap_style="flat", join_style="mitre"), "stair") for s in stairs),
        path(plan.area(floor), "wall"),
        path(plan.union("partition", floor=floor), "partition"),
    ]
    bar = max(
        step * 10 ** np.floor(np.log10(size / 4))
        for step in (1, 2, 5)
        if step * 10 ** np.floor(np.log10(size / 4)) <= size / 4
    )
    base = north - south + margin + text
    layers.append(f'<path class="wall" d="M0 {base - text / 3:.2f}h{bar:g}"/>')
    layers.append(f'<text x="{bar + text / 2:.2f}" y="{base:.2f}" font-size="{text:.3f}">{bar:g} m</text>')
    box = f"{-margin:.2f} {-margin:.2f} {east - west + 2 * margin:.2f} {base + 2 * margin:.2f}"
    return Markup(
        f'<svg class="plan" viewBox="{box}" role="img" aria-label="Plan of floor {floor}">{"".join(layers)}</svg>'
    )
