"""Counts of collapses from the user's own tables."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakerisk.core import units
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.response.demand_file import peak_values
from quakerisk.tables.table import Table, first_of_each, read_table

_DRIFT = r"(\d+_)?(pid|drift|storey|story)(_?\d++)*"
_MOST_DIRECTIONS = 3
_ALIASES = {"motion": "record", "run": "record", "analysis": "record", "level": "stripe"}


class Counts(NamedTuple):
    im: Floats
    collapses: Floats
    runs: Floats


def read_collapse_counts(path: Path, column: str, runs: int | None) -> Counts:
    """A table of `im` and the collapses in `column`, out of `runs` or of the table's own runs column."""
    table = read_table(path, ["im", column], ["runs"])
    if ("runs" in table) == (runs is not None):
        cause = "the number of runs is given twice." if runs else "the number of runs at each intensity is not given."
        raise table.error(None, cause, "Have a runs column, or set runs under [collapse_fragility].")
    with table.checked():
        if table.unit(column) == "%":
            raise table.error(None, f"{column} is in percent.", "Give how many runs collapsed.")
        im, collapses = _intensities(table), table.numbers(column, None)
        total = np.full(len(table), float(runs)) if runs else table.numbers("runs", None)
        table.require((total % 1 == 0) & (total > 0), "runs is not a count.", "Give how many analyses were run.")
        whole = (collapses % 1 == 0) & (collapses >= 0) & (collapses <= total)
        table.require(whole, f"{column} is not a count from 0 to the number of runs.", "Give how many runs collapsed.")
    return Counts(im, collapses, total)


def count_collapses(path: Path, limit: float, columns: Sequence[str] | None, levels: Sequence[float] | None) -> Counts:
    """From peak drifts by `im` or `stripe`, and `record`. A run collapsed if any of its rows reaches the `limit`.

    `columns` names the first columns of a table that has no header; the rest are drifts. Stripe k is `levels[k − 1]`.
    """
    table = read_table(
        path,
        ["record"],
        ["im", "stripe", "direction"],
        aliases=_ALIASES,
        pattern=_DRIFT,
        header=(columns, "drift") if columns else None,
        example="im, record, drift_1, drift_2; or name its columns under [collapse_fragility]",
    )
    if not (drifts := [name for name in table.columns if re.fullmatch(_DRIFT, name)]):
        raise table.error(None, "no column holds a drift.", "Name them as drift_1 or PID-1-1.")
    directions = [table.cell(row, "direction").casefold() for row in range(len(table))]
    if len(set(directions)) > _MOST_DIRECTIONS:
        raise table.error(None, f"there are {len(set(directions))} directions.", "Check the order of the columns.")
    with table.checked():
        keys = list(zip(_levels(table, levels).tolist(), map(str.casefold, table.texts("record")), strict=True))
        table.require(
            first_of_each(list(zip(keys, directions, strict=True))),
            "this run appears twice.",
            "Keep one row for each intensity, record and direction.",
        )
        peaks = np.abs(np.array([peak_values(table, name, "PID", {}) for name in drifts])).max(axis=0)
    if empty := [table.place(int(row)) for row in np.flatnonzero(np.isnan(peaks))]:
        warn(f"runs with an empty or infinite drift are taken as collapses: {listed(empty)}.", path)
    fallen = Counter(im for im, _ in {key for key, peak in zip(keys, peaks, strict=True) if not peak < limit})
    distinct, runs = np.unique([key[0] for key in set(keys)], return_counts=True)
    return Counts(
        distinct,
        np.array([fallen[level] for level in distinct], dtype=float),
        runs.astype(float),
    )


def _levels(table: Table, levels: Sequence[float] | None) -> Floats:
    if "im" in table and not levels:
        return _intensities(table)
    if "im" in table or "stripe" not in table or not levels:
        raise table.error(
            None, "the runs' intensities are not given once.", "Have an im column; or a stripe column, and set levels."
        )
    stripes = table.numbers("stripe", None)
    numbers = np.arange(1, len(levels) + 1)
    known = np.isin(stripes, numbers)
    table.require(known, f"stripe is not from 1 to {len(levels)}.", "Give one of the levels to each stripe.")
    if not known.all():
        return stripes
    if (absent := np.setdiff1d(numbers, stripes)).size:
        raise table.error(
            None, f"there are {len(levels)} levels, but no stripe {listed(absent)}.", "Give one level to each stripe."
        )
    return np.array([levels[int(stripe) - 1] for stripe in stripes])


def _intensities(table: Table) -> Floats:
    im = table.numbers("im", "acceleration", unit="g")
    table.require((im > 0) & (im <= 30), "im is out of range.", f"Give it in one of: {units.examples('acceleration')}.")
    return im
