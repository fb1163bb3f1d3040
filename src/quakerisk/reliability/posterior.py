"""What a regression has learnt, as random variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.reliability.diagnostics import Diagnostics, diagnose
from quakerisk.reliability.observations import Columns, Observations, columns_of


class Prediction(NamedTuple):
    mean: Floats
    std: Floats  # of a new observation: the model's error and the parameters' uncertainty together
    epistemic_std: Floats  # from the parameters alone


@dataclass(frozen=True, eq=False)
class Posterior:
    """The parameters are jointly Student's t, and the error's variance is inverse chi-squared (Box and Tiao)."""

    names: tuple[str, ...]
    mean: Floats
    _root: Floats = field(repr=False)  # times its transpose, the inverse of J'J, for the Jacobian J
    _observations: Observations = field(repr=False)
    _linearise: Callable[[Floats, Columns], tuple[Floats, Floats]] = field(repr=False)  # predictions, and J
    _refit: Callable[[Floats, Observations], "Posterior"] = field(repr=False)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self._observations.observed) - len(self.names)

    @cached_property
    def _variance(self) -> float:
        """The posterior mean of the error's variance."""
        residuals = self._observations.observed - self._linearise(self.mean, self._observations.columns)[0]
        return float(residuals @ residuals) / (self.degrees_of_freedom - 2)

    @property
    def covariance(self) -> Floats:
        return self._variance * self._root @ self._root.T

    @property
    def std(self) -> Floats:
        return np.asarray(np.sqrt(self._variance) * np.linalg.norm(self._root, axis=1))

    @property
    def correlation(self) -> Floats:
        rows = self._root / np.linalg.norm(self._root, axis=1, keepdims=True)
        matrix = np.clip(rows @ rows.T, -1, 1)
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix)

    @property
    def pairs(self) -> dict[tuple[str, str], float]:
        """The correlations by name, which stay right when other variables join these."""
        matrix = self.correlation
        return {(a, b): float(matrix[i, j]) for (i, a), (j, b) in combinations(enumerate(self.names), 2)}

    @property
    def sigma(self) -> Any:
        """The error's standard deviation, as a frozen distribution: see its `mean()` and `std()`."""
        half = self.degrees_of_freedom / 2
        return scipy.stats.gengamma(half, -2, scale=max(np.sqrt(self._variance * (half - 1)), 1e-150))

    @property
    def variables(self) -> dict[str, Any]:
        """The parameters, as normal variables with the posterior's mean and covariance."""
        moments = zip(self.names, self.mean.tolist(), self.std.tolist(), strict=True)
        return {name: scipy.stats.norm(mean, max(std, 4 * np.spacing(abs(mean)))) for name, mean, std in moments}

    @cached_property
    def diagnostics(self) -> Diagnostics:
        fitted, jacobian = self._linearise(self.mean, self._observations.columns)
        return diagnose(self.names, self.mean, self.std, self._observations.observed, fitted, jacobian)

    def predict(self, data: Mapping[str, ArrayLike]) -> Prediction:
        """The model at the mean parameters, and its spread to first order."""
        mean, jacobian = self._linearise(self.mean, columns_of(data, like=self._observations.columns))
        epistemic = self._variance * ((jacobian @ self._root) ** 2).sum(axis=1)
        return Prediction(mean, np.sqrt(epistemic + self._variance), np.sqrt(epistemic))

    def update(self, data: Mapping[str, ArrayLike], observed: ArrayLike) -> "Posterior":
        """The posterior after further observations, which is that of all of them together."""
        return self._refit(self.mean, self._observations.extended(data, observed))
