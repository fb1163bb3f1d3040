"""Operations on polygons and lines that readers and generators share. Lengths are in m."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import shapely
from shapely.geometry.base import BaseGeometry

GRID = 1e-4  # m; coordinates are rounded to this where lines must meet exactly
_STRAIGHT = 0.01  # m; a partition that bends by less is one wall


def parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons of a collection, however deeply it is nested."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from parts(part)
    elif not geometry.is_empty:
        yield geometry


def polygons(geometry: BaseGeometry) -> list[shapely.Polygon]:
    return [part for part in parts(geometry) if isinstance(part, shapely.Polygon)]


def lines(geometry: BaseGeometry) -> list[shapely.LineString]:
    """The lines of a geometry, joined end to end between junctions."""
    own = [part for part in parts(geometry) if isinstance(part, shapely.LineString)]
    merged = shapely.line_merge(shapely.MultiLineString(own))
    return [part for part in parts(merged) if isinstance(part, shapely.LineString)]


def union(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all(list(shapes))


def filled(geometry: BaseGeometry) -> BaseGeometry:
    return union(shapely.Polygon(part.exterior) for part in polygons(geometry))


def grown(geometry: BaseGeometry, distance: float) -> BaseGeometry:
    """A buffer that keeps corners square."""
    result = geometry.buffer(distance, cap_style="square", join_style="mitre")
    return result if result.is_valid else shapely.make_valid(result, method="structure", keep_collapsed=False)


def wider_than(area: BaseGeometry, width: float) -> BaseGeometry:
    """An area without its parts that are narrower than `width`."""
    square = grown(grown(area, -width / 2), width / 2)
    # A square buffer overshoots at a sharp corner, and alone could shut a passage there.
    rounded = area.buffer(-width / 2).buffer(0.98 * width / 2)
    return union(polygons(square.union(rounded).intersection(area)))


def straight_runs(line: BaseGeometry, tolerance: float = _STRAIGHT) -> list[shapely.LineString]:
    corners = shapely.get_coordinates(line.simplify(tolerance))
    return [run for ends in pairwise(corners) if (run := shapely.LineString(ends)).length > 0]


def panels(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """Each polygon, or each straight run of a line: a wall feels the drift along itself."""
    for part in parts(geometry):
        yield from [part] if isinstance(part, shapely.Polygon) else straight_runs(part)


def span(shapes: Iterable[BaseGeometry]) -> float:
    """The longest side of any one shape's bounding box."""
    boxes = (shape.bounds for shape in shapes)
    return max((max(east - west, north - south) for west, south, east, north in boxes), default=0.0)
