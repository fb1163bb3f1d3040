"""Maps of where people queue and of where they are hit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats
from quakerisk.evacuation import Plan
from quakerisk.report.blocks import Figure
from quakerisk.report.charts import axis, chart, line, ramp
from quakerisk.report.wording import number
from quakerisk.study.results import Results

_MOST_SQUARES = 120  # along a map
_MOST_FLOORS = 6
_NOTABLE = 0.02  # of the worst floor's sum


def outlines(geometry: BaseGeometry) -> list[Floats]:
    """The points of each ring or line."""
    parts = shapely.get_parts(geometry)
    lines = (ring for part in parts for ring in (shapely.get_rings(part) if part.area else [part]))
    return [points for own in lines if len(points := shapely.get_coordinates(own))]


def footprints(plan: Plan, floor: int) -> list[BaseGeometry]:
    """Of the stairs that meet a floor."""
    stairs = (stair for stair in plan.of("stair") if floor in (stair.floor, stair.to_floor))
    return [stair.geometry.buffer(stair.width / 2, cap_style="flat", join_style="mitre") for stair in stairs]


def extent(plan: Plan) -> Floats:
    parts = (part for floor in plan.floors for part in (plan.area(floor), *footprints(plan, floor)))
    return np.asarray(shapely.total_bounds(list(parts)))


def crowd_maps(plan: Plan, results: Results) -> Iterator[Figure]:
    evacuees = results["evacuees"]
    im = float(evacuees.im.max())
    at = f" at {number(im)} g" * (im > 0)
    if "congestion" in results:
        rows = results["congestion"].loc[results["congestion"].im == im]
        caption = f"Seconds that people lose to each other on each square metre, in the mean run{at}."
        yield from _maps(plan, rows.assign(weight=rows["mean"]), 0.5, "Congestion", "s/m²", caption)
    strongest = evacuees.loc[evacuees.im == im]
    hits, runs = strongest.dropna(subset="hit_floor"), len(strongest) // int(strongest.person.max())
    rows = pd.DataFrame({"floor": hits.hit_floor, "x": hits.hit_x, "y": hits.hit_y, "weight": 100 / runs})
    caption = (
        f"People first hit on each square metre{at}, scaled to 100 earthquakes from {runs:,} run{'s' * (runs > 1)}."
    )
    yield from _maps(plan, rows, 1.0, "Hits", "per m²", caption)


def _maps(plan: Plan, rows: pd.DataFrame, side: float, title: str, unit: str, caption: str) -> Iterator[Figure]:
    """The floors with the largest sums, in one scale of colours."""
    sums = rows.groupby("floor").weight.sum().nlargest(_MOST_FLOORS)
    floors = sorted(int(floor) for floor in sums.index[sums >= _NOTABLE * sums.max()])
    west, south, east, north = extent(plan)
    side *= np.ceil(max(east - west, north - south) / side / _MOST_SQUARES)
    edges = [np.arange(low, high + side, side) for low, high in ((south, north), (west, east))]
    values = [
        np.histogram2d(own.y, own.x, edges, weights=own.weight)[0] / side**2
        for own in (rows.loc[rows.floor == floor] for floor in floors)
    ]
    colours = ["#fdf3d0", *ramp(4)]
    for floor, own in zip(floors, values, strict=True):
        squares = {
            "type": "heatmap",
            "z": [[float(f"{value:.3g}") or None for value in row] for row in own],
            "x0": side / 2,
            "y0": side / 2,
            "dx": side,
            "dy": side,
            "zmin": 0,
            "zmax": float(np.max(values)),
            "colorscale": [[(k / (len(colours) - 1)) ** 2, colour] for k, colour in enumerate(colours)],
            "colorbar": {"title": {"text": unit}, "thickness": 10, "len": 0.7},
            "hovertemplate": f"%{{z}} {unit}<extra></extra>",
            "hoverongaps": False,
        }
        walls = (plan.area(floor), plan.union("partition", floor=floor), *footprints(plan, floor))
        points = np.vstack([row for wall in walls for ring in outlines(wall) for row in (ring, [np.nan] * 2)])
        drawn = line(points[:, 0] - west, points[:, 1] - south, colour="#55616e", width=1) | {"hoverinfo": "skip"}
        hidden = axis("", visible=False), axis("", visible=False, scaleanchor="x")
        yield Figure(
            f"{title} on floor {floor}",
            caption * (floor == floors[0]),
            chart([squares, drawn], *hidden, showlegend=False),
            wide=len(plan.floors) == 1,
        )
