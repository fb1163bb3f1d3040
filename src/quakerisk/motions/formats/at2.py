"""PEER's AT2 format, in the header styles of its three databases."""

import re
from pathlib import Path

from quakerisk.core import units
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, header_number, numbers

_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d{{1,18}})\s*,?\s*DT\s*=\s*({NUMBER})", re.IGNORECASE),
    re.compile(rf"^\s*(\d{{1,18}})\s*,?\s+({NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),
)
_UNIT_STYLES = (
    re.compile(r"UNITS?\s*(?:OF\s|[:=])\s*([^\s,]+)", re.IGNORECASE),
    re.compile(r"\b((?:[CM]?M|IN|FT)/S(?:EC)?(?:\^?2|²|/S(?:EC)?)|GAL)(?!\w)", re.IGNORECASE),
    re.compile(r"^\W*ACCEL.*(?:\bIN |[\[(])((?:[CM]?M|IN|FT)(?:/S(?:EC)?)?)\W*$", re.IGNORECASE),
)
SIMULATED = "SIMULATED MOTION"
_HEADER_WITHIN = 12  # lines


def recognises(lines: list[str]) -> bool:
    return any(re.search(r"NPTS\s*[=:]|\d\s+NPTS", line, re.IGNORECASE) for line in lines[:_HEADER_WITHIN])


def states_unit(lines: list[str]) -> bool:
    return any(style.search(line) for style in _UNIT_STYLES for line in lines[:_HEADER_WITHIN])


def parse(lines: list[str], path: Path) -> list[Channel]:
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        if match := next(filter(None, (style.search(line) for style in _SIZE_LINES)), None):
            size, time_step = _unit_size(lines[:index], path), header_number(match[2])
            record = Accelerogram(size * numbers(lines[index + 1 :], index + 1, int(match[1]), path), time_step)
            recording, _, label = (lines[index - 2] if index > 1 else "").rpartition(",")
            return [
                Channel(
                    record,
                    label.partition("(")[0].strip(),
                    " ".join(recording.split()),
                    simulated=SIMULATED in lines[0],
                )
            ]
    raise InputError("the line with NPTS cannot be read.", "Write it as 'NPTS= 4000, DT= .0050 SEC'.", path, "header")


def _unit_size(header: list[str], path: Path) -> float:
    """The format's own unit is g. The line above NPTS may name another, in any of several ways."""
    for number, line in reversed(list(enumerate(header, 1))):
        about_data = number == len(header) or re.match(r"\W*(VELOCITY|DISPLACEMENT)", line, re.IGNORECASE)
        if (
            about_data
            and (quantity := re.search(r"VELOCITY|DISPLACEMENT", line, re.IGNORECASE))
            and "ACCEL" not in line.upper()
        ):
            cause = f"this is a record of {quantity[0].lower()}, not of acceleration."
            raise InputError(cause, "Use the AT2 file of the same recording.", path, f"line {number}")
        if unit := next(filter(None, (style.search(line) for style in _UNIT_STYLES)), None):
            with located(path, f"line {number}"):
                return units.size_of(unit[1].rstrip("."), "acceleration")
    return 1.0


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
