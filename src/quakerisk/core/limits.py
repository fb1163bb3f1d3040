"""How large a user's file may be. Each is well above real use, and is checked before the memory is spent."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from quakerisk.core.errors import InputError, Problem

MB = 2**20  # bytes
ANY_FILE = 500 * MB
DRAWING_FILE = 100 * MB
TEXT_FILE = 50 * MB  # a table other than a portfolio, a record, or a plan in GeoJSON or WKT
TOML_FILE = 10 * MB
UNPACKED_SPREADSHEET = 300 * MB

NESTING = 100  # levels of TOML, JSON, XML or WKT
XML_ELEMENTS = 2_000_000

LINES = 5_000_000
LINE_LENGTH = 1_000_000  # characters
COLUMNS = 20_000
TABLE_CELLS = 3_000_000
PORTFOLIO_CELLS = 100_000_000
SHEET_CELLS = 10_000_000  # from A1 to the last row and column that hold a value

SAMPLES = 1_000_000  # in one component of a record
STOREYS = 300

BLOCK_NESTING = 32
DRAWING_ENTITIES = 1_000_000
DRAWING_VERTICES = 10_000_000

PROBLEMS = 20  # that are listed for one file


def at_most(limit: int, count: int, what: str, remedy: str, file: Path | None = None, place: str = "") -> None:
    """`what` has `{}` for the count, as "the record has {} samples"."""
    if count > limit:
        shown = f"{count:,}" if count < 10**15 else "countless"
        raise InputError(f"{what.replace('{}', shown)}, and the limit is {limit:,}.", remedy, file, place)


def first_problems(problems: Iterable[Problem]) -> Iterator[Problem]:
    """The first of each file, and then one that says that it has more."""
    seen: Counter[Path | None] = Counter()
    for problem in dict.fromkeys(problems):
        seen[problem.file] += 1
        if seen[problem.file] <= PROBLEMS:
            yield problem
        elif seen[problem.file] == PROBLEMS + 1:
            yield Problem(
                f"there are more problems than these {PROBLEMS}.", "Correct them, and check again.", problem.file
            )
