"""A table of records' intensity measures."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from quakerisk.core.errors import Problems
from quakerisk.motions.measures import arias_intensity, response_spectrum, significant_duration
from quakerisk.motions.reading import read_accelerogram

PERIODS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)


def write_measures(
    paths: Sequence[Path],
    output: TextIO,
    *,
    periods: Sequence[float],
    damping: float,
    unit: str | None,
    time_step: float | None,
) -> None:
    """Write `file, measure, period, unit, value`, or nothing if any file cannot be read."""
    problems = Problems()
    records = [problems.attempt(read_accelerogram, path, unit=unit, time_step=time_step) for path in paths]
    problems.raise_any()
    rows: list[tuple[object, ...]] = [("file", "measure", "period", "unit", "value")]
    for path, record in zip(paths, filter(None, records), strict=True):
        spectrum = zip(periods, response_spectrum(record, periods, damping=damping), strict=True)
        measures = [
            ("time_step", "", "s", record.time_step),
            ("duration", "", "s", record.duration),
            ("pga", "", "g", record.peak),
            ("arias_intensity", "", "m/s", arias_intensity(record)),
            ("d5_95", "", "s", significant_duration(record)),
            *(("psa", f"{period:g}", "g", value) for period, value in spectrum),
        ]
        rows += [(path, *labels, f"{value:.6g}") for *labels, value in measures]
    csv.writer(output, lineterminator="\n").writerows(rows)
