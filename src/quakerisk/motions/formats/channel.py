"""What a record file holds, and the reading that the formats share."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.motions.accelerogram import Accelerogram

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][+-]?\d+)?"
_VERTICAL = re.compile(r"V|VER|VERT|VERTICAL|VRT|UP|DWN|DOWN|U-?D\d?|Z|[A-Z]{2}Z|-UP")


@dataclass(frozen=True, eq=False)
class Channel:
    """One component. `recording` names the earthquake and the station, where the file does."""

    record: Accelerogram
    label: str = ""
    recording: str = ""
    corrected: bool = True
    magnitude: float = math.nan
    simulated: bool = False

    @property
    def vertical(self) -> bool:
        return bool(_VERTICAL.fullmatch(self.label.upper()))


def header_value(lines: list[str], pattern: str, what: str, path: Path, first: int = 0) -> re.Match[str]:
    if match := re.search(pattern, "\n".join(lines), re.IGNORECASE | re.MULTILINE):
        return match
    raise InputError(f"the header does not give {what}.", "Download the file again.", path, f"from line {first + 1}")


def numbers(lines: list[str], first: int, count: int, path: Path, width: int = 0) -> Floats:
    """The `count` numbers in `lines`, which start after line `first`, in fields of `width` or else apart."""
    values: list[float] = []
    for number, line in enumerate(lines, first + 1):
        text = line.rstrip()
        try:
            values.extend(
                [float(text[at : at + width]) for at in range(0, len(text), width)] if width else _words(text)
            )
        except ValueError:
            cause = f"'{text.strip()[:60]}' is not a row of numbers."
            raise InputError(cause, "Download the file again.", path, f"line {number}") from None
    if len(values) != count:
        remedy = "The file is cut short or was edited: download it again."
        raise InputError(
            f"the header announces {count} samples, but the file holds {len(values)}.", remedy, path, f"line {first}"
        )
    return np.array(values)


def _words(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:  # Fortran's fields touch where a minus sign fills the gap, and its exponent may be a D
        return [float(word) for word in re.sub(r"(?<=\d)-", " -", text.upper().replace("D", "E")).split()]


def channel_blocks(lines: list[str]) -> list[tuple[int, list[str]]]:
    """The parts of a file of several channels, each ended by a line that starts with /&, and where each begins."""
    ends = [index for index, line in enumerate(lines) if line.lstrip().startswith("/&")]
    blocks = []
    for start, end in zip([0, *(index + 1 for index in ends)], [*ends, len(lines)], strict=True):
        if (first := next((index for index in range(start, end) if lines[index].strip()), None)) is not None:
            blocks.append((first, lines[first:end]))
    return blocks
