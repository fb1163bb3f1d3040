"""What a record file holds, and the reading that the formats share."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakerisk.core import limits
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.motions.accelerogram import Accelerogram

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[EeDd][+-]?\d+)?"
_LARGEST = 1e30
_STATION_WITHIN = 12  # lines
_TRIAXIAL = 3  # channels, where an old header does not say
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


def header_number(text: str) -> float:
    """A match of `NUMBER`, whose exponent may be Fortran's D."""
    return float(text.upper().replace("D", "E"))


def magnitude_of(text: str) -> float:
    """NaN where a header leaves it out, or has a placeholder such as 0 or −999."""
    return value if re.fullmatch(NUMBER, text) and 0 < (value := header_number(text)) <= 10 else math.nan


def check_length(samples: int, path: Path, shown: str = "{}") -> None:
    remedy = "Cut it to the strong shaking, or resample it."
    limits.at_most(limits.SAMPLES, samples, f"the record has {shown} samples", remedy, path)


def numbers(lines: list[str], first: int, count: int, path: Path, width: int = 0, each: int = 1) -> Floats:
    """`count` samples of `each` numbers in `lines`, which start after line `first`, in fields of `width` or apart."""
    check_length(count, path)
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
        if len(values) > each * limits.SAMPLES:
            check_length(-(-len(values) // each), path, "{} or more")
    if len(values) != each * count:
        remedy = "The file is cut short or was edited: download it again."
        raise InputError(
            f"the header announces {count} samples, but the file holds {len(values) // each}.",
            remedy,
            path,
            f"line {first}",
        )
    if not (np.abs(found := np.array(values)) < _LARGEST).all():
        raise InputError("a sample is not a finite number.", "Download the file again.", path, f"after line {first}")
    return found


def _words(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:  # Fortran's fields touch where a minus sign fills the gap, and its exponent may be a D
        return [float(word) for word in re.sub(r"(?<=\d)-", " -", text.upper().replace("D", "E")).split()]


def channel_blocks(lines: list[str], path: Path) -> list[tuple[int, list[str]]]:
    """The parts of a file of several channels, each ended by a line that starts with /&, and where each begins."""
    ends = [index for index, line in enumerate(lines) if line.lstrip().startswith("/&")]
    blocks = []
    for start, end in zip([0, *(index + 1 for index in ends)], [*ends, len(lines)], strict=True):
        if (first := next((index for index in range(start, end) if lines[index].strip()), None)) is not None:
            blocks.append((first, lines[first:end]))
    # The station's line says how many channels it recorded. A file of only one of them is usual too.
    match = re.search(r"\(\s*(\d{1,3}) +CHNS OF", "\n".join(lines[:_STATION_WITHIN]), re.IGNORECASE)
    announced = int(match[1]) if match else _TRIAXIAL
    if match and 1 < len(blocks) < announced:
        cause = f"the header announces {announced} channels, but the file holds {len(blocks)}."
        raise InputError(cause, "The file is cut short or was edited: download it again.", path)
    if len(blocks) < announced:
        warn(f"the file holds {len(blocks)} of the instrument's {announced} channels. Check that it is whole.", path)
    return blocks
