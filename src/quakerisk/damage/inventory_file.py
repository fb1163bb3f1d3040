"""Inventories in pelicun's layout."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from quakerisk.core import limits, units
from quakerisk.core.errors import Problems, listed, located, warn
from quakerisk.damage.fragility import Family
from quakerisk.damage.inventory import Group
from quakerisk.damage.library import Entry, Library
from quakerisk.damage.severity import EXPOSURES
from quakerisk.response.demand_file import canonical_kind
from quakerisk.response.demands import DIRECTIONS
from quakerisk.tables.table import Table, first_of_each, read_table

_REQUIRED = ("ID", "Units", "Location", "Direction", "Theta_0")
_OPTIONAL = ("Blocks", "Family", "Theta_1", "Demand", "Size", "Exposure")
_PSEUDO = ("collapse", "irreparable", "excessiverid", "excessivedrift", "replacement")
_MOST_BLOCKS = 100_000


@dataclass(frozen=True)
class Item:
    """One row of an inventory, with a group for each of its locations and directions."""

    entry: Entry
    unit: str
    dimension: units.Dimension
    groups: tuple[Group, ...]
    path: Path
    place: str


def read_items(path: Path, library: Library, storeys: int, problems: Problems, *, together: bool) -> list[Item]:
    """The rows that can be read; the faults of the others go to `problems`. `together` makes each group one block."""
    table = read_table(path, _REQUIRED, _OPTIONAL, aliases={"quantity": "theta_0", "unit": "units"}, first_column="ID")
    names = table.texts("ID")
    if pseudo := [name for name in names if name.lower() in _PSEUDO]:
        warn(
            f"{listed(pseudo)} are not components, and were left out. "
            "Use [damage.collapse] and [damage.residual_drift].",
            path,
        )
    first = first_of_each([tuple(row.cells) for row in table.rows])
    if twice := [table.place(row) for row in range(len(table)) if not first[row]]:
        warn(f"these rows repeat earlier ones, and are counted as more components: {listed(twice)}.", path)
    rows = (
        row for row, name in enumerate(names) if name.lower() not in _PSEUDO and len(problems.found) <= limits.PROBLEMS
    )
    items = [problems.attempt(_item, table, row, library, storeys, together) for row in rows]
    return [item for item in items if item and item.groups]


def _item(table: Table, row: int, library: Library, storeys: int, together: bool) -> Item:
    with located(table.path, table.place(row)):
        entry = library.entry(table.cell(row, "ID"))
    unit, quantity, blocks = table.cell(row, "Units"), table.number(row, "Theta_0"), table.number(row, "Blocks")
    dimension = units.dimension_of(unit)
    if dimension not in ("count", "length", "area"):
        raise table.error(
            row, f"'{unit}' is not a unit of quantity.", "Write ea, a length such as ft, or an area such as m2."
        )
    if (above := table.unit("Theta_0")) not in ("", "-") and above.lower() != unit.lower():
        raise table.error(row, f"Theta_0 is in {unit}, but its header says {above}.", "State the unit once, in Units.")
    if table.cell(row, "Theta_0").endswith("%"):
        raise table.error(row, "Theta_0 is a percentage, where an amount is needed.", "Write the amount.")
    if quantity is None or quantity < 0:
        raise table.error(row, "Theta_0 is missing or negative.", "Give the quantity in each location and direction.")
    if blocks is not None and not (blocks.is_integer() and 1 <= blocks <= _MOST_BLOCKS):
        raise table.error(
            row, f"Blocks is {blocks:g}.", f"Give a whole number from 1 to {_MOST_BLOCKS:,}, or leave it empty."
        )
    exposure = table.cell(row, "Exposure").lower()
    if exposure not in ("", *EXPOSURES):
        raise table.error(row, f"Exposure is '{exposure}'.", "Write exterior or interior, or leave it empty.")
    count = 1 if together else int(blocks or 1)
    parts = (quantity * units.size_of(unit, dimension) / count,) * count
    own = _scatter(table, row), canonical_kind(table.cell(row, "Demand")), _size(table, row, entry)
    groups = tuple(
        Group(location, angle, parts, entry.id, *own, exposure == "exterior" if exposure else None)
        for location in _locations(table, row, storeys)
        for angle in _angles(table, row)
    )
    return Item(entry, unit, dimension, groups if quantity else (), table.path, table.place(row))


def _numbers(text: str, words: dict[str, range]) -> list[int] | None:
    """A list such as "1, 3--5, roof"; None if it is not one."""
    numbers: list[int] = []
    for part in re.split(r"\s*[,;]\s*", text.lower()):
        ends = [
            words.get(end) or (end.isdecimal() and len(end) < 9 and range(int(end), int(end) + 1))
            for end in re.split(r"\s*[-–]+\s*", part)
        ]
        spans = [end for end in ends if end]
        if len(spans) < len(ends) or len(spans) > 2 or not 0 <= spans[-1][-1] - spans[0][0] < 1000:
            return None
        numbers += range(spans[0][0], spans[-1][-1] + 1)
    return numbers if len(set(numbers)) == len(numbers) else None


def _locations(table: Table, row: int, storeys: int) -> list[int]:
    words = {"all": range(1, storeys + 1), "top": range(storeys, storeys + 1), "roof": range(storeys + 1, storeys + 2)}
    locations = _numbers(table.cell(row, "Location"), words)
    if not locations or max(locations) > storeys + 1:
        remedy = f"Write storeys from 1 to {storeys}, once each, as '1, 3' or '2--4'; or all, top or roof."
        raise table.error(row, f"Location is '{table.cell(row, 'Location')}'.", remedy)
    return locations


def _angles(table: Table, row: int) -> Iterator[float | None]:
    directions = _numbers(table.cell(row, "Direction"), {"all": range(1, 3)})
    if not directions or max(directions) > 2:
        raise table.error(row, f"Direction is '{table.cell(row, 'Direction')}'.", "Write 1, 2, '1,2', or 0 for none.")
    return map(DIRECTIONS.get, directions)


def _scatter(table: Table, row: int) -> tuple[Family, float]:
    family, dispersion = table.cell(row, "Family").lower(), table.number(row, "Theta_1")
    if family in ("", "n/a", "deterministic") and not dispersion:
        return "lognormal", 0.0
    if family not in ("lognormal", "normal") or dispersion is None or not 0 <= dispersion <= 3:
        remedy = (
            "For an uncertain quantity write lognormal or normal, with a Theta_1 such as 0.4, at most 3; "
            "or leave both empty."
        )
        raise table.error(row, "Family and Theta_1 do not describe a distribution.", remedy)
    return cast(Family, family), dispersion


def _size(table: Table, row: int, entry: Entry) -> float:
    size = table.number(row, "Size")
    if size is None and not entry.text("Size-Unit"):
        return 0.0
    if not entry.text("Size-Unit"):
        raise table.error(row, f"{entry.id} does not depend on a size.", "Leave Size empty.")
    if size is None or size <= 0 or not table.unit("Size"):
        remedy = "Add a column 'Size [m]' or 'Size [ft]', with the room's length plus its width."
        raise table.error(row, f"the capacity of {entry.id} depends on a size, with its unit.", remedy)
    with located(table.path, "column Size"):
        return size * units.size_of(table.unit("Size"), "length")
