"""A shear building from a table of its storeys."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.core import limits, units
from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import located, warn
from quakerisk.response.stick import DEGRADATION, Stick
from quakerisk.tables.table import Table, read_table

_POSITIVE: dict[str, units.Dimension] = {
    "height": "length",
    "mass": "mass",
    "stiffness": "stiffness",
    "yield_force": "force",
}
TALLEST_STOREY = 100.0  # m
_TALLEST_ISOLATOR = 1.5  # m
# Outside these a unit is probably wrong.
_USUAL_HEIGHT = 2.0, 7.5  # m; the lowest usual storey has 8 ft
_USUAL_STRENGTH = 0.01, 25.0  # base shear strength over weight
_USUAL_PERIOD = 0.004, 0.3  # s for each metre of height
_LARGEST = {"cap_drift": 0.3, "post_cap_drift": 1.0, "residual_strength": 1.0, "deterioration": 1e9}
_EMPTY = re.compile("")


def read_stick(path: str | Path, **settings: Any) -> Stick:
    """Read a table of `storey`, `height`, `mass`, `stiffness`, `yield_force` and `hardening`, with units.

    Storey 0 is an isolation layer. `settings` are the `Stick`'s other arguments, such as `damping`.
    """
    optional = ["direction", *DEGRADATION]
    table = read_table(Path(path), ["storey", *_POSITIVE, "hardening"], optional, aliases={"story": "storey"})
    remedy = "Give one row to each storey, or to each of its directions."
    limits.at_most(2 * (limits.STOREYS + 1), len(table), "the table has {} rows", remedy, table.path)
    with table.checked():
        numbers = table.numbers("storey", None)
        columns = _columns(table, numbers)
        if np.isfinite(numbers).all():
            rows = _rows(table, numbers)
    arrays: dict[str, Any] = {name: values[rows] for name, values in columns.items()}
    for name in ("height", "mass"):
        for row in rows[1, arrays[name][0] != arrays[name][1]]:
            raise table.error(row, f"{name} differs between the storey's two directions.", "Give both the same.")
        arrays[name] = arrays[name][0]
    with located(table.path):
        stick = Stick(**(arrays | settings), isolated=bool(numbers.min() == 0))
    if not _USUAL_STRENGTH[0] <= stick.strength <= _USUAL_STRENGTH[1]:
        cause = f"the building yields at {stick.strength:.3g} times its weight."
        warn(f"{cause} Check the units of yield_force and mass.", table.path)
    if not stick.isolated:
        doubt_period(stick.periods[0], stick.heights.sum(), table.path)
    return stick


def _columns(table: Table, numbers: Floats) -> dict[str, Floats]:
    columns = {name: table.numbers(name, dimension) for name, dimension in _POSITIVE.items()}
    _doubt_heights(columns["height"], numbers, table.path)
    columns["height"][numbers == 0] = 1.0  # it plays no part
    for name, values in columns.items():
        table.require(values > 0, f"{name} is not positive.", "Give a value above zero.")
    table.require(columns["height"] <= TALLEST_STOREY, "the storey is over 100 m high.", "Check the unit of height.")
    hardening = columns["hardening"] = table.numbers("hardening", "ratio", unit="-")
    remedy = "Give post-yield over initial stiffness, such as 0.05 or 5%."
    table.require((hardening >= 0) & (hardening <= 1), "hardening is not between 0 and 1.", remedy)
    for name, largest in _LARGEST.items():
        values = columns[name] = table.numbers(name, "ratio", unit="-", empty=_EMPTY)
        table.require(~((values < 0) | (values > largest)), f"{name} is out of range.", "Write 4% as 0.04.")
    return columns


def _doubt_heights(heights: Floats, numbers: Floats, path: Path) -> None:
    if (heights[numbers == 0] > _TALLEST_ISOLATOR).any():
        warn(
            "storey 0 is as high as a storey, but it is taken as an isolation layer, which has no drift and never "
            "collapses. If it is the ground storey, number the storeys from 1.",
            path,
        )
    typical = float(np.median(own)) if (own := heights[(numbers != 0) & (heights > 0)]).size else _USUAL_HEIGHT[0]
    if not _USUAL_HEIGHT[0] <= typical <= _USUAL_HEIGHT[1]:
        in_feet = " If it is in feet, write 'height [ft]'." * (typical > _USUAL_HEIGHT[1])
        warn(f"a typical storey is {typical:.3g} m high, which is unusual. Check the unit of height.{in_feet}", path)


def doubt_period(period: float, height: float, path: Path | None) -> None:
    if not _USUAL_PERIOD[0] <= period / height <= _USUAL_PERIOD[1]:
        unusual = f"a period of {period:.3g} s is unusual for a building {height:.3g} m high."
        warn(f"{unusual} Check the units of mass and stiffness.", path)


def _rows(table: Table, numbers: Floats) -> Integers:
    """By direction and storey."""
    directions = [table.cell(row, "direction").replace(" ", "") or "1,2" for row in range(len(table))]
    for row in (row for row, own in enumerate(directions) if own not in ("1", "2", "1,2")):
        raise table.error(row, "direction is not 1 or 2.", "Leave it empty for both.")
    storeys = np.arange(np.unique(numbers).size) + (numbers.min() != 0)
    cause = f"the storeys are not numbered 1 to {storeys[-1]}, once for each direction."
    remedy = "Give one row to each storey, or to each of its directions; 1 is the ground storey."
    if not (numbered := np.isin(numbers, storeys)).all():
        raise table.error(int(np.argmin(numbered)), cause, remedy)
    match = np.array([[(numbers == s) & [own in text for text in directions] for s in storeys] for own in "12"])
    table.require((match.sum(axis=2) == 1).all(axis=0)[(numbers - storeys[0]).astype(int)], cause, remedy)
    return np.asarray(match.argmax(axis=2))
