"""The one reader of users' tables: it finds the header, the units and the rows of data.

A `Table` then holds them by row, and a `Sheet`, for millions of rows, by column.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from quakerisk.core import limits, units
from quakerisk.core.errors import InputError, warn
from quakerisk.tables.numbers import is_number
from quakerisk.tables.rows import Row, Stream, best_stream, kept_rows

_HEADER_WITHIN = 30  # rows
_SURE = 4  # known columns in one row, which no other delimiter could better
_BRACKETED = re.compile(r"[\[(]([^\[\]()]*+)[\])]$")
_OTHER_UNIT = re.compile(r"(?i:units?|deg(rees?)?|sq\.? ?(m|ft))|[°$€£¥]|USD|EUR")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum):?")


@dataclass(frozen=True)
class Layout:
    """`units` has one for each of the header's cells. `notes` is the text around the header, comments included."""

    path: Path
    header: Row
    units: Sequence[str]
    rows: Iterator[Row]
    commas_separate: bool
    notes: str = ""
    lines: int = 0


def name_and_unit(title: str) -> tuple[str, str]:
    match = _BRACKETED.search(title)
    return (title[: match.start()].rstrip(), match[1].strip()) if match else (title, "")


def find_layout(
    path: Path, known_in: Callable[[Row, str], int], *, enough: int = _SURE, limit: int = limits.TEXT_FILE
) -> Layout | None:
    """The header is the row, split by any delimiter, with the most known columns. A sheet that has `enough` will do."""

    def score(rows: list[Row], delimiter: str) -> int:
        return max((known_in(row, delimiter) for row in rows[:_HEADER_WITHIN]), default=0)

    if not (stream := best_stream(path, score, sure=_SURE, enough=enough, limit=limit)):
        return None
    head = list(islice(stream.rows, _HEADER_WITHIN))
    at = max(range(len(head)), key=lambda index: known_in(head[index], stream.delimiter))
    notes = " ".join([stream.text[:4000], *(cell for row in head[:at] for cell in row.cells)])
    return _layout(path, stream, head[at], chain(head[at + 1 :], stream.rows), notes)


def headless_layout(path: Path, names: Sequence[str], stem: str) -> Layout | None:
    """For a file that has no header: `names` are its first columns, and the others are numbered after `stem`."""

    def score(rows: list[Row], _: str) -> float:
        cells = [cell for row in rows[:_HEADER_WITHIN] for cell in row.cells if cell]
        return sum(map(is_number, cells)) / len(cells) if cells else 0

    if not (stream := best_stream(path, score, sure=math.inf, enough=0.5)):
        return None
    rows = kept_rows(stream.rows, 0, path)
    width = max(at + 1 for row in rows for at, cell in enumerate(row.cells) if cell)
    header = Row(0, [*names, *(f"{stem}_{number + 1}" for number in range(width - len(names)))])
    return _layout(path, stream, header, iter(rows), "")


def no_header(path: Path, example: str) -> InputError:
    return InputError("no header row was found.", f"Start the table with: {example}.", path)


def no_rows(path: Path) -> InputError:
    return InputError("the table has a header but no rows.", "Add its values.", path)


def too_wide(path: Path, row: Row, width: int) -> InputError:
    remedy = "Remove the extra cells. With decimal commas, separate the columns by semicolons."
    return InputError(f"the row has more cells than the header's {width}.", remedy, path, f"line {row.line}")


def _layout(path: Path, stream: Stream, header: Row, rows: Iterator[Row], notes: str) -> Layout:
    stated = [name_and_unit(title)[1] for title in header.cells]
    if (second := next(rows, None)) and _is_units_row(second):
        stated = _with_units_row(stated, second, header, path)
    elif second:
        rows = chain([second], rows)
    data = _data(rows, header, stream.delimiter, path)
    return Layout(path, header, stated, data, stream.delimiter == ",", notes, stream.lines)


def _is_units_row(row: Row) -> bool:
    cells = [cell.strip("[]() ") for cell in row.cells if cell]
    # A dash also stands for an unknown value, so it makes a row of units only beside other units.
    named = [units.dimension_of(cell) is not None or bool(_OTHER_UNIT.fullmatch(cell)) for cell in cells if cell != "-"]
    return not any(map(is_number, cells)) and 2 * sum(named) >= len(named)


def _with_units_row(stated: Sequence[str], row: Row, header: Row, path: Path) -> list[str]:
    second = [re.sub(r"^units?$", "", cell.strip("[]() "), flags=re.I) for cell in row.cells]
    second += [""] * (len(stated) - len(second))
    for title, above, below in zip(header.cells, stated, second, strict=False):
        dimension = units.dimension_of(above)
        comparable = dimension and below != "-" and units.dimension_of(below) == dimension
        if dimension and comparable and not math.isclose(*(units.size_of(own, dimension) for own in (above, below))):
            raise InputError(f"{title} has the unit {below} under it.", "State it once.", path, f"line {row.line}")
    return [above or below for above, below in zip(stated, second, strict=False)]


def _data(rows: Iterator[Row], header: Row, delimiter: str, path: Path) -> Iterator[Row]:
    """Without the header of a file joined to this one, and a last row of totals."""
    held, line = None, header.line
    for row in rows:
        if row.line > line + 1:
            _refuse_open_quotation(row, delimiter * (len(header.cells) - 1), path)
        line = row.line
        if row.cells != header.cells:
            if held:
                yield held
            held = row
    if held and _TOTAL.fullmatch(next(filter(None, held.cells))):
        warn(f"line {held.line} was taken for a row of totals, and left out.", path)
    elif held:
        yield held


def _refuse_open_quotation(row: Row, delimiters: str, path: Path) -> None:
    for cell in row.cells:
        if delimiters and any(own.count(delimiters[0]) >= len(delimiters) for own in cell.split("\n")[1:]):
            cause = f"a quotation mark before '{cell[:20]}' is not closed, so its cell takes in the rows after it."
            raise InputError(cause, "Close it, or remove it.", path, f"up to line {row.line}")
