"""PEER's AT2 format, in the header styles of its three databases."""

import re
from pathlib import Path

import numpy as np

from quakerisk.core import units
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][+-]?\d+)?"
_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({_NUMBER})", re.IGNORECASE),
    re.compile(rf"^\s*(\d+)\s*,?\s+({_NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),
)
_HEADER_WITHIN = 12  # lines


def is_at2(lines: list[str]) -> bool:
    return any("NPTS" in line.upper() for line in lines[:_HEADER_WITHIN])


def parse_at2(lines: list[str], path: Path) -> Accelerogram:
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        if match := next(filter(None, (style.search(line) for style in _SIZE_LINES)), None):
            count, time_step = int(match[1]), _fortran(match[2])
            size = _unit_size(lines[:index], path)
            values = _values(lines, index + 1, path)
            if len(values) != count:
                raise InputError(
                    f"the header announces {count} samples, but the file holds {len(values)}.",
                    "The file is cut short or was edited: download it again.",
                    path,
                    f"line {index + 1}",
                )
            return Accelerogram(np.array(values) * size, time_step)
    raise InputError("the line with NPTS cannot be read.", "Write it as 'NPTS= 4000, DT= .0050 SEC'.", path, "header")


def _fortran(word: str) -> float:
    return float(word.upper().replace("D", "E"))


def _unit_size(header: list[str], path: Path) -> float:
    for number, line in reversed(list(enumerate(header, 1))):
        if quantity := re.match(r"\s*(VELOCITY|DISPLACEMENT)\b", line, re.IGNORECASE):
            cause = f"this is a record of {quantity[1].lower()}, not of acceleration."
            raise InputError(cause, "Use the AT2 file of the same recording.", path, f"line {number}")
        if unit := re.search(r"UNITS\s+OF\s+([^\s,]+)", line, re.IGNORECASE):
            with located(path, f"line {number}"):
                return units.size_of(unit[1].rstrip("."), "acceleration")
    return 1.0  # the format's own unit is g


def _values(lines: list[str], start: int, path: Path) -> list[float]:
    values: list[float] = []
    for number, line in enumerate(lines[start:], start + 1):
        try:
            values.extend([float(word) for word in line.split()])
        except ValueError:
            # Fixed-width fields touch where a minus sign fills the gap.
            words = re.sub(r"(?<=\d)-", " -", line).split()
            if not all(re.fullmatch(_NUMBER, word) for word in words):
                cause = f"'{line.strip()[:60]}' is not a row of numbers."
                raise InputError(cause, "Download the file again.", path, f"line {number}") from None
            values.extend(map(_fortran, words))
    return values
