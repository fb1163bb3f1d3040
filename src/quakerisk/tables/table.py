"""The one reader of users' tables: it finds the header, the units and the decimal mark."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from quakerisk.core import units
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed, located, nearest, warn
from quakerisk.core.units import Dimension
from quakerisk.tables.numbers import DecimalMark, decimal_mark, is_number, parse_number
from quakerisk.tables.rows import Row, readings

HEADER_WITHIN = 30  # rows
_SURE = 4  # known columns in one row, which no other delimiter could better
_NOTES = {"comment", "comments", "note", "notes", "description", "source", "reference"}
_LISTS = {"location", "direction", "moderate", "severe", "collapse"}
_MISSING = {"", "n/a", "na", "nan", "-"}
_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")


def column_key(name: str) -> str:
    """A column's name with letter case, spaces and hyphens made irrelevant."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


@dataclass(frozen=True)
class Table:
    path: Path
    columns: Mapping[str, int]
    units: Mapping[str, str]
    rows: Sequence[Row]
    commas_separate: bool
    titles: Mapping[str, str] = field(default_factory=dict)  # each column's name as it was written

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self.columns

    def error(self, row: int | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, self.place(row))

    def place(self, row: int | None) -> str:
        return "header" if row is None else f"line {self.rows[row].line}"

    def require(self, holds: Flags, cause: str, remedy: str) -> None:
        """Refuse the first row for which a condition does not hold."""
        if not holds.all():
            raise self.error(int(np.argmin(holds)), cause, remedy)

    def cell(self, row: int, column: str) -> str:
        """The text of a cell; empty when the column is absent."""
        index, cells = self.columns.get(column_key(column)), self.rows[row].cells
        return cells[index] if index is not None and index < len(cells) else ""

    def texts(self, column: str) -> list[str]:
        cells = [self.cell(row, column) for row in range(len(self))]
        self.require(np.array([bool(cell) for cell in cells]), f"{column} is empty.", "Fill it in, or delete the row.")
        return cells

    def number(self, row: int, column: str) -> float | None:
        """The cell's value, a percentage as a fraction; None when it is empty."""
        cell = self.cell(row, column)
        if cell.lower() in _MISSING:
            return None
        with located(self.path, f"{self.place(row)}, column {column}"):
            value = parse_number(cell, self._mark, commas_separate=self.commas_separate)
        return value / 100 if cell.endswith("%") else value

    def numbers(self, column: str, dimension: Dimension | None, *, unit: str | None = None) -> Floats:
        """A full column in our units. `unit` is assumed where the file states none; without it the file must."""
        size = 1.0 if dimension is None else self._size(column, dimension, unit)
        values = np.empty(len(self))
        for row in range(len(self)):
            value, percent = self.number(row, column), self.cell(row, column).endswith("%")
            if value is None:
                raise self.error(row, f"{column} has no value.", "Fill it in, or delete the row.")
            if percent and dimension != "ratio":
                raise self.error(row, f"{column} is a percentage, where an amount is needed.", "Write the amount.")
            values[row] = value if percent else value * size
        return values

    def unit(self, column: str) -> str:
        return self.units.get(column_key(column), "")

    def _size(self, column: str, dimension: Dimension, assumed: str | None) -> float:
        unit = self.unit(column) or assumed
        if unit is None:
            remedy = f"Write it in the header, as '{column} [unit]', with one of: {units.examples(dimension)}."
            raise self.error(None, f"{column} has no unit.", remedy)
        with located(self.path, f"column {column}"):
            return units.size_of(unit, dimension)

    @cached_property
    def _mark(self) -> DecimalMark | None:
        # A list such as the storeys "1,2" says nothing of the mark.
        numeric = [index for name, index in self.columns.items() if name not in _LISTS]
        return decimal_mark({row.cells[i] for row in self.rows for i in numeric if i < len(row.cells)})


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, str] | None = None,
    pattern: str | None = None,
    first_column: str = "",
    example: str = "",
    header: tuple[Sequence[str], str] | None = None,
) -> Table:
    """Read a table that has the `required` columns. One that is not required, optional or of `pattern` is reported.

    A first column with no name, as pandas writes its index, is `first_column`. `example` is a header to suggest.
    For a file that has none, `header` names its first columns, and gives the stem of the others' numbered names.
    """
    wanted = {column_key(name) for name in required}
    known = wanted | {column_key(name) for name in optional}
    found = (
        _with_header(path, *header)
        if header
        else _find_header(path, example or ", ".join(required), known, pattern, aliases or {})
    )
    return _table(path, *found, required, known, aliases or {}, pattern, first_column)


def _with_header(path: Path, names: Sequence[str], stem: str) -> tuple[str, Row, list[Row]]:
    def numeric(reading: tuple[str, list[Row]]) -> int:
        return sum(1 if is_number(cell) else -2 for row in reading[1][:HEADER_WITHIN] for cell in row.cells if cell)

    delimiter, rows = max(readings(path), key=numeric)
    width = max((at + 1 for row in rows for at, cell in enumerate(row.cells) if cell), default=0)
    return delimiter, Row(0, [*names, *(f"{stem}_{number + 1}" for number in range(width - len(names)))]), rows


def _table(
    path: Path,
    delimiter: str,
    header: Row,
    rows: list[Row],
    required: Sequence[str],
    known: set[str],
    aliases: Mapping[str, str],
    pattern: str | None,
    first_column: str,
) -> Table:
    if not header.cells[0] and column_key(first_column) not in (_label(cell, {})[0] for cell in header.cells):
        header.cells[0] = first_column
    labels = [_label(cell, aliases) for cell in header.cells]
    stated = [unit for _, unit in labels]
    if rows and is_units_row(rows[0]):
        stated = with_units_row(stated, rows.pop(0))

    columns: dict[str, int] = {}
    for index, (name, _) in enumerate(labels):
        if name in columns:
            raise InputError(f"the column {name} appears twice.", "Keep one.", path, f"line {header.line}")
        if name:
            columns[name] = index
    titles = {name: _UNIT.sub(r"\1", header.cells[index]) for name, index in columns.items()}
    table = Table(
        path, columns, {name: stated[index] for name, index in columns.items()}, rows, delimiter == ",", titles
    )
    for name in (name for name in required if name not in table):
        match = nearest(name, set(columns) - known)
        remedy = (
            f"Is '{match}' meant to be it?"
            if match
            else f"The table needs: {', '.join(required)}. It has: {listed(columns)}."
        )
        raise InputError(f"there is no column {name}.", remedy, path, f"line {header.line}")
    if not rows:
        raise InputError("the table has a header but no rows.", "Add its values.", path)
    _account_for_cells(table, len(header.cells))
    _account_for_columns(table, known, pattern)
    return table


def _label(cell: str, aliases: Mapping[str, str]) -> tuple[str, str]:
    name, unit = name_and_unit(cell)
    return aliases.get(column_key(name), column_key(name)), unit


def name_and_unit(title: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(title)
    return (match[1], match[2].strip()) if match else (title, "")


def with_units_row(stated: Sequence[str], row: Row) -> list[str]:
    second = [re.sub(r"^units?$", "", cell.strip("[]() "), flags=re.I) for cell in row.cells]
    return [unit or (second[index] if index < len(second) else "") for index, unit in enumerate(stated)]


def _find_header(
    path: Path, example: str, known: set[str], pattern: str | None, aliases: Mapping[str, str]
) -> tuple[str, Row, list[Row]]:
    most, best = 0, None
    for delimiter, rows in readings(path):
        for index, row in enumerate(rows[:HEADER_WITHIN]):
            names = {_label(cell, aliases)[0] for cell in row.cells}
            found = sum(name in known or bool(pattern and re.fullmatch(pattern, name)) for name in names)
            # Splitting at spaces finds words in any title, so it counts only when the row holds nothing else.
            if found > most and (delimiter != " " or found == len(row.cells)):
                most, best = found, (delimiter, row, rows[index + 1 :])
        if most >= _SURE:
            break
    if best is None:
        raise InputError("no header row was found.", f"Start the table with: {example}.", path)
    return best


def is_units_row(row: Row) -> bool:
    cells = [cell.strip("[]() ") for cell in row.cells if cell]
    named = [units.dimension_of(cell) is not None or cell.lower() in ("unit", "units") for cell in cells]
    return not any(map(is_number, cells)) and 2 * sum(named) >= len(cells)


def _account_for_cells(table: Table, width: int) -> None:
    for index, row in enumerate(table.rows):
        if any(row.cells[width:]):
            remedy = "Remove the extra cells. With decimal commas, separate the columns by semicolons."
            raise table.error(index, f"the row has more cells than the header's {width}.", remedy)
    named = set(table.columns.values())
    for column in (column for column in range(width) if column not in named):
        if any(row.cells[column] for row in table.rows if column < len(row.cells)):
            warn(f"column {column + 1} has no name and was not used.", table.path)


def _account_for_columns(table: Table, known: set[str], pattern: str | None) -> None:
    unused = [name for name in table.columns if name not in known | _NOTES and not re.fullmatch(pattern or "", name)]
    for name in unused:
        if match := nearest(name, known - set(table.columns), cutoff=0.8):
            raise table.error(None, f"the column {name} is not known.", f"Did you mean {match}?")
    if unused:
        warn(f"these columns were not used: {listed(unused)}.", table.path)
