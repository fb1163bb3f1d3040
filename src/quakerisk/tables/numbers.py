"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from quakerisk.core.errors import InputError
from quakerisk.tables.conventions import DecimalMark, stated_decimal

_CURRENCY = re.compile(r"^([+-]?) ?(?:[A-Z]{0,3}\$|[€£¥￥₹₺₩₱₽₪₫฿]) ?| ?[$€£¥￥₹₺₩₱₽₪₫฿]$")
_TYPED = {ord(own) + 0xFEE0: own for own in "0123456789.,+-"} | {ord("−"): "-"}  # full-width forms, and the minus
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def _bare(cell: str) -> str:
    if _PLAIN.fullmatch(cell):
        return cell
    text = _CURRENCY.sub(r"\1", " ".join(cell.translate(_TYPED).removesuffix("%").split()))
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _value(text: str, mark: DecimalMark) -> float | None:
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace(other, "")
    if other in text:
        return None
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def is_number(cell: str) -> bool:
    text = _bare(cell)
    return _value(text, ".") is not None or _value(text, ",") is not None


def with_decimal_point(value: float) -> str:
    """As text that cannot be taken for thousands."""
    return f"{value}0" if _EITHER_WAY.fullmatch(str(value)) else str(value)


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The mark that the cells prove; None when they prove neither, or both."""
    proven: set[DecimalMark] = set()
    for text in (_bare(cell) for cell in cells if "." in cell or "," in cell):
        with_point, with_comma = _value(text, "."), _value(text, ",")
        if (with_point is None) != (with_comma is None):
            proven.add("," if with_point is None else ".")
    return proven.pop() if len(proven) == 1 else None


def parse_number(cell: str, mark: DecimalMark | None, *, commas_separate: bool) -> float:
    """The cell's value, leaving aside a percent sign. In a comma-separated file 1.234 has a decimal point."""
    text = _bare(cell)
    if mark is None and _EITHER_WAY.fullmatch(text) and not (commas_separate and "." in text):
        mark = stated_decimal()
        if mark is None:
            whole, part = re.split("[.,]", text)
            raise InputError(
                f"'{cell}' may mean {whole}{part} or {whole} and {part} thousandths, and the file does not show which.",
                f'Write {whole}{part}, or {text}0; or set decimal = "." or decimal = "," under [tables].',
            )
    value = _value(text, mark or ".")
    if value is None and mark is None:
        value = _value(text, ",")
    if value is None or not math.isfinite(value):
        raise InputError(f"'{cell[:60]}' is not a finite number.", "Write a number such as 0.25 or 1.5e6.")
    return value
