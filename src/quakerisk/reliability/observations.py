"""A regression's data, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Observations:
    columns: Columns
    observed: Floats

    @classmethod
    def of(cls, data: Mapping[str, ArrayLike], observed: ArrayLike, like: Columns | None = None) -> Self:
        values = np.atleast_1d(_numbers("observed", observed))
        return cls(columns_of(data, like, len(values)), values)

    def extended(self, data: Mapping[str, ArrayLike], observed: ArrayLike) -> "Observations":
        new = Observations.of(data, observed, like=self.columns)
        columns = {name: np.concatenate([old, new.columns[name]]) for name, old in self.columns.items()}
        return Observations(columns, np.concatenate([self.observed, new.observed]))


def columns_of(data: Mapping[str, ArrayLike], like: Columns | None = None, rows: int | None = None) -> Columns:
    """Columns of one length, with the names of `like`. A plain number fills its column."""
    if not hasattr(data, "items"):
        raise InputError("The data have no names.", "Give a mapping such as {'intercept': 1, 'drift': drifts}.")
    columns = {name: _numbers(name, values) for name, values in data.items()}
    if like is not None and set(columns) != set(like):
        raise InputError(f"The data have {listed(columns)}.", f"Give what the model was fitted to: {listed(like)}.")
    if rows is None:
        rows = max((len(values) for values in columns.values() if values.ndim), default=1)
    for name, values in columns.items():
        if values.ndim and len(values) != rows:
            raise InputError(f"{name} has {len(values)} values for {rows} observations.", "Give one for each.")
    return {name: np.broadcast_to(columns[name], rows) for name in like or columns}


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not numeric.", "Give numbers, with 0 or 1 for each class.") from None
    if numbers.ndim > 1:
        raise InputError(f"{name} has shape {numbers.shape}.", "Give one number for each observation.")
    if not np.isfinite(numbers).all():
        raise InputError(
            f"{name} is not finite at index {listed(np.flatnonzero(~np.isfinite(numbers)))}.",
            "Correct or remove those observations.",
        )
    return numbers
