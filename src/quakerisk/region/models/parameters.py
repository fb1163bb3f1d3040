"""The parameters of the zone and building models, published or refitted, and the file that holds them."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, suggest
from quakerisk.tables.files import untracked
from quakerisk.tables.table import Table, read_table

SHARED = "all"  # the subject of an equation that is the same for every prototype
_COLUMNS = ("subject", "equation", "parameter", "mean", "std")


@dataclass(frozen=True)
class Estimate:
    """The parameters of one of the paper's equations, for one zone or prototype (its `subject`), or for "all"."""

    subject: str
    equation: int
    names: tuple[str, ...]
    mean: tuple[float, ...]
    std: tuple[float, ...]
    correlation: tuple[tuple[float, ...], ...] | None = None

    @property
    def covariance(self) -> Floats:
        if self.correlation is None:
            raise InputError(
                f"the correlations of Eq. {self.equation}'s parameters for {self.subject} were not published, and "
                "drawing them independently overstates the uncertainty.",
                "Keep them at their means, or refit the model to get their covariance.",
            )
        return np.asarray(np.outer(self.std, self.std) * np.array(self.correlation))


@dataclass(frozen=True)
class Parameters:
    """An estimate for every equation and subject."""

    estimates: tuple[Estimate, ...]

    def estimate(self, subject: str, equation: int) -> Estimate:
        for estimate in self.estimates:
            if estimate.subject in (subject, SHARED) and estimate.equation == equation and subject in self._subjects:
                return estimate
        known = [estimate.subject for estimate in self.estimates if estimate.equation == equation]
        remedy = suggest(subject, known) if known else "The equations are 7, 9 to 11, and 14 to 21."
        raise InputError(f"Eq. {equation} has no parameters for '{subject}'.", remedy)

    def updated(self, estimates: Iterable[Estimate]) -> "Parameters":
        """These, with some estimates replaced."""
        new = {(estimate.subject, estimate.equation): estimate for estimate in estimates}
        return Parameters(tuple(new.get((old.subject, old.equation), old) for old in self.estimates))

    def means(self, subjects: Sequence[str]) -> Mapping[str, Floats]:
        """By parameter, its mean for each of some zones, or of some prototypes."""
        key = tuple(subjects)
        if key not in self._means:
            own = [
                {
                    name: mean
                    for estimate in self.estimates
                    if estimate.subject in (subject, SHARED)
                    for name, mean in zip(estimate.names, estimate.mean, strict=True)
                }
                for subject in key
            ]
            self._means[key] = {name: np.array([means[name] for means in own]) for name in own[0]}
        return self._means[key]

    def write(self, path: Path | str) -> None:
        """Save what differs from the published parameters, for `read_parameters`."""
        own = [estimate for estimate in self.estimates if estimate not in published_parameters().estimates]
        width = max((len(estimate.names) for estimate in own), default=0)
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            rows = csv.writer(file)
            rows.writerow([*_COLUMNS, *(f"correlation_{at + 1}" for at in range(width))])
            for estimate in own or self.estimates:
                for at, cells in enumerate(zip(estimate.names, estimate.mean, estimate.std, strict=True)):
                    correlations = estimate.correlation[at] if estimate.correlation else ()
                    blanks = [""] * (width - len(correlations))
                    rows.writerow([estimate.subject, estimate.equation, *cells, *correlations, *blanks])

    @cached_property
    def _means(self) -> dict[tuple[str, ...], dict[str, Floats]]:
        return {}

    @cached_property
    def _subjects(self) -> set[str]:
        return {estimate.subject for estimate in self.estimates}


class Values:
    """Each parameter's value for one call: the realization that was given, or else the subject's mean."""

    def __init__(
        self,
        subject: ArrayLike,
        subjects: Sequence[str],
        parameters: Parameters | None,
        given: Mapping[str, ArrayLike],
    ) -> None:
        self._means = (parameters or published_parameters()).means(subjects)
        self._given = given
        self._index = np.asarray(subject)
        for name in given.keys() - self._means.keys():
            raise InputError(f"there is no parameter {name}.", suggest(name, self._means))
        if self._index.dtype.kind not in "iu":
            names, inverse = np.unique(self._index.astype(str), return_inverse=True)
            for name in set(names.tolist()) - set(subjects):
                raise InputError(f"there is no model for '{name}'.", suggest(name, subjects))
            self._index = np.array([subjects.index(name) for name in names], int)[inverse].reshape(self._index.shape)
        elif self._index.size and not 0 <= self._index.min() <= self._index.max() < len(subjects):
            raise InputError(f"a model's number is outside 0 to {len(subjects) - 1}.", "Name it instead.")

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self._given[name] if name in self._given else self._means[name][self._index], float)


@cache
def published_parameters() -> Parameters:
    """Those of Mahsuli and Haukaas, which come without correlations."""
    with untracked():
        table = _read(Path(__file__).parent / "data" / "mahsuli_haukaas2013_parameters.csv")
    return Parameters(tuple(_estimate(table, *key, rows) for key, rows in _blocks(table).items()))


def read_parameters(path: Path | str) -> Parameters:
    """The published parameters, with the equations that a file gives in place of theirs."""
    table, published = _read(Path(path)), published_parameters()
    known = {(estimate.subject, estimate.equation): estimate.names for estimate in published.estimates}
    estimates = []
    for (subject, equation), rows in _blocks(table).items():
        if (subject, equation) not in known:
            subjects = [name for name, number in known if number == equation]
            remedy = suggest(subject, subjects) if subjects else "The equations are 7, 9 to 11, and 14 to 21."
            raise table.error(rows[0], f"Eq. {equation} has no parameters for '{subject}'.", remedy)
        estimates.append(_estimate(table, subject, equation, rows))
        if estimates[-1].names != known[subject, equation]:
            remedy = f"Give a row for each of these, in this order: {listed(known[subject, equation], most=12)}."
            raise table.error(rows[0], f"these are not the parameters of Eq. {equation}.", remedy)
    return published.updated(estimates)


def _read(path: Path) -> Table:
    return read_table(path, _COLUMNS, pattern=r"correlation_\d+")


def _blocks(table: Table) -> dict[tuple[str, int], list[int]]:
    equations = table.numbers("equation", None)
    table.require(equations == np.round(equations), "the equation is not a whole number.", "Give the paper's number.")
    blocks: dict[tuple[str, int], list[int]] = {}
    for row, subject in enumerate(table.texts("subject")):
        blocks.setdefault((subject, int(equations[row])), []).append(row)
    return blocks


def _estimate(table: Table, subject: str, equation: int, rows: Sequence[int]) -> Estimate:
    def column(name: str) -> tuple[float, ...]:
        values = [table.number(row, name) for row in rows]
        if None in values:
            raise table.error(rows[values.index(None)], f"{name} has no value.", "Fill it in.")
        return tuple(value for value in values if value is not None)

    names, mean, std = tuple(table.cell(row, "parameter") for row in rows), column("mean"), column("std")
    for at, name in enumerate(names):
        if std[at] < 0 or (name.endswith("sigma") and mean[at] < 0):
            raise table.error(rows[at], "a standard deviation is negative.", "Correct it.")
    headings = [f"correlation_{at + 1}" for at in range(len(rows))]
    if not any(table.cell(row, heading) for row in rows for heading in headings):
        return Estimate(subject, equation, names, mean, std)
    correlation = tuple(column(heading) for heading in headings)
    matrix = np.array(correlation)
    if not (np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)) or (
        np.linalg.eigvalsh(matrix)[0] < -1e-6
    ):
        remedy = "It must be symmetric and positive semi-definite, with ones on its diagonal. Keep all its digits."
        raise table.error(rows[0], f"Eq. {equation}'s correlations for {subject} are no correlation matrix.", remedy)
    return Estimate(subject, equation, names, mean, std, correlation)
