"""The ASCII files of Japan's K-NET and KiK-net: counts with an offset."""

from pathlib import Path

from quakerisk.core import units
from quakerisk.core.errors import InputError
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, header_number, header_value, magnitude_of, numbers

_HEADER = 17  # lines
_KIK_NET = {
    "1": "N-S",
    "2": "E-W",
    "3": "U-D",
    "4": "N-S",
    "5": "E-W",
    "6": "U-D",
}  # in the borehole, then at the surface


def recognises(lines: list[str]) -> bool:
    return lines[0].lstrip().lower().startswith("origin time")


def parse(lines: list[str], path: Path) -> list[Channel]:
    def field(name: str, pattern: str) -> tuple[str, ...]:
        return header_value(lines[:_HEADER], rf"^\s*{name}\S*[ \t]+{pattern}", name, path).groups()

    rate, duration = (header_number(field(name, f"({NUMBER})")[0]) for name in ("Sampling Freq", "Duration Time"))
    gal, counts = map(header_number, field("Scale Factor", rf"({NUMBER})\(gal\)/({NUMBER})"))
    if not (all(1e-12 < own < 1e12 for own in (rate, duration, gal, counts)) and rate * duration >= 1):
        raise InputError(
            "the sampling frequency, the duration or the scale factor is zero or absurd.",
            "Download the file again.",
            path,
            "header",
        )
    values = (
        numbers(lines[_HEADER:], _HEADER, round(rate * duration), path)
        * gal
        / counts
        * units.size_of("gal", "acceleration")
    )
    (direction,), (station,), (origin,) = (
        field("Dir", r"(\S+)"),
        field("Station Code", r"(\S+)"),
        field("Origin Time", r"(\S+ \S+)"),
    )
    recording = f"{origin} {station}" + " borehole" * (direction in ("1", "2", "3"))
    magnitude = magnitude_of(field("Mag", f"({NUMBER})")[0])
    return [
        Channel(
            Accelerogram(values - values.mean(), 1 / rate),
            _KIK_NET.get(direction, direction),
            recording,
            False,
            magnitude,
        )
    ]
