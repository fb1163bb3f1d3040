"""Uncorrected volume 1 files, as Chile's RENADIC writes them: pairs of time and acceleration, channel after channel."""

import re
from pathlib import Path

import numpy as np

from quakerisk.core.errors import InputError
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, channel_blocks, header_value, magnitude_of, numbers

_HEADER, _WIDTH = 27, 7  # lines, and characters in a field


def recognises(lines: list[str]) -> bool:
    return lines[0].lstrip().upper().startswith("UNCORRECTED ACCELEROGRAM")


def parse(lines: list[str], path: Path) -> list[Channel]:
    return [_channel(first, block, path) for first, block in channel_blocks(lines, path)]


def _channel(first: int, lines: list[str], path: Path) -> Channel:
    header = [*lines, *[""] * _HEADER][:_HEADER]
    count = int(header_value(header, r"NO\. OF POINTS\s*=\s*0*([1-9]\d{0,17})", "the number of points", path, first)[1])
    tenths = header_value(header, r"ARE SEC AND G(/10)?\b(?!/)", "its units as SEC AND G/10", path, first)[1]
    label = header_value(header, r"^\s*CHAN\s+\d+:\s*([^(\n]*)", "the channel", path, first)[1].strip()
    times, values = numbers(lines[_HEADER:], first + _HEADER, count, path, _WIDTH, each=2).reshape(-1, 2).T
    step = float(times[-1] - times[0]) / max(count - 1, 1)
    if np.abs(times - times[0] - step * np.arange(count)).max() > step / 4:
        raise InputError("the times do not rise in equal steps.", "Use the corrected record.", path, f"channel {label}")
    magnitude = re.search(rf"MW\s*=\s*({NUMBER})", "\n".join(header))
    recording = " ".join(f"{header[1]}, {header[2][:20]}, {header[5]}".split())
    record = Accelerogram(values / (10 if tenths else 1), float(f"{step:.6g}"))
    return Channel(record, label, recording, corrected=False, magnitude=magnitude_of(magnitude[1] if magnitude else ""))
