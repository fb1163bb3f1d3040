"""Rules that run once for each distinct case in a portfolio, and not for each asset."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Integers
from quakerisk.core.errors import warn
from quakerisk.region.building_model import Classified

T = TypeVar("T")


@dataclass(frozen=True)
class Refused:
    """Why an asset cannot be classified."""

    reason: str


@dataclass(frozen=True)
class Noted(Generic[T]):
    """An answer that the user should hear of. `note` completes the sentence "For 12 assets, ..."."""

    answer: T
    note: str


@dataclass(frozen=True, eq=False)
class Distinct(Generic[T]):
    """A column as its distinct `cases`, and each asset's place among them."""

    cases: list[T | Refused]
    index: Integers

    def reasons(self) -> dict[int, str]:
        refused = {at: case.reason for at, case in enumerate(self.cases) if isinstance(case, Refused)}
        rows = np.flatnonzero(np.isin(self.index, list(refused)))
        return {row: refused[at] for row, at in zip(rows.tolist(), self.index[rows].tolist(), strict=True)}

    def each(self, number: Callable[[T], Any], refused: Any) -> Any:
        """An array with a row for each asset."""
        return np.array([*(refused if isinstance(case, Refused) else number(case) for case in self.cases), refused])[
            self.index
        ]


def distinct(column: "pd.Series[Any]") -> Distinct[Any]:
    """Text is stripped, and whatever is empty or NaN becomes None."""
    index, values = pd.factorize(column, use_na_sentinel=False)
    cases = [None if pd.isna(value) else value.strip() or None if isinstance(value, str) else value for value in values]
    return Distinct(cases, index)


def decide(rule: Callable[..., T | Noted[T] | Refused], *columns: Distinct[Any]) -> Distinct[T]:
    """The rule's answer for each asset. One that a column refuses stays refused, for all the columns' reasons."""
    index = columns[0].index
    for column in columns[1:]:
        index = pd.factorize(index.astype(np.int64) * len(column.cases) + column.index)[0]
    counts = np.bincount(index)
    example = np.zeros(len(counts), int)
    example[index] = np.arange(len(index))

    places: dict[T | Refused, int] = {}
    notes: Counter[str] = Counter()
    answers = np.zeros(len(counts), int)
    for at in np.flatnonzero(counts):
        cases = [column.cases[column.index[example[at]]] for column in columns]
        reasons = dict.fromkeys(case.reason for case in cases if isinstance(case, Refused))
        answer = Refused(" ".join(reasons)) if reasons else rule(*cases)
        while isinstance(answer, Noted):
            notes[answer.note] += int(counts[at])
            answer = answer.answer
        answers[at] = places.setdefault(answer, len(places))
    for note, count in sorted(notes.items()):
        warn(f"For {count:,} asset{'s' * (count > 1)}, {note}")
    return Distinct(list(places), answers[index])


def classified(column: Distinct[Any]) -> Classified:
    """From a column of classes that can be put in order."""
    classes = sorted(case for case in column.cases if not isinstance(case, Refused))
    places = {case: at for at, case in enumerate(classes)}
    return Classified(classes, column.each(places.__getitem__, -1), column.reasons())
