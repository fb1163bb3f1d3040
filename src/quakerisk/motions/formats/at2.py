"""PEER's AT2 format, in the header styles of its three databases."""

import re
from pathlib import Path

from quakerisk.core import units
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, numbers

_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({NUMBER})", re.IGNORECASE),
    re.compile(rf"^\s*(\d+)\s*,?\s+({NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),
)
_HEADER_WITHIN = 12  # lines


def recognises(lines: list[str]) -> bool:
    return any("NPTS" in line.upper() for line in lines[:_HEADER_WITHIN])


def parse(lines: list[str], path: Path) -> list[Channel]:
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        if match := next(filter(None, (style.search(line) for style in _SIZE_LINES)), None):
            size, time_step = _unit_size(lines[:index], path), float(match[2].upper().replace("D", "E"))
            record = Accelerogram(size * numbers(lines[index + 1 :], index + 1, int(match[1]), path), time_step)
            recording, _, label = (lines[index - 2] if index > 1 else "").rpartition(",")
            return [Channel(record, label.partition("(")[0].strip(), " ".join(recording.split()))]
    raise InputError("the line with NPTS cannot be read.", "Write it as 'NPTS= 4000, DT= .0050 SEC'.", path, "header")


def _unit_size(header: list[str], path: Path) -> float:
    for number, line in reversed(list(enumerate(header, 1))):
        if quantity := re.match(r"\s*(VELOCITY|DISPLACEMENT)\b", line, re.IGNORECASE):
            cause = f"this is a record of {quantity[1].lower()}, not of acceleration."
            raise InputError(cause, "Use the AT2 file of the same recording.", path, f"line {number}")
        if unit := re.search(r"UNITS\s+OF\s+([^\s,]+)", line, re.IGNORECASE):
            with located(path, f"line {number}"):
                return units.size_of(unit[1].rstrip("."), "acceleration")
    return 1.0  # the format's own unit is g


def at2_text(record: Accelerogram, origin: str, recording: str, label: str) -> str:
    values = record.acceleration.tolist()
    rows = ("%15.6E" * 5 + "\n") * (len(values) // 5) + "%15.6E" * (len(values) % 5) + "\n" * bool(len(values) % 5)
    header = (
        origin,
        f"{recording}, {label}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(values)}, DT= {record.time_step:.9g} SEC",
    )
    return "".join(f"{' '.join(line.split())}\n" for line in header) + rows % tuple(values)
