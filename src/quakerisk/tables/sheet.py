"""A table of up to millions of rows, kept by column, whose columns are not all known beforehand."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk.core import limits
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, located, warn
from quakerisk.tables.conventions import DecimalMark
from quakerisk.tables.layout import find_layout, name_and_unit, no_header, no_rows, too_wide
from quakerisk.tables.numbers import decimal_mark, parse_number
from quakerisk.tables.rows import Row

Texts = NDArray[np.object_]

UNKNOWN = frozenset({"", "n/a", "#n/a", "na", "nan", "null", "<null>", "-", "–", "—", "?", "unknown", "unk"})
_BATCH = 2000  # rows
_REMEMBERED = 20_000  # distinct texts of a column, of which repeats share their memory
# Whether a cell is a number, and with which decimal mark, does not depend on which of the digits 1 to 9 it has.
_SHAPE = bytes.maketrans(b"23456789", b"11111111")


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
                values[row] = parse_number(cells[row], mark, commas_separate=self.commas_separate)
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
    names = {plain(name) for name in known} - {""}

    def known_in(row: Row, delimiter: str) -> int:
        found = len({plain(cell) for cell in row.cells} & names)
        # Splitting at spaces finds words in any title, so it counts only when they are most of the row.
        return found if delimiter != " " or 2 * found > len(row.cells) else 0

    if not (layout := find_layout(path, known_in, limit=limits.ANY_FILE)):
        raise no_header(path, example)
    titles, width, rows = layout.header.cells, len(layout.header.cells), layout.rows
    for title in (title for title, count in Counter(titles).items() if title and count > 1):
        raise InputError(f"the column {title} appears twice.", "Keep one.", path, f"line {layout.header.line}")
    remedy = "Keep only the columns that are needed."
    limits.at_most(limits.PORTFOLIO_CELLS, layout.lines * width, "the table has {} cells", remedy, path)

    gatherer, lines, nameless = Gatherer(), [], set()
    while batch := list(islice(rows, _BATCH)):
        full = (row.cells if len(row.cells) == width else _fitted(row, width, path) for row in batch)
        columns = list(zip(*full, strict=True))
        nameless |= {at for at in range(width) if not titles[at] and any(columns[at])}
        gatherer.extend({title: own for title, own in zip(titles, columns, strict=True) if title}, len(batch))
        lines.append(np.array([row.line for row in batch]))
    if not lines:
        raise no_rows(path)
    for at in sorted(nameless):
        warn(f"column {at + 1} has no name and was not used.", path)
    stated_units = dict(zip(titles, layout.units, strict=True))
    return Sheet(path, gatherer.columns(), np.concatenate(lines), "line", stated_units, layout.commas_separate)


def _fitted(row: Row, width: int, path: Path) -> list[str]:
    if any(row.cells[width:]):
        raise too_wide(path, row, width)
    return row.cells[:width] + [""] * (width - len(row.cells))
