"""Accelerograms as plain columns: time and acceleration, or acceleration alone."""

import math
import re
from pathlib import Path

import numpy as np

from quakerisk.core import units
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, warn
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import check_length
from quakerisk.tables.layout import name_and_unit
from quakerisk.tables.numbers import is_number
from quakerisk.tables.rows import SPREADSHEET_ERROR, Row, best_stream, kept_rows
from quakerisk.tables.table import Table

_STEP = re.compile(
    r"\b(?:dt|time[ _]step|sampling[ _]interval)(?:_s)?\s*[:=]\s*(\d*\.?\d+(?:e-?\d+)?)(?![\d.]|\s*ms)", re.IGNORECASE
)
_TITLES = {"time": r"\W*(t|time|tiempo)(?![a-z])", "acceleration": r"\W*(a(?![a-z])|acc|acel)"}
_FAILED = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null", re.IGNORECASE)
_HEADER_WITHIN = 100  # rows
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
    with table.checked():
        acceleration = table.numbers("acceleration", "acceleration", unit=unit)
        times = table.numbers("time", "time", unit=stated.get("time", "s")) if "time" in table else None
    if times is not None:
        step = _even_step(table, times)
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

    def score(rows: list[Row], _: str) -> int:
        start = _start(rows)
        return sum(is_number(cell) for row in rows[start : start + _HEADER_WITHIN] for cell in row.cells)

    if not (stream := best_stream(path, score, sure=math.inf, enough=_HEADER_WITHIN)):
        remedy = "Use PEER AT2, RENADIC V1, CSMIP V2, ESM, K-NET, or plain columns of time and acceleration."
        raise InputError("this is not a record in a known format.", remedy, path)
    check_length(stream.lines // 2 - _HEADER_WITHIN, path, "over {}")  # every other line may be empty
    rows = [Row(row.line, list(filter(None, row.cells))) for row in kept_rows(stream.rows, 0, path)]
    above, rows = rows[: _start(rows)], rows[_start(rows) :]
    check_length(len(rows), path)
    width = len(rows[0].cells)
    header = "\n".join(
        stream.text.split("\n")[: rows[0].line - 1] if stream.text else (" ".join(row.cells) for row in above)
    )
    titles = next((row.cells for row in reversed(above[-2:]) if _named(row.cells, width)), [])
    columns = _named(titles, width) or {name: at for at, name in enumerate(["time", "acceleration"][-width:])}
    table = Table(path, columns, {}, rows, stream.delimiter in ", ")
    table.require(
        np.array([len(row.cells) == (len(titles) or len(columns)) for row in rows]),
        "a plain record has the same one or two columns on every line.",
        "The formats are PEER AT2, RENADIC V1, CSMIP V2, ESM, K-NET, and plain columns with one component a file.",
    )
    if unused := [title for at, title in enumerate(titles) if at not in columns.values()]:
        warn(f"these columns were not used: {listed(unused)}.", path)
        for title in (title for title in unused if name_and_unit(title)[1]):
            header = header.replace(title, "")
    return header, table


def _start(rows: list[Row]) -> int:
    """The first row of samples, also if one of its cells is faulty: it must not pass for part of the header."""
    titled = 0
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        cells = list(filter(None, row.cells))
        faulty = (is_number(cell) or _FAILED.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell) for cell in cells)
        if all(faulty) or (titled == len(cells) and any(map(is_number, cells))):
            return index
        titled = len(cells) if _named(cells, len(cells)) else titled
    return len(rows)


def _named(titles: list[str], width: int) -> dict[str, int]:
    """Where a header of `width` titles has its one time and its one acceleration; empty if it does not say."""
    found = {
        name: [at for at, own in enumerate(titles) if re.match(start, own, re.I)] for name, start in _TITLES.items()
    }
    clear = len(titles) == width and all(len(places) == 1 for places in found.values())
    return {name: places[0] for name, places in found.items()} if clear else {}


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
        for row in np.flatnonzero(np.abs(even) > _JITTER * step).tolist():
            raise table.error(row, "the times do not rise in equal steps.", remedy)
    return float(f"{step:.9g}")
