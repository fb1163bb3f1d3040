"""Hazard curves as OpenQuake and the USGS export them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located
from quakerisk.hazard.sites import read_places
from quakerisk.tables.files import first_character, read_json
from quakerisk.tables.layout import Layout, find_layout
from quakerisk.tables.numbers import is_number, parse_number
from quakerisk.tables.rows import Row
from quakerisk.tables.table import account_for_cells, table_of

_NAMES = ("custom_site_id", "name", "site_id", "site")
_PLACES = ("lon", "lat", "depth")
_DIGITS = 1e-6  # a probability nearer to 1 than this has too few digits left to give a rate


class Points(NamedTuple):
    """One curve as its file has it: the rates may be zero or infinite. `imt` is empty where the file does not say."""

    site: str
    place: tuple[float, float] | None
    imt: str
    im: Floats
    rates: Floats


def read_export(path: Path, years: float | None) -> list[Points] | None:
    """None if the file is no such export."""
    if first_character(path) == "{":
        return _usgs_json(path)
    if not (layout := find_layout(path, _columns_of_export)):
        return None
    with located(path):
        return list(_wide(layout, years))


def _columns_of_export(row: Row, _: str) -> int:
    names = [cell.lower() for cell in row.cells]
    levels = sum(_heading(name) is not None for name in names) if "lon" in names and "lat" in names else 0
    return 2 + levels if levels >= 2 else 0


def _heading(name: str) -> tuple[str, str, str] | None:
    """What a column holds, its level or probability, and its intensity measure if the name has one."""
    if match := re.fullmatch(r"poe-([\d.]+)", name):
        return "probability", match[1], ""
    if match := re.fullmatch(r"([\d.]+)~(\S+)", name):
        return "im", match[1], match[2].upper()
    return ("rate", name, "") if is_number(name) else None


def _wide(layout: Layout, years: float | None) -> Iterator[Points]:
    titles, path = layout.header.cells, layout.path
    # The bracket of a column such as 0.1~SA(1.0) is no unit, so levels are named by their position.
    named = [f"{at + 1}" if _heading(title.lower()) else title for at, title in enumerate(titles)]
    table = table_of(replace(layout, units=[""] * len(titles)), named, {})
    account_for_cells(table, len(titles))
    columns = {name: heading for name, at in table.columns.items() if (heading := _heading(titles[at].lower()))}
    if "investigation_time" in layout.notes.lower():  # then bare levels head probabilities too
        columns = {at: (holds.replace("rate", "probability"), key, imt) for at, (holds, key, imt) in columns.items()}
    stated = re.search(r"imt=['\"]*([\w.()]+)", layout.notes, re.IGNORECASE)
    span = _time_span(layout.notes, years, needed=next(iter(columns.values()))[0] != "rate")
    with table.checked():
        for name in (name for name in table.columns if name not in {*columns, *_NAMES, *_PLACES}):
            table.refuse(table.error(None, f"the column {name} is not known.", "Keep the export as it was written."))
        places = np.column_stack(read_places(table)).tolist()
        values = {name: table.numbers(name, None).tolist() for name in columns}
    keys = {name: parse_number(own[1].replace(",", "."), ".", commas_separate=True) for name, own in columns.items()}
    for row, (lon, lat) in enumerate(places):
        points = defaultdict(list)
        with located(path, table.place(row)):
            for name, (holds, _, imt) in columns.items():
                im, frequency = (values[name][row], keys[name]) if holds == "im" else (keys[name], values[name][row])
                points[imt or (stated[1] if stated else _in_name(path))].append(
                    (im, frequency if holds == "rate" else _rate(frequency, span))
                )
        site = next((own for name in _NAMES if (own := table.cell(row, name))), _called(lon, lat))
        for imt, pairs in points.items():
            if imt.upper() not in ("PGV", "PGD", "MMI"):
                yield Points(site, (lon, lat), imt, *np.array(sorted(pairs)).T)


def _called(lon: float, lat: float) -> str:
    return f"{abs(lat):g}{'NS'[lat < 0]} {abs(lon):g}{'EW'[lon < 0]}"


def _in_name(path: Path) -> str:
    """The USGS names the measure only in the file's name, or its folder's."""
    match = re.search(r"(?<![A-Z])(PGA|SA(\d+)P(\d+))(?![A-Z\d])", f"{path.stem} {path.parent.name}")
    return "" if not match else f"SA({match[2]}.{match[3]})" if match[2] else "PGA"


def _time_span(notes: str, years: float | None, *, needed: bool) -> float:
    match = re.search(r"investigation_time=(\d+\.?\d*)", notes, re.IGNORECASE)
    if match and years is not None and float(match[1]) != years:
        raise InputError(
            f"the file's probabilities are in {float(match[1]):g} years, but years is {years:g}.", "Remove years."
        )
    if not needed and years is not None:
        raise InputError("years is set, but this USGS table holds annual rates.", "Remove years.")
    if needed and not (span := float(match[1]) if match else years):
        raise InputError(
            "the probabilities have no time span.", "Restore the export's first line, or set years under [hazard]."
        )
    return span if needed and span else 1.0


def _rate(probability: float, years: float) -> float:
    if not 0 <= probability <= 1:
        raise InputError(f"the probability {probability:g} is not between 0 and 1.", "Export it again.")
    return math.inf if 1 - probability < _DIGITS else -math.log1p(-probability) / years


def _usgs_json(path: Path) -> list[Points]:
    remedy = "Save the USGS hazard tool's response whole, or give a table of im and annual_rate."
    document = read_json(path, remedy)
    try:
        return [_usgs_curve(entry) for entry in document["response"]]
    except (ArithmeticError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"this is not a USGS hazard response in a known layout ({type(error).__name__}: {error}).", remedy, path
        ) from None


def _usgs_curve(entry: dict[str, Any]) -> Points:
    metadata, data = entry["metadata"], entry["data"]
    (total,) = [own for own in data if own.get("component", "Total") == "Total"]
    imt = re.sub(r"^SA(\d+)P(\d+)$", r"SA(\1.\2)", metadata["imt"]["value"])
    lon, lat = float(metadata["longitude"]), float(metadata["latitude"])
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise ValueError("its longitude and latitude are no place on Earth")
    im, rates = np.array(
        [metadata.get("xvals") or metadata["xvalues"], total.get("yvals") or total["yvalues"]], dtype=float
    )
    return Points(_called(lon, lat), (lon, lat), imt, im, rates)
