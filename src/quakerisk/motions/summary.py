"""A table of records' intensity measures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from quakerisk.core.errors import InputError, Problems, warn
from quakerisk.motions.accelerogram import Accelerogram
from quakerisk.motions.formats.channel import Channel
from quakerisk.motions.measures import arias_intensity, response_spectrum, rotd50, significant_duration
from quakerisk.motions.pairing import files_in, pair_files, whole_recording, without_later_parts
from quakerisk.motions.processing import correct, displacement, velocity
from quakerisk.motions.reading import read_channels
from quakerisk.tables.writing import csv_text

PERIODS = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
_Measure = tuple[str, str, str, float]


@dataclass(frozen=True)
class Summary:
    periods: Sequence[float]
    damping: float
    unit: str | None
    time_step: float | None
    corrected: bool
    paired: bool

    def write(self, paths: Sequence[Path], output: TextIO) -> None:
        """Write `file, channel, measure, period, unit, value`, or nothing if any file cannot be read."""
        problems, files = Problems(), [file for path in paths for file in (files_in(path) if path.is_dir() else [path])]
        files = without_later_parts(files)
        channels = {file: problems.attempt(self._read, file) or [] for file in files}
        problems.raise_any()
        rows = [
            (file, own.label, *measure)
            for file in files
            for own in channels[file]
            for measure in self._of_record(own.record)
        ]
        pairs = pair_files(files, channels.__getitem__) if self.paired else []
        if self.paired and not pairs:
            raise InputError(
                "RotD50 needs the two horizontal components of a recording.", "Name both files, or their folder."
            )
        for pair in pairs:
            rows += [
                (Path(pair.name), "pair", *own)
                for own in self._spectrum("rotd50", rotd50(pair, self.periods, damping=self.damping))
            ]
        table = pd.DataFrame(rows, columns=["file", "channel", "measure", "period", "unit", "value"])
        output.write(csv_text(table.astype({"file": str}), "%.6g"))

    def _read(self, path: Path) -> list[Channel]:
        read = partial(read_channels, unit=self.unit, time_step=self.time_step)
        channels = whole_recording(path, read)
        if not (self.corrected or all(own.corrected for own in channels)):
            warn("the record is uncorrected, so its pgv, pgd and long periods mean little. Add --correct.", path)
        return [replace(own, record=correct(own.record)) for own in channels] if self.corrected else channels

    def _spectrum(self, name: str, values: np.ndarray) -> Iterator[_Measure]:
        return ((name, f"{period:g}", "g", value) for period, value in zip(self.periods, values, strict=True))

    def _of_record(self, record: Accelerogram) -> list[_Measure]:
        return [
            ("time_step", "", "s", record.time_step),
            ("duration", "", "s", record.duration),
            ("pga", "", "g", record.peak),
            ("pgv", "", "m/s", float(np.abs(velocity(record)).max())),
            ("pgd", "", "m", float(np.abs(displacement(record)).max())),
            ("arias_intensity", "", "m/s", arias_intensity(record)),
            ("d5_95", "", "s", significant_duration(record)),
            *self._spectrum("psa", response_spectrum(record, self.periods, damping=self.damping)),
        ]
