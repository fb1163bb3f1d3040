"""A workbook's sheets as rows of text. Its size is checked first, since calamine fills in every empty cell."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from quakerisk.core import limits
from quakerisk.core.errors import InputError
from quakerisk.tables.files import ZIP_FAULTS, plain_text, unpacked
from quakerisk.tables.numbers import with_decimal_point

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_RESAVE = "Save it as xlsx or CSV."
_TRIM = "Delete stray cells far from the table, or save the table as CSV."
_PREFIX = rb"<(?:\w+:)?"
_FILLED = re.compile(_PREFIX + rb"c(?=[\s>])([^<>]*+)(?<!/)>(?!</)")
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["']""")
_SHARED = re.compile(rb"""t=["']s["'][^<>]*+>\s*""" + _PREFIX + rb"v>(\d{1,12})<")
_PERCENT_FORMATS = {b"9", b"10"}  # built in


def is_spreadsheet(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def read_sheets(data: bytes, path: Path) -> dict[str, Iterator[list[str]]]:
    """The sheets that hold anything. A cell is as its CSV export would have it, but with all of its digits."""
    from python_calamine import CalamineWorkbook

    try:
        parts = _parts(data, path) if data.startswith(_ZIP) else {}
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
        xml, cells = _worksheets(parts), 0
        for number, name in enumerate(book.sheet_names):
            sheet = book.get_sheet_by_name(name)
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
            limits.at_most(limits.SHEET_CELLS, cells, "the sheets span {} cells", _TRIM, path)
            if rows := sheet.to_python(skip_empty_area=False):
                sheets[name] = _as_shown(list(map(list, rows)), xml.get(number, b""), parts.get("xl/styles.xml", b""))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"the spreadsheet cannot be read ({str(error)[:200]}).", _RESAVE, path) from None
    return sheets


def _parts(data: bytes, path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = -(-sum(member.file_size for member in archive.infolist()) // limits.MB)
            most = limits.UNPACKED_SPREADSHEET // limits.MB
            limits.at_most(most, size, "the spreadsheet unpacks to {} MB", "Save the table as CSV.", path)
            parts = {member.filename.lower(): unpacked(archive, member) for member in archive.infolist()}
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(f"the spreadsheet cannot be read ({error}).", _RESAVE, path) from None
    if "xl/workbook.bin" in parts:
        raise InputError("a binary workbook (xlsb) cannot be read.", _RESAVE, path)
    strings = [len(own) for own in re.split(_PREFIX + rb"si\b", parts.get("xl/sharedstrings.xml", b""))[1:]]
    cells = text = 0
    for name, part in parts.items():
        rows, columns = _open_document_span(part) if name == "content.xml" else _span(part)
        cells += rows * columns
        text += sum(strings[at] for match in _SHARED.finditer(part) if (at := int(match[1])) < len(strings))
    limits.at_most(limits.SHEET_CELLS, cells, "the sheets span {} cells", _TRIM, path)
    limits.at_most(most, text // limits.MB, "the cells hold {} MB of text", "Delete the columns of long text.", path)
    return parts


def _column(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**power for power, code in enumerate(reversed(letters.upper())))


def _span(xml: bytes) -> tuple[int, int]:
    """The last row and column of an xlsx sheet that hold a value."""
    if b"sheetData" not in xml:
        return 0, 0
    rows, letters, unplaced = 0, set(), False
    for cell in _FILLED.finditer(xml):
        if address := _ADDRESS.search(cell[1]):
            letters.add(address[1])
            rows = max(rows, int(address[2]))
        else:
            unplaced = True
    columns = max(map(_column, letters), default=0)
    if unplaced:  # such a cell follows the one before it
        each = re.split(_PREFIX + rb"row\b", xml)
        rows = max(len(each), *map(int, re.findall(rb"""\sr=["'][A-Z]*(\d{1,12})["']""", xml)), 0)
        columns += max(len(re.findall(_PREFIX + rb"c\b", row)) for row in each)
    return rows, columns


def _open_document_span(xml: bytes) -> tuple[int, int]:
    """The same, for the largest sheet of an ods file, whose rows and cells may each stand for many."""
    row = column = rows = columns = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table(-row|-cell|(?=[\s>]))([^<>]*+)>", xml):
        repeats = int(match[1]) if (match := re.search(rb'-repeated="(\d{1,12})"', tag[2])) else 1
        if tag[1] != b"-cell":
            row, column = (row + repeats) * bool(tag[1]), 0
            continue
        column += repeats
        if b"value-type" in tag[2]:
            rows, columns = max(rows, row), max(columns, column)
    return rows, columns


def _attribute(name: bytes, tag: bytes) -> bytes:
    match = re.search(rb"\s" + name + rb'="([^"]*)"', tag)
    return match[1] if match else b""


def _tags(name: bytes, xml: bytes) -> list[bytes]:
    return re.findall(_PREFIX + name + rb"(?=[\s/>])[^<>]*+>", xml)


def _worksheets(parts: Mapping[str, bytes]) -> dict[int, bytes]:
    """The XML of each sheet of an xlsx file, by its position."""
    links = _tags(b"Relationship", parts.get("xl/_rels/workbook.xml.rels", b""))
    targets = {_attribute(b"Id", link): _attribute(b"Target", link).decode().lower() for link in links}
    names = (targets.get(_attribute(rb"\w+:id", tag), "") for tag in _tags(b"sheet", parts.get("xl/workbook.xml", b"")))
    return {at: parts.get(name[1:] if name.startswith("/") else f"xl/{name}", b"") for at, name in enumerate(names)}


def _percent_styles(styles: bytes) -> set[bytes]:
    formats = _PERCENT_FORMATS | {
        _attribute(b"numFmtId", tag)
        for tag in _tags(b"numFmt", styles)
        if b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", _attribute(b"formatCode", tag))
    }
    used = _tags(b"xf", b"".join(styles.split(b"cellXfs")[1:2]))
    return {b"%d" % at for at, tag in enumerate(used) if _attribute(b"numFmtId", tag) in formats}


def _as_shown(rows: list[list[object]], xml: bytes, styles: bytes) -> Iterator[list[str]]:
    """calamine gives an error, and a formula that was never calculated, as an empty cell; and 5% as 0.05."""
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    # Under a header such as "drift [%]", 0.05 would be divided by 100 again.
    percent = _percent_styles(styles) if any("%" in text for text in texts) else set()
    if percent or re.search(rb't="e"|' + _PREFIX + rb"f\b", xml):
        for cell in _FILLED.finditer(xml):
            if not (address := _ADDRESS.search(cell[1])):
                continue
            row, column, kind = int(address[2]) - 1, _column(address[1]) - 1, _attribute(b"t", cell[1])
            if not (0 <= row < len(rows) and column < len(rows[row])):
                continue
            value, formula = rows[row][column], xml.startswith(b"<f", cell.end())
            if kind == b"e":
                rows[row][column] = "#N/A" if b">#N/A<" in xml[cell.end() : xml.find(b"c>", cell.end())] else "#ERROR!"
            elif value == "" and formula and kind != b"str":
                rows[row][column] = "#UNCALCULATED!"
            elif isinstance(value, float | int) and _attribute(b"s", cell[1]) in percent:
                rows[row][column] = f"{with_decimal_point(float(f'{100 * value:.15g}'))}%"
    # Text such as 1,5 would make a number such as 1.234 seem to be in thousands.
    commas = any(re.search(r"\d,\d", text) for text in texts)
    for own in rows:
        yield [_text(cell, commas) for cell in own]


def _text(cell: object, commas: bool) -> str:
    if not isinstance(cell, float):
        return plain_text(str(cell))
    return str(int(cell)) if cell.is_integer() else with_decimal_point(cell) if commas else str(cell)
