"""Which damage states of which components matter for the building's safety."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quakerisk.core.errors import warn
from quakerisk.damage.fragility import Fragility
from quakerisk.damage.library import matches
from quakerisk.tables.files import untracked
from quakerisk.tables.table import Table, read_table

LIGHT, MODERATE, SEVERE, COLLAPSE = range(4)
EXPOSURES = ("exterior", "interior")
_COLUMNS = {"moderate": MODERATE, "severe": SEVERE, "collapse": COLLAPSE}


@dataclass(frozen=True)
class Severity:
    """A structural component's grade in each damage state, and whether it is seen from outside."""

    grades: tuple[int, ...]
    exterior: bool


def read_severities(own: Path | None, fragilities: Sequence[Fragility], *, quiet: bool = False) -> dict[str, Severity]:
    """The severity of each structural component. The rows of the user's `own` table come before the built-in ones."""
    with untracked():
        tables = [_read(Path(__file__).parent / "data" / "severity.csv")]
    if own:
        tables.insert(0, _read(own))
        for pattern in tables[0].texts("component"):
            if not quiet and not any(matches(fragility.id, pattern) for fragility in fragilities):
                warn(f"{pattern} matches no component.", own)
    rows = [(table, row, pattern) for table in tables for row, pattern in enumerate(table.texts("component"))]
    found = {}
    for fragility in fragilities:
        if match := next(((table, row) for table, row, pattern in rows if matches(fragility.id, pattern)), None):
            found[fragility.id] = _severity(*match, fragility, strict=match[0] is not tables[-1])
    return {name: severity for name, severity in found.items() if any(severity.grades)}


def _read(path: Path) -> Table:
    return read_table(path, ["component", "exposure", "moderate", "severe"], ["collapse"])


def _severity(table: Table, row: int, fragility: Fragility, *, strict: bool) -> Severity:
    exposure = table.cell(row, "exposure").lower()
    if exposure not in EXPOSURES:
        raise table.error(row, f"exposure is '{exposure}'.", "Write exterior or interior.")
    grades, count = [LIGHT] * fragility.states, fragility.states
    for column, grade in _COLUMNS.items():
        for word in table.cell(row, column).replace(",", " ").split():
            state = int(match[1]) if (match := re.fullmatch(r"(-?\d{1,9})(\.0*)?", word.replace("−", "-"))) else 0
            if 1 <= abs(state) <= count:
                grades[state - (state > 0)] = grade
            elif strict:
                cause = f"{column} names the state '{word}', but {fragility.id} has {count}."
                raise table.error(row, cause, "List damage states by number, as '3 4'; -1 is the last.")
    return Severity(tuple(grades), exposure == "exterior")
