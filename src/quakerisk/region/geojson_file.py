"""Buildings from GeoJSON (RFC 7946): points, or footprints by their centroids."""

import json
import math
import re
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.core import limits
from quakerisk.core.errors import InputError, warn
from quakerisk.region.portfolio_file_columns import NAMES, Source
from quakerisk.tables.files import read_json
from quakerisk.tables.sheet import Gatherer, Sheet

_REMEDY = "Export it again as a GeoJSON FeatureCollection, in WGS 84 (EPSG:4326)."
# EPSG's codes for longitude and latitude on WGS 84, and on the national datums that lie within metres of it.
_GEOGRAPHIC = r"CRS:?8[34]h?|(?<!\d)(4326|4979|4269|6318|4617|4258|4283|7844|4167|4612|6668|4674|4490)"
_TAKEN = object()


class _Features:
    """Takes each feature apart as soon as it is parsed, since a million would not fit in memory whole."""

    def __init__(self, path: Path) -> None:
        self.path, self.properties, self.places, self.ids = path, Gatherer(), array("d"), list[str]()

    def take(self, item: dict[str, Any]) -> object:
        if item.get("type") != "Feature" or not ("geometry" in item or "properties" in item):
            return item
        _check_crs(item, self.path)
        try:
            self.places.extend(_place(item.get("geometry")))
            properties = (item.get("properties") or {}).items()
            self.properties.add({key: own.strip() if type(own) is str else _text(own) for key, own in properties})
        except InputError as error:
            raise InputError(
                error.problems[0].cause, "Give a point or a footprint.", self.path, self._place()
            ) from None
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            raise InputError("its geometry or properties are malformed.", _REMEDY, self.path, self._place()) from None
        self.ids.append(_text(item.get("id")))
        return _TAKEN

    def _place(self) -> str:
        return f"feature {len(self.ids) + 1}"


def read_features(path: Path) -> Source:
    found = _Features(path)
    # Numbers stay as they were written, like a table's cells.
    top = read_json(
        path, _REMEDY, limits.ANY_FILE, object_hook=found.take, parse_float=str, parse_int=str, parse_constant=str
    )
    features = [top] if top is _TAKEN else top.get("features") if isinstance(top, dict) else None
    if not isinstance(features, list) or not features:
        raise InputError("the file has no features.", _REMEDY, path)
    if isinstance(top, dict):
        _check_crs(top, path)
    for number in (number for number, feature in enumerate(features, 1) if feature is not _TAKEN):
        raise InputError('this is not of the type "Feature".', _REMEDY, path, f"feature {number}")
    if len(features) != len(found.ids):
        raise InputError("the file has features outside its list of features.", _REMEDY, path)
    cells = found.properties.columns()
    if any(found.ids) and "id" not in cells:
        cells["id"] = np.array(found.ids, dtype=object)
    cells = cells or {"id": np.array([str(row + 1) for row in range(len(features))], dtype=object)}
    sheet = Sheet(path, cells, np.arange(1, len(features) + 1), "feature")
    lon, lat = np.array(found.places).reshape(-1, 2).T
    # Only a file with no geometry at all is placed by its properties, like a table.
    if np.isnan(lon).all():
        return Source(sheet)
    if np.isnan(lon).any() and sheet.find(*NAMES["lon"]):
        warn("some features have no geometry. To place all by their properties, name lon and lat in columns.", path)
    return Source(sheet, {"lon": lon, "lat": lat})


def _check_crs(item: dict[str, Any], path: Path) -> None:
    if crs := item.get("crs"):
        own = crs.get("properties", crs) if isinstance(crs, dict) else crs
        name = _text(own.get("name") or own.get("code") or own if isinstance(own, dict) else own)
        if not re.search(f"({_GEOGRAPHIC})$", name, re.I):
            raise InputError(f"its coordinates are in {name[:80]}, not in longitude and latitude.", _REMEDY, path)


def _text(value: object) -> str:
    return "" if value is None else value.strip() if isinstance(value, str) else json.dumps(value, default=str)


def _place(geometry: Any) -> tuple[float, float]:
    if geometry is None or geometry.get("coordinates") == []:
        return math.nan, math.nan
    kind = geometry["type"]
    if kind == "Point":
        return _point(geometry["coordinates"])
    if kind == "MultiPoint" and len(geometry["coordinates"]) == 1:
        return _point(geometry["coordinates"][0])
    if kind in ("Polygon", "MultiPolygon"):
        return _centroid([geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"])
    raise InputError(f"a {kind} is not the place of one building.")


def _point(position: Any) -> tuple[float, float]:
    lon, lat = float(position[0]), float(position[1])
    if not isinstance(position, list) or not math.isfinite(lon + lat):
        raise ValueError
    return lon, lat


def _centroid(polygons: Any) -> tuple[float, float]:
    """About the first corner, which keeps the digits of a small footprint and joins one cut at the date line."""
    lon, lat = _point(polygons[0][0][0])
    total = east = north = 0.0
    for polygon in polygons:
        for hole, ring in enumerate(polygon):
            corners = [((x - lon + 180) % 360 - 180, y - lat) for x, y in map(_point, ring)]
            area = x_moment = y_moment = 0.0
            for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
                cross = x0 * y1 - x1 * y0
                area, x_moment, y_moment = area + cross, x_moment + (x0 + x1) * cross, y_moment + (y0 + y1) * cross
            sign = math.copysign(1, area) * (-1 if hole else 1)
            total, east, north = total + sign * area, east + sign * x_moment, north + sign * y_moment
    xs, ys = zip(
        *(((x - lon + 180) % 360 - 180, y - lat) for own in polygons for x, y in map(_point, own[0])), strict=True
    )
    # A ring that has no area, or crosses itself, has no centroid within its bounds.
    if total > 0 and min(xs) <= east / (3 * total) <= max(xs) and min(ys) <= north / (3 * total) <= max(ys):
        return lon + east / (3 * total), lat + north / (3 * total)
    return lon + (min(xs) + max(xs)) / 2, lat + (min(ys) + max(ys)) / 2
