"""Corrected volume 2 files of the California Strong Motion Instrumentation Program."""

import re
from pathlib import Path

from quakerisk.core import units
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, channel_blocks, header_number, header_value, numbers

_DATA = re.compile(r"^\s*(\d{1,18}) points of (accel|veloc|displ) data equally spaced at", re.IGNORECASE)
_WIDTH = 10  # characters in a field, unless the file says


def recognises(lines: list[str]) -> bool:
    return lines[0].lstrip().upper().startswith("CORRECTED ACCELEROGRAM")


def parse(lines: list[str], path: Path) -> list[Channel]:
    return [_channel(first, block, path) for first, block in channel_blocks(lines, path)]


def _channel(first: int, lines: list[str], path: Path) -> Channel:
    starts = [(index, match) for index, line in enumerate(lines) if (match := _DATA.match(line))]
    if not starts or starts[0][1][2].lower() != "accel":
        raise InputError(
            "the channel has no block of acceleration.", "Download the file again.", path, f"from line {first + 1}"
        )
    (start, match), end = starts[0], starts[1][0] if starts[1:] else len(lines)
    pattern = rf"spaced at\s*({NUMBER})\s*sec\W+(?:in|units:)\s*([\w/]+)"
    step, unit = header_value(
        lines[start : start + 1], pattern, "the time step and the unit", path, first + start
    ).groups()
    width = re.search(r"\(\d+f([1-9]\d?)\.", lines[start], re.IGNORECASE)
    values = numbers(lines[start + 1 : end], first + start + 1, int(match[1]), path, int(width[1]) if width else _WIDTH)
    with located(path, f"line {first + start + 1}"):
        record = Accelerogram(values * units.size_of(unit, "acceleration"), header_number(step))
    label = header_value(lines[:start], r"^\s*Chan\s+\d+:\s*(\S+( Deg)?)", "the channel", path, first)[1]
    return Channel(record, label, "".join(lines[0].split()[2:3]))
