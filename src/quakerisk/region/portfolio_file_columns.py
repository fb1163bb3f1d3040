"""Which of a file's columns are ours, and their values in our units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, nearest, suggest, warn
from quakerisk.core.units import Dimension, size_of
from quakerisk.region.portfolio import NUMBERS, TEXTS
from quakerisk.tables.sheet import UNKNOWN, Sheet, Texts, plain

_AREA_UNITS = {"m2": "m2", "sqm": "m2", "ft2": "ft2", "sqft": "ft2", "sf": "ft2"}
_FLOOR_AREAS = ("floor_area", "PlanArea", "total_floor_area", "gross_floor_area", "building_area", "area")
# Ours first, then SimCenter's, then others in the order of preference.
NAMES: Mapping[str, tuple[str, ...]] = {
    "asset": ("asset", "id", "asset_id", "asset_ref", "building_id", "bldg_id", "fid", "objectid"),
    "structure": ("structure", "StructureType", "structural_type", "structural_system", "building_type", "taxonomy"),
    "occupancy": ("occupancy", "OccupancyClass", "occupancy_type", "occ_type"),
    "code_level": ("code_level", "DesignLevel", "seismic_design_level"),
    "lon": ("lon", "Longitude", "long", "lng", "x"),
    "lat": ("lat", "Latitude", "y"),
    "number": ("number", "number_of_buildings", "buildings"),
    "value": ("value", "ReplacementCost", "replacement_value", "building_value", "building_cost"),
    "contents": ("contents", "ContentsValue", "content_value", "contents_cost", "content_cost"),
    "floor_area": (*_FLOOR_AREAS, *(f"{name}_{unit}" for name in _FLOOR_AREAS for unit in _AREA_UNITS)),
    "footprint": ("footprint_area", *(f"footprint{area}_{unit}" for area in ("", "_area") for unit in _AREA_UNITS)),
    "storeys": (
        *("storeys", "NumberOfStories", "number_of_storeys", "stories", "num_stories", "num_storeys"),
        *("floors", "number_of_floors", "num_floors", "building:levels"),
    ),
    "year": ("year", "YearBuilt", "year_of_construction", "construction_year", "built"),
    "vs30": ("vs30",),
}
WITH_UNITS = ("value", "contents", "floor_area", "footprint", "vs30")
# Beyond these a number is a placeholder, or in another unit.
_RANGES = {"storeys": (0.5, 200, ""), "year": (100, 2200, ""), "vs30": (30, 5000, " m/s")}


@dataclass(frozen=True, eq=False)
class Source:
    """A file's cells, and what its format settles: numbers of ours, and the names that others may go by."""

    sheet: Sheet
    given: Mapping[str, Floats] = field(default_factory=dict)
    names: Mapping[str, tuple[str, ...]] = field(default_factory=lambda: NAMES)
    currency: str = ""


@dataclass(frozen=True, eq=False)
class Assets:
    """`titles` has the file's name for each of our columns that it has."""

    values: dict[str, Floats | Texts]
    titles: Mapping[str, str]
    currency: str


def assets_of(source: Source, columns: Mapping[str, str], units: Mapping[str, str]) -> Assets:
    sheet = source.sheet
    titles = _titles(source, columns)
    numbers = {**source.given, **read_numbers(sheet, titles, units)}
    for name in ("lon", "lat"):
        if name not in numbers:
            remedy = f'Call it {name} or {NAMES[name][1]}, or name it in columns, as {name} = "...".'
            raise InputError(f"there is no column {name}. The file has: {listed(sheet.cells, 20)}.", remedy, sheet.path)
    numbers["lon"], numbers["lat"] = _places(sheet, numbers["lon"], numbers["lat"])
    unknown = np.full(len(sheet), np.nan)
    numbers.setdefault("number", np.ones(len(sheet)))
    if "footprint" in numbers:
        numbers["floor_area"] = numbers["footprint"] * numbers.get("storeys", unknown)
    _account_for_area(sheet, titles, numbers, columns, units)
    values: dict[str, Floats | Texts] = {"asset": _ids(sheet, titles.get("asset"))}
    values |= {name: known_texts(sheet, titles.get(name)) for name in TEXTS if name != "asset"}
    values |= {name: numbers.get(name, unknown).copy() for name in NUMBERS}
    return Assets(values, titles, _currency(source, titles, units))


def _titles(source: Source, columns: Mapping[str, str]) -> dict[str, str]:
    sheet, titles = source.sheet, {}
    for name, title in ((name, title) for name, title in columns.items() if title):
        if not (found := [title] if title in sheet.cells else sheet.find(title)):
            cause = f"there is no column {title}, which columns gives for {name}."
            raise InputError(cause, suggest(title, sheet.cells), sheet.path)
        titles[name] = found[0]
    areas = {"floor_area", "footprint"}
    for name, names in source.names.items():
        if name in columns or name in source.given or (name in areas and areas & {*titles, *source.given}):
            continue
        if found := [title for title in sheet.find(*names) if title not in titles.values()]:
            titles[name] = found[0]
        if len(found) > 1 and name != "asset":
            warn(f"{name} was read from {found[0]}, not from {listed(found[1:])}. Choose with columns.", sheet.path)
    others = {plain(title): title for title in sheet.cells if title not in titles.values()}
    for name, names in source.names.items():
        if name not in {*titles, *columns, *source.given} and name not in areas:
            for match in filter(None, (nearest(plain(own), others, cutoff=0.88) for own in names[:2])):
                warn(f"the column {others[match]} was not read as {name}. If it is, name it in columns.", sheet.path)
    return titles


def read_numbers(sheet: Sheet, titles: Mapping[str, str], units: Mapping[str, str]) -> dict[str, Floats]:
    """Those of our numbers that `titles` names, checked and in our units. An area of unknown unit is left out."""
    sizes = {name: _size(sheet, name, title, units) for name, title in titles.items() if name not in TEXTS}
    written = sheet.numbers(titles[name] for name, size in sizes.items() if size)
    numbers = {name: written[titles[name]] * size for name, size in sizes.items() if size}
    for name, values in numbers.items():
        if name not in ("lon", "lat"):
            refuse_negative(sheet, titles[name], values)
        if name in _RANGES:
            if zeros := int((values == 0).sum()):
                warn(f"{titles[name]} is 0 in {zeros:,} of the rows, which was read as unknown.", sheet.path)
                values[values == 0] = np.nan
            least, most, unit = _RANGES[name]
            cause = f"{{}} is outside the range of {name}, {least} to {most}{unit}."
            sheet.refuse((values < least) | (values > most), titles[name], cause, "Correct it, or leave it empty.")
    return numbers


def refuse_negative(sheet: Sheet, title: str, values: Floats) -> None:
    sheet.refuse(values < 0, title, "{} is negative.", "Correct it, or leave the cell empty if it is unknown.")
    sheet.refuse(values > 1e30, title, "{} is impossibly large.", "Correct it, or leave the cell empty.")


def area_size(unit: str) -> float:
    """In m², however the unit is spelt."""
    text = re.sub(r"[\s._]", "", unit.lower())
    if match := re.fullmatch(r"(?:sq|square)(?:(m|met(?:er|re)s?)|ft|feet|foot)", text):
        return size_of("m2" if match[1] else "ft2", "area")
    return size_of(unit, "area")


def _size(sheet: Sheet, name: str, title: str, units: Mapping[str, str]) -> float | None:
    stated = sheet.units.get(title, "").strip("-")
    if name in ("lon", "lat") and not re.fullmatch(r"(?i)|.*(deg|°|wgs|4326).*|dd|[ne]|[xy]", stated):
        raise InputError(
            f"{title} is in {stated}.", "Give longitude and latitude in degrees, east and north.", sheet.path
        )
    if name not in ("floor_area", "footprint", "vs30"):
        return 1.0
    dimension: Dimension = "velocity" if name == "vs30" else "area"
    suffix = next((unit for end, unit in _AREA_UNITS.items() if plain(title).endswith(end)), "")
    known = [unit for unit in (stated or suffix * (dimension == "area"), units.get(name)) if unit]
    with located(sheet.path, f"column {title}"):
        sizes = {area_size(unit) if dimension == "area" else size_of(unit, dimension) for unit in known}
        if len(sizes) > 1:
            raise InputError(f"the file gives it in {known[0]}, and units in {known[1]}.", "Remove the wrong one.")
    return sizes.pop() if sizes else 1.0 if name == "vs30" else None


def _account_for_area(
    sheet: Sheet,
    titles: Mapping[str, str],
    numbers: Mapping[str, Floats],
    columns: Mapping[str, str],
    units: Mapping[str, str],
) -> None:
    for name in (name for name in units if name not in titles and name not in ("value", "contents")):
        cause = f"units gives the unit of {name}, but no column was read as {name}."
        raise InputError(cause, f'Name it in columns, as {name} = "...", or remove the unit.', sheet.path)
    for name in (name for name in ("floor_area", "footprint") if name in titles):
        if name not in numbers and ("value" not in numbers or np.isnan(numbers["value"]).any()):
            warn(
                f'{titles[name]} has no unit and was not used. Give it in units, as {name} = "m2" or "ft2".', sheet.path
            )
        elif name in numbers and name not in columns and plain(titles[name]).startswith(("planarea", "area")):
            remedy = f'Say which it is in columns, as floor_area = "{titles[name]}" or footprint = "{titles[name]}".'
            warn(f"{titles[name]} was read as the area of all storeys together, not of one. {remedy}", sheet.path)


def _places(sheet: Sheet, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    projected = (np.abs(lon) > 360) | (np.abs(lat) > 360) | ((np.abs(lat) > 90) & (np.abs(lon) > 90))
    for wrong, cause, remedy in (
        (projected, "are not degrees", "If they are projected, export them again in WGS 84 (EPSG:4326)."),
        (np.abs(lat) > 90, "seem to be swapped", "A latitude lies between −90 and 90. Exchange the two."),
    ):
        row = np.argmax(wrong)
        sheet.refuse(wrong, "", f"longitude {lon[row]:.10g} and latitude {lat[row]:.10g} {cause}.", remedy)
    # Geocoders write 0, 0 for an address that they did not find; the place itself is open sea.
    if (nowhere := (lon == 0) & (lat == 0)).any():
        place = sheet.place(int(np.argmax(nowhere)))
        warn(f"longitude and latitude are both 0 in {nowhere.sum():,} of the rows, first at {place}.", sheet.path)
    unknown = np.isnan(lon) | np.isnan(lat)
    return np.where(unknown, np.nan, lon - 360 * np.round(lon / 360)), np.where(unknown, np.nan, lat)


def _ids(sheet: Sheet, title: str | None) -> Texts:
    if title is None:
        return np.array([str(row + 1) for row in range(len(sheet))], dtype=object)
    ids = sheet.cells[title].copy()
    if len(empty := np.flatnonzero(ids == "")):
        ids[empty] = [sheet.place(int(row)) for row in empty]
        warn(f"{title} is empty in {len(empty):,} of the rows, which are named as in '{ids[empty[0]]}'.", sheet.path)
    return ids


def known_texts(sheet: Sheet, title: str | None) -> Texts:
    if title is None:
        return np.full(len(sheet), "", dtype=object)
    index, distinct = pd.factorize(sheet.cells[title])
    texts: Texts = np.array(["" if text.lower() in UNKNOWN else text for text in distinct], dtype=object)[index]
    return texts


def _currency(source: Source, titles: Mapping[str, str], units: Mapping[str, str]) -> str:
    stated = [source.sheet.units.get(titles[name], "") for name in ("value", "contents") if name in titles]
    found = [
        unit for unit in (units.get("value"), units.get("contents"), source.currency, *stated) if unit and unit != "-"
    ]
    if len({unit.upper() for unit in found}) > 1:
        cause = f"the values are given in different currencies: {listed(dict.fromkeys(found))}."
        raise InputError(cause, "Use one for the buildings and their contents.", source.sheet.path)
    return found[0] if found else ""
