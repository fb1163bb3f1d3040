"""Demands from the user's own analyses, in pelicun's layout."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from quakerisk.core import units
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, warn
from quakerisk.response.demands import DEMANDS, DIRECTIONS, Demand, Demands, dimension_of_kind, is_intensity
from quakerisk.tables.table import Table, read_table

_NAME = re.compile(r"(?:\d+\s*-\s*)?([A-Za-z][^-]*?)\s*-\s*(\d+)\s*-\s*(\d+)")
_SPELT_OTHERWISE = re.compile(rf"(?:\d+_)?({'|'.join(DEMANDS['dimensions'])})_(\d+)_(\d+)", re.IGNORECASE)
_LONGEST_NAME = 200  # characters
_INDEX = ("id", "index", "analysis", "run", "record", "motion")
_SUMMARY = re.compile(
    r"(mean|average|avg|median|std|st\.? ?dev|standard dev|max|min|sum|total|count|cov)(imum|ev|iation)?\b",
    re.IGNORECASE,
)
_FAILED = re.compile(r"|[+-]?inf(inity)?|nan|n/?a|collapsed?|-", re.IGNORECASE)
_LARGEST = {"acceleration": 20.0, "velocity": 20.0, "ratio": 0.5}  # g, m/s and ratio; for a column's lower quartile
_LARGE_DRIFT = 0.1
_PERCENT = "Drifts in percent need the unit %."


def read_demands(path: Path, stated: Mapping[str, str]) -> Demands:
    """Columns such as `1-PID-2-1` or `PFA-0-2`, one analysis a row. A cell with no finite number gives NaN.

    `stated` has the unit of each kind for which the file gives none.
    """
    example = r"(\d+_)?[a-z].*_\d+_\d+"
    table = read_table(path, [], _INDEX, pattern=example, example="PID-1-1, PFA-0-1", first_column="index")
    for row, label in ((row, table.cell(row, name)) for row in range(len(table)) for name in _INDEX):
        if _SUMMARY.match(label):
            raise table.error(row, f"'{label}' is a summary, not an analysis.", "Delete the row.")
    columns: dict[Demand, Floats] = {}
    skipped, negative, kinds = [], [], set()
    with table.checked():
        for column, title in table.titles.items():
            if not (match := _NAME.fullmatch(title[:_LONGEST_NAME]) or _SPELT_OTHERWISE.fullmatch(column)):
                skipped += [title] * bool(re.fullmatch(example, column))
                continue
            kind, direction = canonical_kind(match[1]), int(match[3])
            demand = Demand(kind, int(match[2]), DIRECTIONS.get(direction))
            kinds.add(kind)
            if demand in columns and direction <= 2:
                raise table.error(None, f"{demand} appears twice.", "Keep one column, and one intensity in each file.")
            values = peak_values(table, column, kind, stated) if direction <= 2 else None
            if values is None:
                skipped.append(title)
                continue
            negative += [title] * bool((values < 0).any())
            columns[demand] = np.abs(values)
    if not columns:
        raise table.error(None, "no column holds a demand.", "Name them by kind, location and direction, as PID-1-1.")
    if skipped:
        warn(
            f"these columns were not used, for their direction, their name or the lack of a unit: {listed(skipped)}.",
            path,
        )
    if negative:
        warn(f"negative peaks were taken by their size, in {listed(negative)}.", path)
    if idle := sorted({canonical_kind(kind) for kind in stated} - kinds):
        raise InputError(f"a unit is set for {listed(idle)}, which the table does not have.", "Remove it.", path)
    return Demands(columns)


def canonical_kind(name: str) -> str:
    """A known kind in its usual letter case; a name of the user's own is kept."""
    head, mark, detail = name.strip().partition("_")
    known = {kind.lower(): kind for kind in DEMANDS["dimensions"]}
    return known.get(name.strip().lower()) or (f"SA{mark}{detail}" if head.upper() == "SA" else name.strip())


def peak_values(table: Table, column: str, kind: str, stated: Mapping[str, str]) -> Floats | None:
    title, own = table.titles[column], table.unit(column)
    given = next((unit for name, unit in stated.items() if canonical_kind(name) == kind), "")
    dimension = dimension_of_kind(kind) or units.dimension_of(own or given) or "ratio"
    if not (own or given) and dimension != "ratio":
        if is_intensity(kind) or kind == "PFD":
            return None
        remedy = f'Add a row of units under the header, or set units = {{ {kind} = "..." }} under [[demands]].'
        first = next(
            (own for own in table.titles.values() if kind.lower() in own.lower() and not table.unit(own)), title
        )
        table.refuse(table.error(None, f"{first} has no unit.", remedy))  # once for each kind
        return np.full(len(table), np.nan)
    with located(table.path, f"column {title}"):
        size = units.size_of(own or given or "-", dimension)
        if own and given and not np.isclose(size, units.size_of(given, dimension)):
            raise InputError(f"the table says {own}, but the study says {given}.", "State the unit once.")
    values = table.numbers(column, dimension, unit=given or "-", empty=_FAILED)
    finite = np.abs(values[np.isfinite(values)])
    if dimension_of_kind(kind) and finite.size and np.quantile(finite, 0.25) > _LARGEST.get(dimension, np.inf):
        cause = (
            f"most values of {title} are beyond what a building can have, if they are in {own or given or 'ratios'}."
        )
        table.refuse(table.error(None, cause, "Correct their unit." + f" {_PERCENT}" * (dimension == "ratio")))
    elif kind == "PID" and finite.size and np.quantile(finite, 0.25) > _LARGE_DRIFT and (own or given) != "%":
        warn(f"most drifts are above {_LARGE_DRIFT:g}, that is {_LARGE_DRIFT:.0%}. {_PERCENT}", table.path)
    elif dimension != "ratio" and dimension_of_kind(kind) and (finite > _LARGEST.get(dimension, np.inf)).any():
        row = int(np.nanargmax(np.abs(values)))
        cause = f"{title} is {table.cell(row, column)} {own or given} on {table.place(row)}"
        warn(f"{cause}, beyond what a building can have. Check it, unless that run collapsed.", table.path)
    return values
