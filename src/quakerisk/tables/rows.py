"""A delimited text file or a spreadsheet as rows of text cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from quakerisk.core import limits
from quakerisk.core.errors import InputError, warn
from quakerisk.tables.files import decode, read_bytes
from quakerisk.tables.spreadsheets import is_spreadsheet, read_sheets

SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_BLOCK = 2**18  # characters
_HEAD = 200  # rows by which a way of splitting is judged
_RIGHT_FILE = "Check that it is the right file."


class Row(NamedTuple):
    line: int
    cells: list[str]


class Stream(NamedTuple):
    """One way to split a file, without its empty rows and comments. `sheet` is named only where there are several.

    `text` is that of a text file's start, comments included, and `lines` is the number of all of its lines.
    """

    delimiter: str
    rows: Iterator[Row]
    sheet: str = ""
    text: str = ""
    lines: int = 0


def best_stream(
    path: Path, score: Callable[[list[Row], str], float], *, sure: float, enough: float, limit: int = limits.TEXT_FILE
) -> Stream | None:
    """The delimiter or sheet whose first rows score highest, and above zero.

    No other delimiter is tried after one that scores `sure`, and no other sheet after one that scores `enough`.
    """
    most, best = 0.0, None
    for stream in _streams(read_bytes(path, limit), path):
        head = list(islice(stream.rows, _HEAD))
        if (found := score(head, stream.delimiter)) > most:
            most, best = found, stream._replace(rows=chain(head, stream.rows))
        if most >= (enough if stream.sheet else sure):
            break
    if best and best.sheet:
        warn(f"only the sheet '{best.sheet}' was read.", path)
    return best


def kept_rows(rows: Iterable[Row], width: int, path: Path) -> list[Row]:
    """All of the rows of a table that is held whole. A short row counts for the table's `width`."""
    kept, cells = [], 0
    for row in rows:
        kept.append(row)
        if (cells := cells + max(len(row.cells), width, 2)) > limits.TABLE_CELLS:
            cause = f"the table has too many cells: the limit is {limits.TABLE_CELLS:,}."
            raise InputError(cause, "Keep only the rows and columns that are needed.", path)
    return kept


def _streams(data: bytes, path: Path) -> Iterator[Stream]:
    if is_spreadsheet(data):
        sheets = read_sheets(data, path)
        for name, rows in sheets.items():
            numbered = (Row(number, cells) for number, cells in enumerate(rows, 1))
            yield Stream(",", _kept(numbered, path), name * (len(sheets) > 1))
        return
    text = decode(data, path)
    del data
    start, lines = text[:_BLOCK], text.count("\n")
    limits.at_most(limits.LINES, lines, "the file has {} lines", _RIGHT_FILE, path)
    for delimiter in ",;\t|":
        if delimiter == "," or delimiter in text:
            yield Stream(delimiter, _kept(_delimited(text, delimiter, path), path), "", start, lines)
    words = (Row(number, line.split()) for number, line in enumerate(_lines(text, path), 1))
    yield Stream(" ", _kept(words, path), "", start, lines)


def _lines(text: str, path: Path) -> Iterator[str]:
    # In blocks, since a StringIO takes four bytes for each character.
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        last = end - 1 - max(text.rfind("\n", start, end - 1) + 1, start)
        limits.at_most(limits.LINE_LENGTH, last, "a line has {} characters", _RIGHT_FILE, path)
        yield from io.StringIO(text[start:end])
        start = end


def _kept(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    for line, written in rows:
        if len(written) > limits.COLUMNS:
            limits.at_most(limits.COLUMNS, len(written), "the row has {} cells", _RIGHT_FILE, path, f"line {line}")
        cells = [cell.strip().strip("\u200b\ufeff") for cell in written]
        if any(cells) and not (cells[0].startswith(("#", "```")) and _is_comment(cells)):
            yield Row(line, cells)


def _is_comment(cells: list[str]) -> bool:
    """Or a code fence. A name such as "#12" that heads a full row is data."""
    return cells[0].startswith("# ") or not (any(cells[1:]) or SPREADSHEET_ERROR.fullmatch(cells[0]))


def _delimited(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(_lines(text, path), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from (Row(reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(
            f"the table cannot be split into cells ({error}).",
            "Check its quotation marks.",
            path,
            f"line {reader.line_num}",
        ) from None
