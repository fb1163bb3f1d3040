"""A table of up to millions of rows, kept by column, whose columns are not all known beforehand."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk.core import units
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, located, warn
from quakerisk.tables.files import read_bytes
from quakerisk.tables.numbers import DecimalMark, decimal_mark, is_number, parse_number
from quakerisk.tables.rows import Row, streams
from quakerisk.tables.table import HEADER_WITHIN, name_and_unit, with_units_row

Texts = NDArray[np.object_]

UNKNOWN = frozenset({"", "n/a", "#n/a", "na", "nan", "null", "<null>", "-", "–", "—", "?", "unknown", "unk"})
_BATCH = 2000  # rows
_REMEMBERED = 20_000  # distinct texts of a column, of which repeats share their memory
_SURE = 4  # known columns in one row, which no other delimiter could better
# Whether a cell is a number, and with which decimal mark, does not depend on which of the digits 1 to 9 it has.
_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNIT = re.compile(r"(?i:units?|deg(rees?)?|sq\.? ?(m|ft))|[°$€£¥]|USD|EUR")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum):?")


def plain(name: str) -> str:
    """A column's name without its unit, letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, name_and_unit(name)[0].lower()))


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` and `units` are by the columns' names as written. `places` says where each row is, after `noun`."""

    path: Path
    cells: Mapping[str, Texts]
    places: NDArray[Any]
    noun: str = "line"
    units: Mapping[str, str] = field(default_factory=dict)
    commas_separate: bool = True

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int) -> str:
        return f"{self.noun} {self.places[row]}"

    def find(self, *names: str) -> list[str]:
        """The columns that have one of these names, in the names' order."""
        known = [(plain(title), title) for title in self.cells]
        return [title for name in dict.fromkeys(map(plain, names)) for key, title in known if key == name]

    def refuse(self, wrong: Flags, column: str, cause: str, remedy: str) -> None:
        """Refuse the first of the wrong rows. `{}` in `cause` stands for its cell."""
        if wrong.any():
            row, more = int(np.argmax(wrong)), int(wrong.sum()) - 1
            cause = cause.replace("{}", self.cells[column][row][:40] if column else "")
            cause += f" The same holds for {more:,} more." * bool(more)
            raise InputError(cause, remedy, self.path, self.place(row) + f", column {column}" * bool(column))

    def numbers(self, columns: Iterable[str]) -> dict[str, Floats]:
        """As written, and NaN where unknown. Together these columns show the decimal mark."""
        shapes = {column: _shapes(self.cells[column]) for column in columns}
        mark = decimal_mark({shape for distinct, _ in shapes.values() for shape in distinct})
        return {column: self._numbers(column, *own, mark) for column, own in shapes.items()}

    def _numbers(self, column: str, shapes: list[str], index: NDArray[np.int32], mark: DecimalMark | None) -> Floats:
        cells, values = self.cells[column], np.full(len(self), np.nan)
        known = np.array([shape.lower() not in UNKNOWN for shape in shapes], bool)[index]
        simple = np.array([self._is_simple(shape, mark) for shape in shapes], bool)[index]
        values[simple] = np.fromiter((float(cell.replace(",", ".")) for cell in cells[simple]), float)
        for row in np.flatnonzero(known & ~np.isfinite(values)).tolist():
            try:
                if cells[row].endswith("%"):
                    raise InputError(f"'{cells[row]}' is a percentage, where an amount is needed.", "Write the amount.")
                values[row] = parse_number(
                    cells[row].translate(_FULL_WIDTH), mark, commas_separate=self.commas_separate
                )
            except InputError:
                with located(self.path, f"{self.place(row)}, column {column}"):
                    raise
        return values

    def _is_simple(self, shape: str, mark: DecimalMark | None) -> bool:
        try:
            return float(shape.replace(",", ".")) == parse_number(shape, mark, commas_separate=self.commas_separate)
        except ValueError:
            return False


def _shapes(cells: Texts) -> tuple[list[str], NDArray[np.int32]]:
    seen: dict[bytes, int] = {}
    index = (seen.setdefault(cell.encode(errors="replace").translate(_SHAPE), len(seen)) for cell in cells)
    found = np.fromiter(index, np.int32, len(cells))
    return [shape.decode() for shape in seen], found


class Gatherer:
    """Collects rows of named cells, whose names may differ from row to row, into columns."""

    def __init__(self) -> None:
        self.count = 0
        # Batches by their first row, as arrays: the garbage collector would walk through lists again and again.
        self._columns: dict[str, dict[int, Texts]] = {}
        self._seen: dict[str, dict[str, str]] = {}
        self._waiting: list[Mapping[str, str]] = []

    def add(self, row: Mapping[str, str]) -> None:
        self._waiting.append(row)
        if len(self._waiting) == _BATCH:
            self._flush()

    def extend(self, columns: Mapping[str, Sequence[str]], count: int) -> None:
        for name, cells in columns.items():
            if not "".join(cells).isascii():
                cells = [unicodedata.normalize("NFC", cell).encode(errors="replace").decode() for cell in cells]
            kept, seen = self._columns.setdefault(name, {}), self._seen.setdefault(name, {})
            shared = map(seen.setdefault if len(seen) < _REMEMBERED else seen.get, cells, cells)
            kept[self.count] = np.fromiter(shared, object, count)
        self.count += count

    def _flush(self) -> None:
        rows, self._waiting = self._waiting, []
        names = dict.fromkeys(chain.from_iterable(rows))
        self.extend({name: [row.get(name, "") for row in rows] for name in names}, len(rows))

    def columns(self) -> dict[str, Texts]:
        self._flush()
        found = {}
        for name in list(self._columns):
            found[name] = np.full(self.count, "", dtype=object)
            for start, cells in self._columns.pop(name).items():
                found[name][start : start + len(cells)] = cells
        return found


def read_sheet(path: Path, known: Collection[str], example: str) -> Sheet:
    """Read every column as text. The header is the row with the most `known` names; `example` is one to suggest."""
    delimiter, header, rows = _find_header(path, {plain(name) for name in known} - {""}, example)
    titles, width = header.cells, len(header.cells)
    stated = [name_and_unit(title)[1] for title in titles]
    if (second := next(rows, None)) and _is_units_row(second):
        stated = with_units_row(stated, second)
    elif second:
        rows = chain([second], rows)
    for at, title in enumerate(titles):
        if title and title in titles[:at]:
            raise InputError(f"the column {title} appears twice.", "Keep one.", path, f"line {header.line}")

    gatherer, lines, nameless = Gatherer(), [], set()
    rows = _data(rows, header, delimiter, path)
    while batch := list(islice(rows, _BATCH)):
        full = (row.cells if len(row.cells) == width else _fitted(row, width, path) for row in batch)
        columns = list(zip(*full, strict=True))
        nameless |= {at for at in range(width) if not titles[at] and any(columns[at])}
        gatherer.extend({title: own for title, own in zip(titles, columns, strict=True) if title}, len(batch))
        lines.append(np.array([row.line for row in batch]))
    if not lines:
        raise InputError("the table has a header but no rows.", "Add its values.", path)
    for at in sorted(nameless):
        warn(f"column {at + 1} has no name and was not used.", path)
    stated_units = dict(zip(titles, stated, strict=True))
    return Sheet(path, gatherer.columns(), np.concatenate(lines), "line", stated_units, delimiter == ",")


def _data(rows: Iterator[Row], header: Row, delimiter: str, path: Path) -> Iterator[Row]:
    """Without the header of a file joined to this one, a code fence and a last row of totals."""
    held, line = None, header.line
    for row in rows:
        if row.line > line + 1:
            _refuse_open_quotation(row, delimiter * (len(header.cells) - 1), path)
        line = row.line
        if row.cells != header.cells and row.cells != ["```"]:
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


def _fitted(row: Row, width: int, path: Path) -> list[str]:
    if any(row.cells[width:]):
        remedy = "Remove the extra cells. With decimal commas, separate the columns by semicolons."
        raise InputError(f"the row has more cells than the header's {width}.", remedy, path, f"line {row.line}")
    return row.cells[:width] + [""] * (width - len(row.cells))


def _is_units_row(row: Row) -> bool:
    cells = [cell.strip("[]() ") for cell in row.cells if cell]
    named = [units.dimension_of(cell) is not None or bool(_UNIT.fullmatch(cell)) for cell in cells]
    # A dash also stands for an unknown value, so it makes a row of units only beside other units.
    others = [own for cell, own in zip(cells, named, strict=True) if cell != "-"]
    return not any(map(is_number, cells)) and 2 * sum(others) >= len(others)


def _find_header(path: Path, known: set[str], example: str) -> tuple[str, Row, Iterator[Row]]:
    most, best, chosen = 0, None, ""
    for delimiter, rows, sheet in streams(read_bytes(path), path):
        head = list(islice(rows, HEADER_WITHIN))
        for index, row in enumerate(head):
            found = len({plain(cell) for cell in row.cells} & known)
            # Splitting at spaces finds words in any title, so it counts only when they are most of the row.
            if found > most and (delimiter != " " or 2 * found > len(row.cells)):
                most, best, chosen = found, (delimiter, row, chain(head[index + 1 :], rows)), sheet
        if most >= _SURE:
            break
    if best is None:
        raise InputError("no header row was found.", f"Start the table with: {example}.", path)
    if chosen:
        warn(f"only the sheet '{chosen}' was read.", path)
    return best
