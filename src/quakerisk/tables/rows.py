"""A delimited text file or a spreadsheet as rows of text cells."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from quakerisk.core.errors import InputError, warn
from quakerisk.tables.files import decode, read_bytes

_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLOCK = 2**18  # characters


class Row(NamedTuple):
    line: int
    cells: list[str]


class Stream(NamedTuple):
    """`sheet` is named only where a spreadsheet has several."""

    delimiter: str
    rows: Iterator[Row]
    sheet: str = ""


def readings(path: Path) -> Iterator[tuple[str, list[Row]]]:
    """Each way in which the file may be split, as its delimiter and its rows that are not empty or comments."""
    for delimiter, rows, sheet in streams(read_bytes(path), path):
        if sheet:
            warn(f"only the first sheet, '{sheet}', was read.", path)
        yield delimiter, list(rows)
        if sheet:
            return


def streams(data: bytes, path: Path) -> Iterator[Stream]:
    """The same for every sheet, with each row split only when it is asked for."""
    if data.startswith(_SPREADSHEET_MARKS):
        sheets = _sheets(data, path)
        for name, rows in sheets.items():
            yield Stream(",", _kept(_spreadsheet(rows)), name * (len(sheets) > 1))
        return
    text = decode(data, path)
    del data
    for delimiter in ",;\t|":
        if delimiter == "," or delimiter in text:
            yield Stream(delimiter, _kept(_delimited(text, delimiter, path)))
    yield Stream(" ", _kept(Row(number, line.split()) for number, line in enumerate(_lines(text), 1)))


def _lines(text: str) -> Iterator[str]:
    # In blocks, since a StringIO takes four bytes for each character.
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _kept(rows: Iterable[Row]) -> Iterator[Row]:
    trimmed = (Row(row.line, [cell.strip().strip("\u200b\ufeff") for cell in row.cells]) for row in rows)
    return (row for row in trimmed if any(row.cells) and not _is_comment(row))


def _is_comment(row: Row) -> bool:
    # A name such as "#12" that heads a full row is data.
    first = row.cells[0]
    return first.startswith("# ") or (first.startswith("#") and not any(row.cells[1:]))


def _delimited(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from (Row(reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(
            f"the table cannot be split into cells ({error}).",
            "Check its quotation marks.",
            path,
            f"line {reader.line_num}",
        ) from None


def _sheets(data: bytes, path: Path) -> Mapping[str, Sequence[Sequence[object]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"the spreadsheet cannot be read ({error}).", "Save it as xlsx or CSV.", path) from None
    return {name: rows for name, rows in sheets.items() if rows} or {"": []}


def _spreadsheet(rows: Sequence[Sequence[object]]) -> Iterator[Row]:
    return (Row(number, [_text(cell) for cell in row]) for number, row in enumerate(rows, 1))


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
