"""Hazard curves as OpenQuake and the USGS export them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located
from quakerisk.tables.files import read_json, read_text
from quakerisk.tables.numbers import decimal_mark, is_number, parse_number
from quakerisk.tables.rows import Row, readings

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
    text = read_text(path) if path.suffix.lower() != ".xlsx" else ""
    if text.lstrip().startswith("{"):
        return _usgs_json(path)
    for delimiter, rows in readings(path):
        for index, row in enumerate(rows[:30]):
            names = [cell.lower() for cell in row.cells]
            if "lon" in names and "lat" in names and sum(_heading(name) is not None for name in names) >= 2:
                notes = " ".join([text[:4000], *(cell for above in rows[:index] for cell in above.cells)])
                with located(path):
                    return list(_wide(rows[index:], delimiter, notes, years, path))
    return None


def _heading(name: str) -> tuple[str, str, str] | None:
    """What a column holds, its level or probability, and its intensity measure if the name has one."""
    if match := re.fullmatch(r"poe-([\d.]+)", name):
        return "probability", match[1], ""
    if match := re.fullmatch(r"([\d.]+)~(\S+)", name):
        return "im", match[1], match[2].upper()
    return ("rate", name, "") if is_number(name) else None


def _wide(rows: list[Row], delimiter: str, notes: str, years: float | None, path: Path) -> Iterator[Points]:
    names = [cell.lower() for cell in rows[0].cells if cell]
    columns = {index: heading for index, name in enumerate(names) if (heading := _heading(name))}
    if "investigation_time" in notes:  # then bare levels head probabilities too
        columns = {at: (holds.replace("rate", "probability"), key, imt) for at, (holds, key, imt) in columns.items()}
    if unknown := [
        name for index, name in enumerate(names) if index not in columns and name not in (*_NAMES, *_PLACES)
    ]:
        raise InputError(
            f"the column {unknown[0]} is not known.", "Keep the export as it was written.", path, f"line {rows[0].line}"
        )
    if len(rows) < 2:
        raise InputError("the table has a header but no rows.", "Export it again.")
    stated = re.search(r"imt=['\"]*([\w.()]+)", notes)
    span = _time_span(notes, years, needed=next(iter(columns.values()))[0] != "rate")
    mark = decimal_mark(cell for row in rows[1:] for cell in row.cells)
    for row in rows[1:]:
        with located(path, f"line {row.line}"):
            if len([cell for cell in row.cells if cell]) != len(names):
                raise InputError("the row does not fill the header's columns.", "Export it again.")
            cells = dict(zip(names, row.cells, strict=False))
            lon, lat = (parse_number(cells[name], mark, commas_separate=delimiter == ",") for name in _PLACES[:2])
            points = defaultdict(list)
            for index, (holds, label, imt) in columns.items():
                value, key = (
                    parse_number(row.cells[index], mark, commas_separate=delimiter == ","),
                    parse_number(label.replace(",", "."), ".", commas_separate=True),
                )
                im, frequency = (value, key) if holds == "im" else (key, value)
                points[imt or (stated[1] if stated else _in_name(path))].append(
                    (im, frequency if holds == "rate" else _rate(frequency, span))
                )
            site = next((cells[name] for name in _NAMES if name in cells), _called(lon, lat))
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
    match = re.search(r"investigation_time=(\d+\.?\d*)", notes)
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
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"this is not a USGS hazard response in a known layout ({type(error).__name__}: {error}).", remedy, path
        ) from None


def _usgs_curve(entry: dict[str, Any]) -> Points:
    metadata, data = entry["metadata"], entry["data"]
    (total,) = [own for own in data if own.get("component", "Total") == "Total"]
    imt = re.sub(r"^SA(\d+)P(\d+)$", r"SA(\1.\2)", metadata["imt"]["value"])
    lon, lat = float(metadata["longitude"]), float(metadata["latitude"])
    im, rates = np.array(
        [metadata.get("xvals") or metadata["xvalues"], total.get("yvals") or total["yvalues"]], dtype=float
    )
    return Points(_called(lon, lat), (lon, lat), imt, im, rates)
