"""Reading a record file in any format."""

import re
from pathlib import Path

from quakerisk.core import limits
from quakerisk.core.errors import InputError, listed, located, suggest, warn
from quakerisk.core.units import size_of
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats import at2, csmip, esm, knet, renadic
from quakerisk.motions.formats.channel import Channel
from quakerisk.motions.formats.columns import read_columns
from quakerisk.tables.files import decode, read_bytes
from quakerisk.tables.spreadsheets import is_spreadsheet

PART = re.compile(r"(.*parte?)(\d+)(\.\w+)", re.IGNORECASE)
ONE_PART = "by its name, this is one part of a longer recording, and it was read alone."
_FORMATS = (renadic, csmip, esm, knet, at2)
_STRONGEST = 10.0  # g; the largest peak ever recorded is about 4
_COARSEST, _FINEST = 0.1, 1e-5  # s


def has_header(path: Path) -> bool:
    """Whether a file is in one of the formats that state their own unit and time step."""
    lines = _lines(path)
    return any(reader.recognises(lines) for reader in _FORMATS)


def _lines(path: Path) -> list[str]:
    if is_spreadsheet(data := read_bytes(path, limits.TEXT_FILE)):
        return [""]
    text = decode(data, path).lstrip("\n")
    limits.at_most(limits.LINES, text.count("\n"), "the file has {} lines", "Check that it is the right file.", path)
    return text.split("\n")


def read_channels(path: Path, *, unit: str | None = None, time_step: float | None = None) -> list[Channel]:
    """Every component in a file, as it was recorded."""
    with located(path):
        if path.suffix.lower() in (".vt2", ".dt2", ".vel", ".dis"):
            raise InputError(
                "by its name, this is a record of velocity or displacement.", "Give the record of acceleration."
            )
        lines = _lines(path)
        reader = next((reader for reader in _FORMATS if reader.recognises(lines)), None)
        channels: list[Channel] = (
            reader.parse(lines, path) if reader else [Channel(read_columns(path, unit, time_step))]
        )
        if reader is at2 and unit and not at2.states_unit(lines) and size_of(unit, "acceleration") != 1:
            raise InputError(
                f"an AT2 file that names no unit is in g, but {unit} was set.",
                f"Write UNITS OF {unit} above its NPTS line.",
            )
        for record in (channel.record for channel in channels):
            if record.peak > _STRONGEST:
                raise InputError(f"the peak is {record.peak:.4g} g, beyond any earthquake.", "Check the record's unit.")
            if record.peak == 0:
                raise InputError("every sample is zero.", "Use a record that holds shaking.")
            if not _FINEST <= record.time_step <= _COARSEST:
                remedy = f"Give times in seconds, at steps from {_FINEST:g} to {_COARSEST:g} s."
                raise InputError(f"a time step of {record.time_step:g} s cannot be that of a record.", remedy)
    return channels


def read_accelerogram(
    path: str | Path, *, channel: str | None = None, unit: str | None = None, time_step: float | None = None
) -> Accelerogram:
    """One component as it was recorded, from PEER AT2, RENADIC V1, CSMIP V2, ESM, K-NET or plain columns.

    `channel` chooses among those of a file. `unit` and `time_step` supply what plain columns do not state.
    """
    if PART.fullmatch(Path(path).name):
        warn(f"{ONE_PART} `read_motions` joins the parts.", Path(path))
    channels = {own.label: own for own in read_channels(Path(path), unit=unit, time_step=time_step)}
    if channel is None and len(channels) > 1:
        raise InputError(f"the file has the channels {listed(channels)}.", "Choose one.", Path(path))
    if channel is not None and channel not in channels:
        raise InputError(f"there is no channel {channel}.", suggest(channel, channels), Path(path))
    return channels[next(iter(channels)) if channel is None else channel].record
