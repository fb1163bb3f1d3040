"""The ASCII files of the Engineering Strong-Motion database."""

from pathlib import Path

from quakerisk.core import units
from quakerisk.core.errors import InputError, located
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import NUMBER, Channel, header_number, header_value, magnitude_of, numbers


def recognises(lines: list[str]) -> bool:
    return lines[0].lstrip().upper().startswith("EVENT_NAME:")


def parse(lines: list[str], path: Path) -> list[Channel]:
    start = next((index for index, line in enumerate(lines) if line.strip() and ":" not in line), len(lines))
    fields = {key.strip().upper(): value.strip() for key, _, value in (line.partition(":") for line in lines[:start])}
    if (kind := fields.get("DATA_TYPE", "ACCELERATION").upper()) != "ACCELERATION":
        raise InputError(
            f"this is a record of {kind.lower()}, not of acceleration.", "Use the ACC file.", path, "DATA_TYPE"
        )
    step = header_number(
        header_value(lines[:start], rf"SAMPLING_INTERVAL_S:\s*({NUMBER})", "SAMPLING_INTERVAL_S", path)[1]
    )
    count = int(header_value(lines[:start], r"NDATA:\s*(\d{1,18})", "NDATA", path)[1])
    with located(path, "UNITS"):
        size = units.size_of(fields.get("UNITS", ""), "acceleration")
    recording = " ".join(fields.get(key, "") for key in ("EVENT_ID", "NETWORK", "STATION_CODE", "LOCATION"))
    stream, magnitude = fields.get("STREAM", ""), fields.get("MAGNITUDE_W", "")
    record = Accelerogram(size * numbers(lines[start:], start, count, path), step)
    corrected = bool(fields.get("LOW_CUT_FREQUENCY_HZ"))
    return [
        Channel(
            record,
            stream,
            f"{recording} {stream[:2]}",
            corrected,
            magnitude_of(magnitude),
        )
    ]
