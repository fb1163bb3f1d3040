"""A portfolio's columns, read as the answers of a survey."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import InputError, listed, nearest, warn
from quakerisk.region.hazus.classification import LEVEL_SPELLINGS
from quakerisk.region.macroseismic.typology import BEST_CONFIDENCE, Modifier, plain
from quakerisk.region.portfolio import Portfolio
from quakerisk.tables.numbers import parse_number

_WITHOUT_DATA = {"", "wd", "unknown", "n/a", "na", "nan"}
_SYNONYMS = {"true": "yes", "y": "yes", "1": "yes", "false": "no", "n": "no", "0": "no", "none": "no"}
_ALIKE = 0.88


@dataclass(frozen=True, eq=False)
class Answers:
    """A column, as its distinct `texts` and each row's place among them. A text without data is empty."""

    texts: list[str]
    places: Integers

    def each(self, read: Callable[[str], object]) -> Floats:
        return np.array([read(text) for text in self.texts], dtype=float)[self.places]

    @property
    def given(self) -> Flags:
        return np.asarray(self.each(bool) > 0)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.places[row])]


@dataclass
class Survey:
    """It keeps the first reason why each row cannot be used."""

    portfolio: Portfolio
    reasons: dict[int, str] = field(default_factory=dict)

    def answers(self, name: str) -> Answers:
        known = self.portfolio.assets
        column = known[name] if name in ("structure", "code_level") else self.portfolio.column(name)
        if column is None:
            return Answers([""], np.zeros(len(self.portfolio), dtype=int))
        places, distinct = pd.factorize(column.fillna(""))
        texts = [str(text).strip() for text in distinct]
        if name == "code_level":
            texts = [LEVEL_SPELLINGS.get(plain(text).removesuffix("code"), text) for text in texts]
        return Answers(["" if text.lower() in _WITHOUT_DATA or text == "-" else text for text in texts], places)

    def refuse(self, rows: Flags, reason: Callable[[int], str]) -> None:
        for row in np.flatnonzero(rows).tolist():
            if row not in self.reasons:
                self.reasons[row] = reason(row)

    def numbers(self, name: str, low: float, high: float, rows: Flags) -> Floats:
        """NaN where there is none. Those of `rows` must be within the bounds."""
        answers = self.answers(name)
        values = answers.each(_number)
        valid = (values >= low) & (values <= high)
        self.refuse(
            rows & answers.given & ~valid,
            lambda row: f"Its {name} is '{answers[row]}', where a number from {low:g} to {high:g} is needed.",
        )
        return np.where(valid, values, np.nan)

    def doubt(self, name: str, default: float, rows: Flags) -> Floats:
        """From 0 for certainty to 1 for no knowledge."""
        confidence = self.numbers(f"{name}_confidence", 0, BEST_CONFIDENCE, rows)
        return np.asarray(1 - np.nan_to_num(confidence, nan=default) / BEST_CONFIDENCE)

    def scores(self, modifier: Modifier, rows: Flags) -> Floats:
        """NaN where there is no answer."""
        if modifier.from_storeys:
            starts, steps = zip(*sorted((int(key), own) for key, own in modifier.from_storeys.items()), strict=True)
            storeys = self.portfolio.assets["storeys"].to_numpy(dtype=float)
            scores = np.where(storeys > 0, np.take(steps, np.searchsorted(starts[1:], storeys, side="right")), np.nan)
        else:
            answers = self.answers(modifier.name)
            scores = answers.each(lambda text: _score(modifier, text))
            allowed = [
                *modifier.scores,
                *(["a score from {:g} to {:g}".format(*modifier.range)] if modifier.range else []),
            ]
            self.refuse(
                rows & answers.given & np.isnan(scores),
                lambda row: f"Its {modifier.name} is '{answers[row]}', which is none of: {listed(allowed)}.",
            )
        if modifier.required:
            self.refuse(rows & np.isnan(scores), lambda _: f"It has no {modifier.name}, which its type needs.")
        return scores

    def warn_of_misspelling(self, names: Iterable[str]) -> None:
        """A misspelt column would pass for missing data."""
        wanted = {plain(name): name for name in names}
        absent = [key for key, name in wanted.items() if self.portfolio.column(name) is None]
        for column in (str(column) for column in self.portfolio.columns if plain(str(column)) not in wanted):
            if match := nearest(plain(column), absent, cutoff=_ALIKE):
                warn(f"the column {column} was not used. Did you mean {wanted[match]}?", self.portfolio.path)


def _number(text: str) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        pass
    try:
        return np.nan if "%" in text else parse_number(text, None, commas_separate=True)
    except InputError:
        return np.nan


def _score(modifier: Modifier, text: str) -> float:
    scores = {plain(answer): score for answer, score in modifier.scores.items()}
    if text and plain(text) in scores:
        return scores[plain(text)]
    if modifier.range and modifier.range[0] <= (value := _number(text)) <= modifier.range[1]:
        return value
    return scores.get(_SYNONYMS.get(text.lower().removesuffix(".0"), ""), np.nan)
