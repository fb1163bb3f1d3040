"""A user's table, kept by row, whose columns are known."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from quakerisk.core import limits, units
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, Problem, Problems, listed, located, nearest, warn
from quakerisk.core.units import Dimension
from quakerisk.tables.conventions import DecimalMark
from quakerisk.tables.layout import Layout, find_layout, headless_layout, name_and_unit, no_header, no_rows, too_wide
from quakerisk.tables.numbers import decimal_mark, parse_number
from quakerisk.tables.rows import Row, kept_rows

_NOTES = {"comment", "comments", "note", "notes", "description", "source", "reference"}
# Lists such as the storeys "1,2", and names, say nothing of the decimal mark.
_NOT_AMOUNTS = {"location", "direction", "moderate", "severe", "collapse", "id", "site", "motion", "record", *_NOTES}
_MISSING = {"", "n/a", "na", "nan", "-"}
_LONGEST_NAME = 200  # characters
_LARGEST = 1e100  # so that a product or a ratio of a few cells is finite
_FILL_IN = "Fill it in, or delete the row."


@lru_cache(maxsize=limits.COLUMNS)
def column_key(name: str) -> str:
    """A column's name with letter case, spaces and hyphens made irrelevant."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def first_of_each(values: Sequence[Hashable]) -> Flags:
    """False for a value that has appeared before."""
    first: dict[Hashable, int] = {}
    return np.array([first.setdefault(value, row) == row for row, value in enumerate(values)])


@dataclass
class _Faults:
    """`unread` has the lines with a cell that gave no number, on which further conditions cannot be judged."""

    waiting: int = 0
    found: list[Problem] = field(default_factory=list)
    unread: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Table:
    path: Path
    columns: Mapping[str, int]
    units: Mapping[str, str]
    rows: Sequence[Row]
    commas_separate: bool
    titles: Mapping[str, str] = field(default_factory=dict)  # each column's name as it was written
    _faults: _Faults = field(default_factory=_Faults, compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self.columns

    def error(self, row: int | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, self.place(row))

    def place(self, row: int | None) -> str:
        return "header" if row is None else f"line {self.rows[row].line}"

    @contextmanager
    def checked(self) -> Iterator[Self]:
        """Meanwhile a faulty cell is NaN and a failed condition waits, so that one error names them all at the end."""
        faults = self._faults
        faults.waiting += 1
        try:
            yield self
        except InputError as error:
            if faults.waiting > 1:
                raise
            faults.found += error.problems
        finally:
            faults.waiting -= 1
        if faults.found and not faults.waiting:
            found, faults.found, faults.unread = faults.found, [], set()
            raise InputError.of(limits.first_problems(found))

    def refuse(self, error: InputError) -> None:
        """Raise an error, or keep it for the end of `checked`."""
        if not self._faults.waiting or len(self._faults.found) >= limits.PROBLEMS:
            raise error
        self._faults.found += [own for own in error.problems if own not in self._faults.found]

    def require(self, holds: Flags, cause: str, remedy: str) -> None:
        """Refuse the rows for which a condition does not hold."""
        with self.checked():
            for row in np.flatnonzero(~holds).tolist():
                if self.rows[row].line not in self._faults.unread:
                    self.refuse(self.error(row, cause, remedy))

    def cell(self, row: int, column: str) -> str:
        """The text of a cell; empty when the column is absent."""
        index, cells = self.columns.get(column_key(column)), self.rows[row].cells
        return cells[index] if index is not None and index < len(cells) else ""

    def texts(self, column: str) -> list[str]:
        cells = [self.cell(row, column) for row in range(len(self))]
        self.require(np.array([bool(cell) for cell in cells]), f"{column} is empty.", _FILL_IN)
        return cells

    def number(self, row: int, column: str) -> float | None:
        """The cell's value, a percentage as a fraction; None when it is empty."""
        cell = self.cell(row, column)
        if cell.lower() in _MISSING:
            return None
        bare = cell.removesuffix(self.unit(column)).rstrip()
        written = bare if self.unit(column)[:1].isalpha() and bare[-1:].isdigit() else cell
        try:
            value = parse_number(written, self._mark, commas_separate=self.commas_separate)
        except InputError:
            with located(self.path, f"{self.place(row)}, column {column}"):
                raise
        return value / 100 if cell.endswith("%") else value

    def numbers(
        self, column: str, dimension: Dimension | None, *, unit: str | None = None, empty: re.Pattern[str] | None = None
    ) -> Floats:
        """A full column in our units. `unit` is assumed where the file states none; without it the file must.

        With `empty`, a cell that fits it or has no value is NaN.
        """
        values, size = np.full(len(self), np.nan), np.nan
        with self.checked():
            try:
                size = 1.0 if dimension is None else self._size(column, dimension, unit)
            except InputError as error:
                self._faults.unread |= {row.line for row in self.rows}
                self.refuse(error)
            for row in range(len(self)):
                try:
                    if not (empty and self._is_empty(row, column, empty)):
                        values[row] = self._amount(row, column, dimension, size)
                except InputError as error:
                    self._faults.unread.add(self.rows[row].line)
                    self.refuse(error)
        return values

    def _is_empty(self, row: int, column: str, empty: re.Pattern[str]) -> bool:
        return (cell := self.cell(row, column)).lower() in _MISSING or bool(empty.fullmatch(cell))

    def _amount(self, row: int, column: str, dimension: Dimension | None, size: float) -> float:
        if (value := self.number(row, column)) is None:
            raise self.error(row, f"{column} has no value.", _FILL_IN)
        if abs(value) > _LARGEST:
            raise self.error(row, f"{column} is {value:g}, which is too large to be meant.", "Correct it.")
        if not self.cell(row, column).endswith("%"):
            return value * size * (abs(value) > 1 / _LARGEST)
        if dimension != "ratio":
            raise self.error(row, f"{column} is a percentage, where an amount is needed.", "Write the amount.")
        return value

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
        numeric = [index for name, index in self.columns.items() if name not in _NOT_AMOUNTS]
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
    known, aliases = {column_key(name) for name in (*required, *optional)}, aliases or {}

    def known_in(row: Row, delimiter: str) -> int:
        names = {_name(cell, aliases) for cell in row.cells}
        found = sum(name in known or bool(pattern and re.fullmatch(pattern, name)) for name in names)
        # Splitting at spaces finds words in any title, so it counts only when the row holds nothing else.
        return found if delimiter != " " or found == len(row.cells) else 0

    layout = headless_layout(path, *header) if header else find_layout(path, known_in, enough=max(len(required), 2))
    if not layout:
        raise no_rows(path) if header else no_header(path, example or ", ".join(required))
    titles = list(layout.header.cells)
    if not titles[0] and column_key(first_column) not in (_name(cell, {}) for cell in titles):
        titles[0] = first_column
    problems = Problems()
    table = table_of(layout, titles, aliases)
    problems.attempt(_account_for_columns, table, required, known, pattern, layout.header.line)
    problems.attempt(account_for_cells, table, len(titles))
    problems.raise_any()
    return table


def table_of(layout: Layout, titles: Sequence[str], aliases: Mapping[str, str]) -> Table:
    columns: dict[str, int] = {}
    for index, name in enumerate(_name(title, aliases) for title in titles):
        if name in columns:
            raise InputError(
                f"the column {name} appears twice.", "Keep one.", layout.path, f"line {layout.header.line}"
            )
        if name:
            columns[name] = index
    stated = {name: layout.units[index] for name, index in columns.items()}
    written = {name: name_and_unit(titles[index])[0] for name, index in columns.items()}
    rows = kept_rows(layout.rows, len(titles), layout.path)
    return Table(layout.path, columns, stated, rows, layout.commas_separate, written)


def _name(title: str, aliases: Mapping[str, str]) -> str:
    key = column_key(name_and_unit(title)[0][:_LONGEST_NAME])
    return aliases.get(key, key)


def account_for_cells(table: Table, width: int) -> None:
    if not table.rows:
        raise no_rows(table.path)
    with table.checked():
        for row in (row for row in table.rows if any(row.cells[width:])):
            table.refuse(too_wide(table.path, row, width))
    named = set(table.columns.values())
    for column in (column for column in range(width) if column not in named):
        if any(row.cells[column] for row in table.rows if column < len(row.cells)):
            warn(f"column {column + 1} has no name and was not used.", table.path)


def _account_for_columns(
    table: Table, required: Sequence[str], known: set[str], pattern: str | None, line: int
) -> None:
    unused = [name for name in table.columns if name not in known | _NOTES and not re.fullmatch(pattern or "", name)]
    absent = known - set(table.columns) - {column_key(name) for name in required}
    with table.checked():
        for name in (name for name in required if name not in table):
            match = nearest(name, set(table.columns) - known)
            needs = f"The table needs: {', '.join(required)}. It has: {listed(table.columns)}."
            remedy = f"Is '{match}' meant to be it?" if match else needs
            table.refuse(InputError(f"there is no column {name}.", remedy, table.path, f"line {line}"))
        for name in unused:
            if match := nearest(name, absent, cutoff=0.8):
                table.refuse(table.error(None, f"the column {name} is not known.", f"Did you mean {match}?"))
    if unused:
        warn(f"these columns were not used: {listed(unused)}.", table.path)
