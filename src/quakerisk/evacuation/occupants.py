"""People as they were observed in a drill."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.evacuation.settings import FASTEST, SLOWEST
from quakerisk.tables.table import Table, read_table

_COLUMNS = ("x", "y", "floor", "delay", "speed", "exit", "exit_time", "time", "people", "id", "person")
_ALIASES = {"x_m": "x", "y_m": "y", "delay_s": "delay", "speed_m_s": "speed", "time_s": "time"} | dict.fromkeys(
    ("exit_time_s", "crossing_s"), "exit_time"
)


@dataclass(frozen=True, eq=False)
class Occupants:
    """Each person's `position` (x and y in m) and `floor`. What else is not given is drawn, or chosen by distance.

    `delay` is in s and `speed` in m/s; `exit` names each person's, or is empty for the nearest.
    """

    position: Floats
    floor: Integers | None = None
    delay: Floats | None = None
    speed: Floats | None = None
    exit: tuple[str, ...] | None = None
    table: Table | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        position = np.asarray(self.position, dtype=float)
        if position.ndim != 2 or position.shape[1] != 2 or not np.isfinite(position).all():
            raise InputError("the positions are not pairs of finite numbers.", "Give a row of x and y for each person.")
        if any(own is not None and len(own) != len(self) for own in (self.floor, self.delay, self.speed, self.exit)):
            raise InputError("the occupants' columns differ in length.", "Give one value for each person.")
        for name, low, high, unit in (("delay", 0, 1e5, "s"), ("speed", SLOWEST, FASTEST, "m/s")):
            values = np.asarray(low if getattr(self, name) is None else getattr(self, name))
            if not (holds := (values >= low) & (values <= high)).all():
                raise self.error(
                    int(np.argmin(holds)), f"the {name} is out of range.", f"Give {low:g} to {high:g} {unit}."
                )

    def __len__(self) -> int:
        return len(self.position)

    def error(self, person: int, cause: str, remedy: str) -> InputError:
        return (
            self.table.error(person, cause, remedy)
            if self.table
            else InputError(cause, remedy, place=f"person {person + 1}")
        )


def read_occupants(path: str | Path) -> Occupants:
    """Read a table of `x` and `y`, and optionally `floor`, `delay`, `speed` and `exit`, in m and s unless it says."""
    with read_table(Path(path), ["x", "y"], _COLUMNS[:7] + _COLUMNS[-2:], aliases=_ALIASES).checked() as table:
        position = np.column_stack([table.numbers(axis, "length", unit="m") for axis in "xy"])
        floor = table.numbers("floor", None) if "floor" in table else None
        delay = table.numbers("delay", "time", unit="s") if "delay" in table else None
        speed = table.numbers("speed", "velocity", unit="m/s") if "speed" in table else None
        if floor is not None:
            whole = (floor % 1 == 0) & (np.abs(floor) <= 1000)
            table.require(whole, "floor is not a whole number.", "1 is the ground storey.")
    exits = tuple(table.cell(row, "exit") for row in range(len(table))) if "exit" in table else None
    return Occupants(position, None if floor is None else floor.astype(int), delay, speed, exits, table)


def read_measured_curve(path: Path) -> tuple[Floats, Floats]:
    """Rising times in s and the people out by each, from a table of `exit_time`, or of `time` and `people`."""
    table = read_table(path, [], _COLUMNS, aliases=_ALIASES, example="exit_time; or time, people")
    name = "exit_time" if "exit_time" in table else "time"
    if ("exit_time" in table) == ("time" in table) or ("time" in table) != ("people" in table):
        remedy = "Give exit_time with a row for each person, or time and people, the number out by then."
        raise table.error(None, "these columns are not an evacuation curve.", remedy)
    times = table.numbers(name, "time", unit="s")
    table.require(times >= 0, f"{name} is negative.", "Give the seconds since the alarm.")
    if name == "exit_time":
        return np.sort(times), np.arange(1.0, times.size + 1)
    people = table.numbers("people", None)
    rising = (np.diff(times, prepend=0) >= 0) & (np.diff(people, prepend=0) >= 0)
    table.require(rising, "time or people falls.", "Give the number of people out so far, in order of time.")
    return times, people
