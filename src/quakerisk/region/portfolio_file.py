"""A portfolio from a table, a GeoJSON file or an OpenQuake exposure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, suggest
from quakerisk.region.exposure import read_exposure
from quakerisk.region.geojson_file import read_features
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.portfolio_file_columns import NAMES, WITH_UNITS, Source, assets_of
from quakerisk.region.portfolio_file_taxonomy import apply_taxonomy
from quakerisk.tables.files import first_character
from quakerisk.tables.sheet import Sheet, Texts, read_sheet

_NONE: Mapping[str, str] = MappingProxyType({})
_OTHER_FORMATS = (".shp", ".dbf", ".gpkg", ".gdb", ".kml", ".kmz", ".parquet", ".hdf5", ".zip", ".gz")


def read_portfolio(
    path: Path, *, columns: Mapping[str, str] = _NONE, units: Mapping[str, str] = _NONE, taxonomy: Path | None = None
) -> Portfolio:
    """Read a CSV, xlsx, GeoJSON or OpenQuake exposure file.

    `columns` gives the file's name for any of ours, or "" to read none. `units` gives those that the file does not
    state. `taxonomy` is a table from the file's own kinds of building to our columns.
    """
    path = Path(path)
    for key, given, known in (("columns", columns, NAMES), ("units", units, WITH_UNITS)):
        for name in (name for name in given if name not in known):
            ours = [own for own in known if name.lower() in map(str.lower, NAMES[own])]
            remedy = f"Our name for it is {ours[0]}, and it comes first." if ours else suggest(name, known)
            raise InputError(f"{key} has the key {name}, which is not one of its names.", remedy, path)
    if columns.get("floor_area") and columns.get("footprint"):
        raise InputError("columns names both floor_area and footprint.", "Keep one.", path)
    sources = _sources(path, columns)
    parts = [assets_of(source, columns, units) for source in sources]
    assets = _joined([part.values for part in parts])
    texts = _joined([source.sheet.cells for source in sources])
    _refuse_repeats(assets["asset"], [source.sheet for source in sources])
    if taxonomy is not None:
        apply_taxonomy(Path(taxonomy), assets, texts)
    return Portfolio(assets, texts, parts[0].currency, path)


def _sources(path: Path, columns: Mapping[str, str]) -> list[Source]:
    if path.suffix.lower() in _OTHER_FORMATS:
        remedy = "Export it as GeoJSON or CSV, with longitude and latitude in WGS 84."
        raise InputError(f"a portfolio cannot be read from a {path.suffix} file.", remedy, path)
    start = first_character(path)
    if start == "<" or path.suffix.lower() == ".xml":
        return read_exposure(path)
    if start == "{" or path.suffix.lower() in (".json", ".geojson"):
        return [read_features(path)]
    known = [*columns.values(), *(name for names in NAMES.values() for name in names)]
    return [Source(read_sheet(path, known, "id, lon, lat, value, structure, occupancy, storeys, year"))]


def _joined(parts: Sequence[Mapping[str, Floats | Texts]]) -> pd.DataFrame:
    joined = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        own = [part[name] if name in part else np.full(len(next(iter(part.values()))), "", object) for part in parts]
        values = own[0] if len(own) == 1 else np.concatenate(own)
        joined[name] = pd.Series(values, dtype=str if values.dtype == object else float, copy=False)
    return pd.DataFrame(joined, copy=False)


def _refuse_repeats(ids: "pd.Series[str]", sheets: Sequence[Sheet]) -> None:
    repeated = ids.duplicated().to_numpy()
    if not repeated.any():
        return
    starts = np.cumsum([0, *map(len, sheets)])

    def where(row: int) -> tuple[Path, str]:
        at = int(np.searchsorted(starts, row, side="right")) - 1
        return sheets[at].path, sheets[at].place(row - starts[at])

    row = int(np.argmax(repeated))
    (file, place), (first_file, first) = where(row), where(int(np.argmax(ids == ids[row])))
    cause = f"the id '{ids[row]}' is also that of {first}{f' of {first_file.name}' * (first_file != file)}."
    cause += f" In all, {repeated.sum():,} ids are repeats." * bool(repeated.sum() > 1)
    raise InputError(cause, 'Give each asset its own, or number them with asset = "" in columns.', file, place)
