"""Accelerograms as plain columns: time and acceleration, or acceleration alone."""

import math
import re
from pathlib import Path

import numpy as np

from quakerisk.core import units
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.tables.files import read_text
from quakerisk.tables.numbers import is_number
from quakerisk.tables.rows import Row, readings
from quakerisk.tables.table import Table

_STEP = re.compile(
    r"\b(?:dt|time[ _]step|sampling[ _]interval)(?:_s)?\s*[:=]\s*(\d*\.?\d+(?:e-?\d+)?)(?![\d.]|\s*ms)", re.IGNORECASE
)
_JITTER = 0.25  # of a step: times printed with few digits are this uneven, and a missing sample is more


def read_columns(path: Path, unit: str | None, time_step: float | None) -> Accelerogram:
    header, table = _split(path)
    stated = _stated_units(header, path)
    if match := _STEP.search(header):
        if time_step is not None and not math.isclose(float(match[1]), time_step, rel_tol=1e-3):
            raise InputError(
                f"the header's time step is {match[1]} s, but {time_step:g} s was set.", "Make the two agree."
            )
        time_step = float(match[1])
    unit = _agreed_unit(stated.get("acceleration"), unit, path)
    acceleration = table.numbers("acceleration", "acceleration", unit=unit)
    if "time" in table:
        step = _even_step(table, table.numbers("time", "time", unit=stated.get("time", "s")))
        if time_step is not None and not math.isclose(step, time_step, rel_tol=1e-3):
            cause = f"the file's time step is {step:g} s, but {time_step:g} s was set."
            raise InputError(cause, "Remove the setting: it is for files with one column.", path)
        return Accelerogram(acceleration, step)
    if time_step is None:
        remedy = "Add a time column, set time_step under [motions], or pass --time-step to `quakerisk records`."
        raise InputError("the record has one column and no time step.", remedy, path)
    return Accelerogram(acceleration, time_step)


def _split(path: Path) -> tuple[str, Table]:
    """The text above the numbers, and the numbers, by the delimiter that gives the most of them."""
    best: tuple[int, str, list[Row], list[Row]] | None = None
    for delimiter, rows in readings(path):
        rows = [Row(row.line, list(filter(None, row.cells))) for row in rows]
        start = next((i for i, row in enumerate(rows[:100]) if all(map(is_number, row.cells))), None)
        if start is not None:
            numbers = sum(is_number(cell) for row in rows[start : start + 100] for cell in row.cells)
            if best is None or numbers > best[0]:
                best = numbers, delimiter, rows[:start], rows[start:]
    if best is None:
        remedy = "Use PEER AT2, RENADIC V1, CSMIP V2, ESM, K-NET, or plain columns of time and acceleration."
        raise InputError("this is not a record in a known format.", remedy, path)
    _, delimiter, above, rows = best
    names = ["time", "acceleration"][-len(rows[0].cells) :]
    table = Table(path, {name: index for index, name in enumerate(names)}, {}, rows, delimiter in ", ")
    table.require(
        np.array([len(row.cells) == len(names) for row in rows]),
        "a plain record has the same one or two columns on every line.",
        "The formats are PEER AT2, RENADIC V1, CSMIP V2, ESM, K-NET, and plain columns with one component a file.",
    )
    if path.suffix.lower() == ".xlsx":
        return " ".join(cell for row in above for cell in row.cells), table
    return "\n".join(read_text(path).split("\n")[: rows[0].line - 1]), table


def _stated_units(header: str, path: Path) -> dict[str, str]:
    if re.search(r"\b(vel|disp)", header, re.IGNORECASE) and not re.search(r"\bacc", header, re.IGNORECASE):
        raise InputError("the header names velocity or displacement.", "Give a record of acceleration.", path)
    stated: dict[str, str] = {}
    for word in re.findall(r"[\[(]\s*([^\[\]()]+?)\s*[\])]", header):
        if re.fullmatch(r"(m|cm|mm|in|ft)(/s(ec)?)?", word, re.IGNORECASE):
            raise InputError(f"the header's unit, {word}, is not an acceleration.", "Give accelerations.", path)
        if dimension := units.dimension_of(word):
            stated[dimension] = word
    for word in re.findall(r"\b(?:units?|unidades)\s*[:=]\s*([^\s,;]+)", header, re.IGNORECASE):
        if units.dimension_of(word) != "time":
            stated["acceleration"] = word
    return stated


def _agreed_unit(stated: str | None, given: str | None, path: Path) -> str:
    if stated and given:
        with located(path):
            if not math.isclose(units.size_of(stated, "acceleration"), units.size_of(given, "acceleration")):
                raise InputError(f"the header says {stated}, but the unit was set to {given}.", "Make the two agree.")
    if unit := stated or given:
        return unit
    raise InputError(
        "the accelerations have no unit.",
        'Set unit = "g" (or m/s2, cm/s2) under [motions], pass --unit to `quakerisk records`, '
        "or start the file with 'time [s], acceleration [g]'.",
        path,
    )


def _even_step(table: Table, times: Floats) -> float:
    if times.size < 2:
        raise table.error(0, "the record has one sample.", "Check that the file is complete.")
    step = float(times[-1] - times[0]) / (times.size - 1)
    remedy = "Put time in the first column, and resample the record at equal steps."
    typical = np.median(np.diff(times))
    for even in (np.diff(times, prepend=times[0] - typical) - typical, times - times[0] - step * np.arange(times.size)):
        table.require(np.abs(even) <= _JITTER * step, "the times do not rise in equal steps.", remedy)
    return float(f"{step:.9g}")
