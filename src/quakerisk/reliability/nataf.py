"""Correlated variables of any distribution, as functions of independent standard normal ones."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed
from quakerisk.reliability.correlation import Correlation, correlated_pairs, normal_correlations
from quakerisk.reliability.marginals import Marginals

Variables = Mapping[str, Any]  # a frozen scipy distribution, or a number


class Nataf:
    """Independent normal u, to correlated normal z = L u, to physical values of the same rank as z.

    `names` lists the random variables, in the order of u. Constants take no place in u.
    """

    def __init__(self, variables: Variables, correlation: Correlation = None) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(name, str) for name in variables):
            raise InputError("The variables have no names.", "Give a mapping such as {'load': stats.norm(2, 1)}.")
        self.constants = {name: float(value) for name, value in variables.items() if _is_number(value)}
        if missing := [name for name, value in self.constants.items() if math.isnan(value)]:
            raise InputError(f"The constant {listed(missing)} is not a number.", "Give it a value.")
        distributions = {name: value for name, value in variables.items() if name not in self.constants}
        self.names = tuple(distributions)
        self.marginals = Marginals(distributions)
        self._blocks = [] if correlation is None else list(_factors(distributions, list(variables), correlation))

    def physical(self, u: ArrayLike) -> dict[str, Floats]:
        """An array for each variable and each constant, from u of shape (samples, random variables)."""
        points = np.asarray(u, dtype=float)
        if points.ndim != 2 or points.shape[1] != len(self.names):
            raise InputError(
                f"Points in standard space have shape {points.shape}.",
                f"Give a row for each sample, and a column for each of the {len(self.names)} random variables.",
            )
        return self.named(self.marginals.at(self.correlate(points.T)))

    def named(self, values: Floats) -> dict[str, Floats]:
        """Names for the rows of physical values, and the constants beside them."""
        constants = {name: np.full(values.shape[1], value) for name, value in self.constants.items()}
        return dict(zip(self.names, values, strict=True)) | constants

    def correlate(self, u: Floats) -> Floats:
        """L u, with the variables along the first axis."""
        z = np.array(u, order="C")
        for rows, factor in self._blocks:
            z[rows] = factor @ z[rows]
        return z

    def to_standard(self, derivatives: Floats) -> Floats:
        """Derivatives with respect to u from those with respect to z, along the first axis."""
        result = derivatives.copy()
        for rows, factor in self._blocks:
            result[rows] = factor.T @ result[rows]
        return result

    def to_correlated(self, gradient: Floats) -> Floats:
        """The reverse of `to_standard`."""
        result = gradient.copy()
        for rows, factor in self._blocks:
            result[rows] = solve_triangular(factor.T, result[rows])
        return result


def _is_number(value: object) -> bool:
    return isinstance(value, Real | np.bool_) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _factors(random: Variables, everything: list[str], correlation: Correlation) -> Iterator[tuple[Integers, Floats]]:
    """A Cholesky factor for each group of variables that correlations connect."""
    names = list(random)
    first, second, _ = pairs = correlated_pairs(correlation, names, everything)
    if not first.size:
        return
    upper = coo_array((normal_correlations(random, pairs), (first, second)), shape=(len(names), len(names))).tocsr()
    _, groups = connected_components(upper, directed=False)
    for group in np.unique(groups[first]):
        rows = np.flatnonzero(groups == group)
        block = upper[rows][:, rows].toarray()
        try:
            yield rows, np.linalg.cholesky(block + block.T + np.eye(len(rows)))
        except np.linalg.LinAlgError:
            raise InputError(
                f"The correlations among {listed(names[row] for row in rows)} contradict one another: "
                "their matrix in normal space is not positive definite.",
                "Weaken the strongest, or give the pairs that were left at zero.",
            ) from None
