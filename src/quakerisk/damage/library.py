"""Component libraries in the CSV layout of simcenter-dlml. An entry is checked when it is used."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from quakerisk.core.errors import InputError, listed, located, nearest, warn
from quakerisk.response.demands import DEMANDS
from quakerisk.tables.files import untracked
from quakerisk.tables.numbers import parse_number
from quakerisk.tables.table import Table, first_of_each, read_table

# Found without importing simcenter-dlml, which takes longer than a whole assessment.
_DLML = Path(str(distribution("simcenter-dlml").locate_file("dlml"))) / "data" / "seismic" / "building"
BUILT_IN = {
    "FEMA P-58": _DLML / "component" / "FEMA P-58 2nd Edition",
    "Hazus": _DLML / "portfolio" / "Hazus v6.1",
    "Hazus by storey": _DLML / "subassembly" / "Hazus v5.1",
    "Mitrani-Reiser 2007": Path(__file__).parent / "data" / "mitrani-reiser2007",
    "Poulos 2017": Path(__file__).parent / "data" / "poulos2017",
}
_UNFACTORED = ("Hazus", "Hazus by storey")  # their medians are already those of the larger direction
_FILES = ("fragility", "consequence_repair")
_COLUMNS = (
    "Incomplete",
    *("Demand-Type", "Demand-Unit", "Demand-Offset", "Demand-Directional", "Demand-Factor"),
    *("Demand-Combination", "Size-Unit", "Quantity-Unit", "DV-Unit"),
)
_IN_WORDS = {f"ls{number}_damage_state_weights": f"ls{number}_damagestateweights" for number in range(1, 10)}
_NUMBERED = r"ls\d+_(family|theta_[01]|damagestateweights)|ds\d+_(family|theta_[01]|mean|p90|longleadtime)"


@dataclass(frozen=True)
class Entry:
    """One row of a library."""

    table: Table
    row: int
    built_in: bool
    undirected: float  # the factor on the larger direction, for a component that has none
    id: str

    @property
    def incomplete(self) -> bool:
        return self.flag("Incomplete", default=False)

    def require_complete(self) -> None:
        if self.incomplete:
            raise InputError(
                f"the library's entry {self.id} is incomplete.", "Give its parameters in a library of your own."
            )

    def text(self, column: str) -> str:
        return self.table.cell(self.row, column)

    def number(self, column: str) -> float | None:
        return self.table.number(self.row, column)

    def numbers(self, column: str, text: str, separator: str) -> tuple[float, ...]:
        """The numbers in part of a cell."""
        with located(self.table.path, f"{self.table.place(self.row)}, column {column}"):
            return tuple(parse_number(word.strip(), None, commas_separate=True) for word in text.split(separator))

    def flag(self, column: str, *, default: bool) -> bool:
        text = self.text(column).lower()
        if text not in ("", "0", "1", "0.0", "1.0", "true", "false"):
            raise self.error(f"{column} is '{self.text(column)}'.", "Write 0 or 1.")
        return text in ("1", "1.0", "true") if text else default

    def numbered(self, prefix: str) -> list[int]:
        """The limit states (prefix ls) or damage states (ds) that the row says anything about."""
        matches = (re.match(rf"{prefix}(\d+)_(family|theta|damage|mean|p90)", column) for column in self.table.columns)
        return sorted({int(match[1]) for match in matches if match and self.text(match.string)})

    def doubt(self, message: str) -> None:
        """Warn of something unusual in a user's own row."""
        if not self.built_in:
            warn(f"{self.id}: {message}", self.table.path)

    def error(self, cause: str, remedy: str) -> InputError:
        return self.table.error(self.row, f"{self.id}: {cause}", remedy)


@dataclass(frozen=True)
class Library:
    """Fragility entries by component, and consequence entries by names such as `partition-Cost`."""

    names: tuple[str, ...]
    fragilities: Mapping[str, Entry]
    consequences: Mapping[str, Entry]

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {_spelling(name): name for name in self.fragilities}

    def entry(self, component: str) -> Entry:
        """Dots, spaces and letter case do not matter, so FEMA's own B1041.001a is B.10.41.001a."""
        if component not in self.fragilities:
            component = self._spellings.get(_spelling(component), component)
        if component not in self.fragilities:
            match = nearest(component, self.fragilities)
            remedy = f"Did you mean {match}?" if match else "Add a library that holds it, under [damage]."
            raise InputError(f"the component {component} is not in {listed(self.names)}.", remedy)
        return self.fragilities[component]


def matches(component: str, pattern: str) -> bool:
    """Whether an ID fits a pattern in which * is any text. One with no dots is compared with the ID without its own."""
    return fnmatchcase((component if "." in pattern else _spelling(component)).lower(), pattern.lower())


def _spelling(name: str) -> str:
    return name.replace(".", "").replace(" ", "").lower()


def read_library(sources: Sequence[str | Path], *, nondirectional_factor: float | None = None) -> Library:
    """Merge built-in libraries, by name, with the user's files and folders. A later entry replaces an earlier one."""
    fragilities: dict[str, Entry] = {}
    consequences: dict[str, Entry] = {}
    names = _Names()
    for source in sources:
        own = 1.0 if source in _UNFACTORED else DEMANDS["nondirectional_factor"]
        for table in _tables(source):
            if "Demand-Type" not in table and "DV-Unit" not in table:
                remedy = "A fragility table has Demand-Type, and a consequence table has DV-Unit."
                raise table.error(None, "this is neither a fragility nor a consequence table.", remedy)
            built_in, spelt = source in BUILT_IN, names.of_component if "Demand-Type" in table else names.of_consequence
            ids = [spelt(name, built_in) for name in table.texts("ID")]
            for row in np.flatnonzero(~first_of_each(ids)).tolist():
                raise table.error(row, f"{ids[row]} appears twice.", "Keep one row.")
            entries = {
                name: Entry(table, row, built_in, nondirectional_factor or own, name) for row, name in enumerate(ids)
            }
            (fragilities if "Demand-Type" in table else consequences).update(entries)
    return Library(tuple(Path(source).name for source in sources), fragilities, consequences)


class _Names:
    """Each ID as it was first spelt, so that a row replaces the one that it means whatever its letter case."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._built_in: dict[str, str] = {}  # by their spelling without dots

    def of_component(self, name: str, built_in: bool) -> str:
        key = "".join(name.lower().split())
        first = self._first.setdefault(key, name if built_in else self._built_in.get(_spelling(name), name))
        if built_in:
            self._built_in.setdefault(_spelling(name), first)
        return first

    def of_consequence(self, name: str, built_in: bool) -> str:
        component, _, consequence = (part.strip() for part in name.rpartition("-"))
        if component and consequence.lower() in ("cost", "time", "carbon", "energy"):
            return f"{self.of_component(component, built_in)}-{consequence.capitalize()}"
        return name


def _tables(source: str | Path) -> Iterator[Table]:
    if isinstance(source, str) and source in BUILT_IN:
        with untracked():
            tables = list(_tables(BUILT_IN[source]))
        yield from tables
        return
    path = Path(source)
    if not path.exists() and not path.suffix:
        match = nearest(path.name, BUILT_IN)
        remedy = f"Did you mean {match}?" if match else f"Name a file, a folder, or one of: {listed(BUILT_IN)}."
        raise InputError(f"there is no library '{path.name}'.", remedy)
    files = [file for name in _FILES for file in sorted(path.glob(f"{name}.*")) if file.suffix in (".csv", ".xlsx")]
    if path.is_dir() and not files:
        raise InputError("the folder holds no library.", "Put fragility.csv and consequence_repair.csv in it.", path)
    for file in files or [path]:
        yield read_table(file, ["ID"], _COLUMNS, aliases=_IN_WORDS, pattern=_NUMBERED, first_column="ID")
