"""A floor plan as it was understood, in SVG."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from markupsafe import Markup, escape
from shapely.geometry.base import BaseGeometry

from quakerisk.evacuation import Plan
from quakerisk.evacuation.plan import Feature, Kind
from quakerisk.evacuation.plans.shapes import parts

_KEYS: dict[Kind, str] = {
    "exit": "Green: exits.",
    "stair": "Blue: stairs.",
    "partition": "Dark red: partitions.",
    "ceiling": "Fine lines: ceiling panels.",
    "obstacle": "Grey: furniture.",
    "start": "Yellow: start areas.",
    "content": "Violet: where contents fall.",
    "member": "Brown: where structural members fall.",
}
_LABELLED_KEYS: dict[Kind, str] = {
    **_KEYS,
    "stair": "Blue: stairs, each with its centre line and an arrow from floor to to_floor.",
    "partition": "Orange: partitions.",
}
_PAINT = {
    "content": ' fill="#8e63c7" fill-opacity=".45"',
    "member": ' fill="#8a5a2b" fill-opacity=".4"',
    "centre-line": ' fill="none" stroke="#1f5f99" stroke-width="1.5"',
    "stranded": ' fill="#f01818" fill-opacity=".7"',
}


class _Sheet:
    """Plan coordinates on an SVG, whose y runs down. `text` is the height of lettering, in m."""

    def __init__(self, plan: Plan) -> None:
        shown = [
            f.geometry.buffer(f.width / 2) if f.width else f.geometry for f in plan.of("walkable", "exit", "stair")
        ]
        self.west, self.south, self.east, self.north = map(float, shapely.total_bounds(shown))
        self.width, self.height = self.east - self.west, self.north - self.south
        self.size = max(self.width, self.height)
        self.text = 0.028 * self.size

    def path(self, geometry: BaseGeometry, style: str) -> str:
        lines = [ring for part in parts(geometry) for ring in (shapely.get_rings(part) if part.area else [part])]
        points = ((shapely.get_coordinates(line) - [self.west, self.north]) * [1, -1] for line in lines)
        steps = "".join("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in line) for line in points if len(line))
        return f'<path class="{style}"{_PAINT.get(style, "")} d="{steps}"/>'

    def label(self, x: float, y: float, words: str, style: str, anchor: str = "middle") -> str:
        place = f'x="{x - self.west:.2f}" y="{self.north - y:.2f}" text-anchor="{anchor}"'
        return f'<text class="{style}" {place} font-size="{0.55 * self.text:.3f}">{escape(words)}</text>'


def legend(plan: Plan, *, labelled: bool = False) -> str:
    """Of the kinds that the plan has."""
    return " ".join(words for kind, words in (_LABELLED_KEYS if labelled else _KEYS).items() if plan.of(kind))


def draw_floor(plan: Plan, floor: int, stranded: BaseGeometry | None = None, *, labelled: bool = False) -> Markup:
    """Every floor is drawn to one scale, with the `stranded` area in red.

    `labelled` adds a grid of coordinates, the stairs' centre lines, and the names of exits and stairs.
    """
    sheet, area = _Sheet(plan), plan.area(floor)
    stairs = [stair for stair in plan.of("stair") if floor in (stair.floor, stair.to_floor)]
    layers = [
        sheet.path(area, "floor"),
        sheet.path(plan.union("start", floor=floor).intersection(area), "start"),
        *(
            sheet.path(f.geometry, f.kind)
            for kind in ("ceiling", "obstacle", "content", "member", "exit")
            for f in plan.of(kind, floor=floor)
        ),
        *([] if stranded is None else [sheet.path(stranded, "stranded")]),
        *(sheet.path(s.geometry.buffer(s.width / 2, cap_style="flat", join_style="mitre"), "stair") for s in stairs),
        sheet.path(area, "wall"),
        sheet.path(plan.union("partition", floor=floor), "partition"),
    ]
    margin, text = 0.02 * sheet.size, sheet.text
    base = sheet.height + margin + text
    if labelled:
        layers += [
            *_grid(sheet),
            *(sheet.path(_arrow(own), "centre-line") for own in stairs),
            *_names(sheet, plan, floor),
        ]
        left = margin + 0.33 * text * max(len(f"{y:.0f} m") + 1 for y in (sheet.south, sheet.north))
    else:
        bar, left = _round_below(sheet.size / 4), margin
        layers.append(f'<path class="wall" d="M0 {base - text / 3:.2f}h{bar:g}"/>')
        layers.append(f'<text x="{bar + text / 2:.2f}" y="{base:.2f}" font-size="{text:.3f}">{bar:g} m</text>')
    right = left if labelled else margin
    box = f"{-left:.2f} {-margin:.2f} {sheet.width + left + right:.2f} {base + 2 * margin:.2f}"
    return Markup(
        f'<svg class="plan" viewBox="{box}" role="img" aria-label="Plan of floor {floor}">{"".join(layers)}</svg>'
    )


def _arrow(stair: Feature) -> BaseGeometry:
    points = shapely.get_coordinates(shapely.remove_repeated_points(stair.geometry))
    x, y = 0.4 * stair.width * (points[-2] - points[-1]) / math.dist(*points[-2:])
    head = points[-1] + np.array([[x - y / 2, y + x / 2], [0, 0], [x + y / 2, y - x / 2]])
    return shapely.MultiLineString([points, head])


def _round_below(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return max((step * power for step in (2, 5) if step * power <= length), default=power)


def _grid(sheet: _Sheet) -> Iterator[str]:
    step, text = _round_below(sheet.size / 6), sheet.text
    xs, ys = (
        np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
        for low, high in ((sheet.west, sheet.east), (sheet.south, sheet.north))
    )
    rules = [[(x, sheet.south), (x, sheet.north)] for x in xs] + [[(sheet.west, y), (sheet.east, y)] for y in ys]
    yield sheet.path(shapely.MultiLineString(rules), "grid")
    yield from (sheet.label(x, sheet.south - text, f"{x:.10g} m", "tick") for x in xs)
    yield from (sheet.label(sheet.west - 0.4 * text, y - 0.2 * text, f"{y:.10g} m", "tick", "end") for y in ys)


def _names(sheet: _Sheet, plan: Plan, floor: int) -> Iterator[str]:
    named = [f for f in plan.of("exit", "stair") if f.name and floor in (f.floor, f.to_floor if f.width else f.floor)]
    for name, point in dict.fromkeys((f.name, f.geometry.representative_point()) for f in named):
        third = 3 * (point.x - sheet.west) / sheet.width
        anchor = "start" if third < 0.15 else "end" if third > 2.85 else "middle"
        yield sheet.label(point.x, point.y + 0.3 * sheet.text, name, "name", anchor)
