"""Reading records in any format, and the table that pairs them."""

from pathlib import Path

from quakerisk.core.errors import InputError, Problems, listed, located, warn
from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.at2 import is_at2, parse_at2
from quakerisk.motions.columns import read_columns
from quakerisk.tables.files import path_from, read_text
from quakerisk.tables.table import Table, read_table

_STRONGEST = 10.0  # g; the largest peak ever recorded is about 4
_COARSEST = 0.1  # s
_FINEST = 1e-5  # s


def read_accelerogram(path: str | Path, *, unit: str | None = None, time_step: float | None = None) -> Accelerogram:
    """Read PEER AT2 or plain columns. `unit` and `time_step` supply what plain columns do not state."""
    path = Path(path)
    with located(path):
        lines = read_text(path).split("\n") if path.suffix.lower() != ".xlsx" else []
        record = parse_at2(lines, path) if is_at2(lines) else read_columns(path, unit, time_step)
        if record.peak > _STRONGEST:
            raise InputError(f"the peak is {record.peak:.4g} g, beyond any earthquake.", "Check the record's unit.")
        if record.peak == 0:
            raise InputError("every sample is zero.", "Use a record that holds shaking.")
        if not _FINEST <= record.time_step <= _COARSEST:
            remedy = f"Give times in seconds, at steps from {_FINEST:g} to {_COARSEST:g} s."
            raise InputError(f"a time step of {record.time_step:g} s cannot be that of a record.", remedy)
    return record


def read_motions(path: str | Path, *, unit: str | None = None, time_step: float | None = None) -> list[Motion]:
    """Read the horizontal pairs that a table of `motion`, `file_1` and `file_2` lists."""
    table = read_table(Path(path), ["motion", "file_1", "file_2"])
    names = table.texts("motion")
    problems = Problems()
    motions = []
    for row, (name, *files) in enumerate(zip(names, table.texts("file_1"), table.texts("file_2"), strict=True)):
        if name in names[:row]:
            problems.add(table.error(row, f"the motion {name} appears twice.", "Give each pair its own name."))
        first, second = (problems.attempt(_component, table, row, file, unit, time_step) for file in files)
        if first and second:
            motions.append(problems.attempt(_pair, table, row, first, second))
    problems.raise_any()
    if same := [name for row, name in enumerate(names) if table.cell(row, "file_1") == table.cell(row, "file_2")]:
        warn(f"these motions have one record in both directions: {listed(same)}.", table.path)
    if (unit or time_step) and all(
        file.lower().endswith(".at2") for file in table.texts("file_1") + table.texts("file_2")
    ):
        warn("unit and time_step were not used: AT2 files state their own.", table.path)
    return [motion for motion in motions if motion]


def _component(table: Table, row: int, file: str, unit: str | None, time_step: float | None) -> Accelerogram:
    path = path_from(file, table.path.parent)
    if not path.exists():
        raise table.error(row, f"there is no file {file}.", "Write its path relative to this table.")
    return read_accelerogram(path, unit=unit, time_step=time_step)


def _pair(table: Table, row: int, first: Accelerogram, second: Accelerogram) -> Motion:
    with located(table.path, table.place(row)):
        return Motion(table.cell(row, "motion"), (first, second))
