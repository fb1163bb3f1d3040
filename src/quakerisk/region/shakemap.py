"""The USGS's ShakeMaps: grid.xml and uncertainty.xml of versions 3 and 4, as they are or zipped."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed, located
from quakerisk.core.units import size_of
from quakerisk.tables.files import decode, read_unzipped
from quakerisk.tables.markup import parse_xml

_REMEDY = "Download the event's grid.xml or uncertainty.xml again."
_FIELD = re.compile(r"(STD)?(?:PGA|PSA(\d\d)|P?SA\(?(\d+[P.]\d+)\)?)")
_UNITS = {"pctg": "%g"}
_ROUNDING = 1.01e-4  # degrees: places are written with four decimals
_EDGE = 1e-9  # degrees
_STRONGEST = 20.0  # g, several times any record
_WIDEST = 5.0  # standard deviation of a logarithm, likewise


@dataclass(frozen=True, eq=False)
class Grid:
    """Values by row from the south, then by column from the west. `lons` passes 180° across the date line."""

    lons: Floats
    lats: Floats
    values: Floats

    def at(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        rows, columns = self.values.shape
        middle = (self.lons[0] + self.lons[-1]) / 2
        with np.errstate(invalid="ignore"):
            lon, lat = (np.asarray(lon, float) - middle + 180) % 360 - 180 + middle, np.asarray(lat, float)
        inside = (lon >= self.lons[0] - _EDGE) & (lon <= self.lons[-1] + _EDGE)
        inside = inside & (lat >= self.lats[0] - _EDGE) & (lat <= self.lats[-1] + _EDGE)
        x = np.where(inside, np.interp(lon, self.lons, np.arange(columns)), 0)
        y = np.where(inside, np.interp(lat, self.lats, np.arange(rows)), 0)
        i, j = np.minimum(y.astype(int), rows - 2), np.minimum(x.astype(int), columns - 2)
        lower, upper = ((j + 1 - x) * self.values[row, j] + (x - j) * self.values[row, j + 1] for row in (i, i + 1))
        return np.where(inside, (i + 1 - y) * lower + (y - i) * upper, np.nan)


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """The shaking of one earthquake. `epicentre` is longitude and latitude, and the grids are by period; 0 is PGA."""

    name: str
    magnitude: float
    epicentre: tuple[float, float]
    medians: Mapping[float, Grid]
    dispersions: Mapping[float, Grid]
    path: Path | None = None

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(sorted(self.medians))

    def median(self, lon: ArrayLike, lat: ArrayLike, period: float) -> Floats:
        """In g, bilinear in the mapped values, and NaN off the map."""
        return self.medians[self._mapped(period)].at(lon, lat)

    def dispersion(self, lon: ArrayLike, lat: ArrayLike, period: float) -> Floats | None:
        """The total standard deviation of the natural logarithm; None if the files have none at this period."""
        grid = self.dispersions.get(self._mapped(period))
        return None if grid is None else grid.at(lon, lat)

    def _mapped(self, period: float) -> float:
        if (rounded := round(float(period), 6)) not in self.medians:
            cause = f"the ShakeMap has no {_measure(period)}. It has {listed(map(_measure, self.periods))}."
            raise InputError(cause, "Use a model of damage that needs only these, or another map.", self.path)
        return rounded


def _measure(period: float) -> str:
    return f"Sa({period:g} s)" if period else "PGA"


def read_shakemap(path: Path, *, uncertainty: Path | None = None) -> ShakeMap:
    """Read a grid.xml, whose dispersions are replaced by those of an `uncertainty` file."""
    shaking = _read(Path(path), "grid.xml")
    if not shaking.medians:
        remedy = "Name the event's grid.xml. Its uncertainty.xml is given beside that."
        raise InputError("the file maps neither PGA nor spectral accelerations.", remedy, shaking.path)
    if uncertainty is None:
        return shaking
    scatter = _read(Path(uncertainty), "uncertainty.xml")
    if not scatter.dispersions:
        raise InputError("the file maps no standard deviation, such as STDPGA.", _REMEDY, scatter.path)
    apart = (np.subtract(scatter.epicentre, shaking.epicentre) + 180) % 360 - 180
    if np.abs(apart).max() > 0.01 or abs(scatter.magnitude - shaking.magnitude) > 0.05:
        events = [f"{own.name} (M {own.magnitude:g} at {listed(own.epicentre)})" for own in (scatter, shaking)]
        remedy = "Take both files from the same version of one ShakeMap."
        raise InputError(f"this is the uncertainty of {events[0]}, not of {events[1]}.", remedy, scatter.path)
    for period, grid in scatter.dispersions.items():
        own = shaking.medians.get(period)
        if own and np.isnan(grid.at(own.lons[[0, -1]], own.lats[[0, -1]])).any():
            raise InputError("its grid does not cover that of the shaking.", _REMEDY, scatter.path)
    return replace(shaking, dispersions={**shaking.dispersions, **scatter.dispersions})


def _read(path: Path, member: str) -> ShakeMap:
    root = parse_xml(decode(read_unzipped(path, member), path), path, _REMEDY)
    with located(path):
        if (tag := root.tag.rpartition("}")[2]) != "shakemap_grid":
            raise InputError(f"the file holds <{tag}>, not a <shakemap_grid>.", _REMEDY)
        event, specification = _one(root, "event"), _one(root, "grid_specification")
        fields = sorted(root.findall("{*}grid_field"), key=lambda field: _number(field, "index", 1, 1000))
        names = [field.get("name", "").strip().upper() for field in fields]
        if [_number(field, "index", 1, 1000) for field in fields] != list(range(1, len(set(names)) + 1)):
            raise InputError("the <grid_field> are not numbered from 1, each with a name of its own.", _REMEDY)
        if not {"LON", "LAT"} <= set(names):
            raise InputError("the grid has no fields LON and LAT.", _REMEDY)
        shape = (int(_number(specification, "nlat", 2, 1e6)), int(_number(specification, "nlon", 2, 1e6)))
        data = _data(_one(root, "grid_data").text or "", shape[0] * shape[1], len(names))
        nodes = _nodes(data[:, names.index("LON")], data[:, names.index("LAT")], shape, specification)
        medians, dispersions = {}, {}
        for name, field, values in zip(names, fields, data.T, strict=True):
            if not (match := _FIELD.fullmatch(name)):
                continue
            period = int(match[2]) / 10 if match[2] else float((match[3] or "0").replace("P", "."))
            unit = field.get("units", "").strip().lower()
            if not match[1]:
                with located(path, f"field {name}"):
                    size = size_of(_UNITS.get(unit, unit), "acceleration")
                medians[period] = _filled(nodes, name, values * size, _STRONGEST)
            elif not unit.startswith("ln"):
                raise InputError(f"{name} is in '{unit}', not a natural logarithm such as ln(g).", _REMEDY)
            elif not (values <= 0).all():  # a placeholder, where the uncertainty was not computed
                dispersions[period] = _filled(nodes, name, values, _WIDEST)
        title = event.get("event_description", "").strip() or root.get("event_id") or path.stem
        epicentre = (_number(event, "lon", -360, 360), _number(event, "lat", -90, 90))
        return ShakeMap(title, _number(event, "magnitude", 0, 10), epicentre, medians, dispersions, path)


def _one(root: Element, tag: str) -> Element:
    if len(found := root.findall(f"{{*}}{tag}")) != 1:
        raise InputError(f"the file has {len(found)} <{tag}>, where one is needed.", _REMEDY)
    return found[0]


def _number(element: Element, attribute: str, least: float, most: float) -> float:
    text = element.get(attribute, "")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        tag = element.tag.rpartition("}")[2]
        raise InputError(f"{attribute} of <{tag}> is '{text[:40]}', not a number from {least:g} to {most:g}.", _REMEDY)
    return value


def _data(text: str, nodes: int, fields: int) -> Floats:
    try:
        data = np.loadtxt(io.BytesIO(text.encode()), ndmin=2, comments=None) if text.strip() else np.empty((0, fields))
    except ValueError as error:
        raise InputError(f"<grid_data> is not a table of numbers ({str(error).split(';')[0]}).", _REMEDY) from None
    if data.shape != (nodes, fields):
        cause = (
            f"<grid_data> has {len(data):,} rows of {data.shape[1]} numbers, where {nodes:,} of {fields} are declared."
        )
        raise InputError(cause, _REMEDY)
    return data


def _nodes(lon: Floats, lat: Floats, shape: tuple[int, int], specification: Element) -> Grid:
    """A grid of the rows of data that its nodes have. They lie where the rows say, rounded as these are."""
    _refuse(~((np.abs(lon) <= 540) & (np.abs(lat) <= 90)), "the place is not a longitude and a latitude")
    west, east = (_number(specification, name, -540, 540) for name in ("lon_min", "lon_max"))
    middle = west + ((east - west) % 360 or 360) / 2
    lon = lon - 360 * np.round((lon - middle) / 360)
    indices = []
    for values, count in ((lat, shape[0]), (lon, shape[1])):
        step = np.ptp(values) / (count - 1)
        if step < _ROUNDING:
            raise InputError("the nodes do not spread over a grid.", _REMEDY)
        exact = (values - values.min()) / step
        _refuse(np.abs(exact - exact.round()) > 0.02 + _ROUNDING / step, "the place is off the declared regular grid")
        indices.append(exact.round().astype(int))
    rows = np.full(shape, -1.0)
    rows[indices[0], indices[1]] = np.arange(len(lon))
    _refuse(rows[indices[0], indices[1]] != np.arange(len(lon)), "the place comes twice")
    return Grid(lon[rows[0].astype(int)], lat[rows[:, 0].astype(int)], rows)


def _filled(nodes: Grid, name: str, values: Floats, most: float) -> Grid:
    _refuse(~((values >= 0) & (values <= most)), f"{name} is negative, missing or impossibly large")
    return replace(nodes, values=values[nodes.values.astype(int)])


def _refuse(wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{cause}.", _REMEDY, place=f"row {np.argmax(wrong) + 1} of <grid_data>")
