"""Results by asset as GeoJSON (RFC 7946)."""

import json
from typing import Any

import numpy as np
import pandas as pd

_BATCH = 50_000  # features
_ENCODER = json.JSONEncoder(default=lambda value: value.item() if isinstance(value, np.generic) else str(value))


def assets_geojson(table: pd.DataFrame) -> str:
    """A point for each row, at `lon` and `lat`, with the other columns as its properties. What is unknown is null."""
    pieces = ['{"type":"FeatureCollection","features":[']
    for start in range(0, len(table), _BATCH):
        pieces += [",\n" if start else "\n", _features(table.iloc[start : start + _BATCH])]
    return "".join([*pieces, "\n]}\n"])


def _features(table: pd.DataFrame) -> str:
    lon, lat = (table[name].to_numpy(float, na_value=np.nan) for name in ("lon", "lat"))
    points = zip(lon.tolist(), lat.tolist(), np.isfinite(lon) & np.isfinite(lat), strict=True)
    geometries = [f'{{"type":"Point","coordinates":[{x!r},{y!r}]}}' if known else "null" for x, y, known in points]
    others = table.drop(columns=["lon", "lat"])
    keys = ",".join(json.dumps(str(name)).replace("%", "%%") + ":%s" for name in others)
    template = f'{{"type":"Feature","geometry":%s,"properties":{{{keys}}}}}'
    columns = [_values(column) for _, column in others.items()]
    return ",\n".join(map(template.__mod__, zip(geometries, *columns, strict=True)))


def _values(column: "pd.Series[Any]") -> list[str]:
    index, distinct = pd.factorize(column)
    values = distinct.tolist()
    texts = map(repr, values) if column.dtype.kind in "fiu" else map(_ENCODER.encode, values)
    written = np.array([*texts, "null"], dtype=object)
    written[(written == "inf") | (written == "-inf") | (written == "Infinity") | (written == "-Infinity")] = "null"
    found: list[str] = written[index].tolist()
    return found
