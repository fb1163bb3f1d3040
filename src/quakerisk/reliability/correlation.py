"""Pearson's correlations in physical space, and those of the normal variables that reproduce them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, suggest
from quakerisk.core.quadrature import even_rule, hermite
from quakerisk.reliability.marginals import Marginals, family_of

Correlation = ArrayLike | Mapping[tuple[str, str], float] | None
Pairs = tuple[Integers, Integers, Floats]  # two rows among the random variables, and their correlation

_TERMS = 40
_PAIRS_AT_ONCE = 20_000


def correlated_pairs(correlation: Correlation, names: Sequence[str], everything: Sequence[str]) -> Pairs:
    """The pairs of random variables whose correlation is not zero. `everything` also has the constants."""
    if hasattr(correlation, "columns"):
        frame: Any = correlation
        if all(isinstance(label, str) for label in frame.columns):
            correlation = {(a, b): frame.loc[a, b] for a in frame.index for b in frame.columns}
    if isinstance(correlation, Mapping):
        return _from_mapping(correlation, names, everything)
    matrix = _square(correlation, len(names), len(everything))
    if len(matrix) > len(names):
        random = np.isin(everything, names)
        if (matrix - np.diag(np.diag(matrix)))[~random].any():
            raise InputError("A constant is correlated with another variable.", "Put zeros in its row and column.")
        matrix = matrix[np.ix_(random, random)]
    first, second = np.nonzero(np.triu(matrix, 1))
    return first, second, matrix[first, second]


def _square(correlation: Any, random: int, everything: int) -> Floats:
    try:
        matrix = np.asarray(correlation, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape not in ((random, random), (everything, everything)):
        raise InputError(
            f"The correlation is not a matrix of {random} by {random} numbers.",
            "Give a row and a column for each variable, in their order, or pairs such as {('a', 'b'): 0.5}.",
        )
    if not (np.allclose(matrix, matrix.T, rtol=0, atol=1e-8) and np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-8)):
        raise InputError(
            "The correlation matrix is not symmetric with ones on its diagonal.",
            "Give correlations, not covariances, in both triangles.",
        )
    return matrix


def _from_mapping(correlation: Mapping[Any, Any], names: Sequence[str], everything: Sequence[str]) -> Pairs:
    rows = {name: row for row, name in enumerate(names)}
    found: dict[tuple[int, int], float] = {}
    for pair, value in correlation.items():
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"The correlation's key {pair!r} is not a pair.", "Write {('a', 'b'): 0.5}.")
        for name in pair:
            if name not in rows:
                remedy = "It is a constant: remove the pair." if name in everything else suggest(str(name), names)
                raise InputError(f"The correlation names {name}, which is not a random variable.", remedy)
        low, high = sorted(rows[name] for name in pair)
        if abs((1.0 if low == high else found.setdefault((low, high), float(value))) - value) > 1e-8:
            raise InputError(f"{pair[0]} and {pair[1]} have two different correlations.", "Give each pair once.")
    kept = {pair: value for pair, value in found.items() if value}
    first, second = np.array(list(kept), dtype=int).reshape(-1, 2).T
    return first, second, np.array(list(kept.values()))


def normal_correlations(distributions: Mapping[str, Any], pairs: Pairs) -> Floats:
    """Solves Mehler's series, rho = sum of a_k b_k r^k over the variables' Hermite coefficients, for each r."""
    names = list(distributions)
    first, second, wanted = pairs
    series = np.zeros((_TERMS, len(names)))
    for row in np.union1d(first, second):
        series[:, row] = _coefficients(names[row], distributions[names[row]])
    series = series[: np.flatnonzero((series**2 > 1e-13).any(axis=1)).max(initial=0) + 1]
    result = np.empty(len(wanted))
    for begin in range(0, len(wanted), _PAIRS_AT_ONCE):
        part = slice(begin, begin + _PAIRS_AT_ONCE)
        products = series[:, first[part]] * series[:, second[part]]
        lowest, highest = (_series_at(products, np.full(products.shape[1], end))[0] for end in (-1.0, 1.0))
        impossible = np.flatnonzero(~((lowest < wanted[part]) & (wanted[part] < np.minimum(highest, 1))))
        if impossible.size:
            k = impossible[0]
            raise InputError(
                f"{names[first[begin + k]]} and {names[second[begin + k]]} cannot have a correlation of "
                f"{wanted[begin + k]:g}: their distributions allow more than {lowest[k]:.3f} and less than "
                f"{highest[k]:.3f}.",
                "Give a value in that range. If one determines the other, compute it inside the limit state.",
            )
        result[part] = _invert(products, wanted[part])
    return result


def _coefficients(name: str, distribution: Any) -> Floats:
    """Those of the standardised variable, from the first degree up."""
    if family_of(distribution) == "norm":
        return np.eye(1, _TERMS).ravel()
    z, weights = even_rule(0.04, 8.0)
    values = Marginals({name: distribution}).at(z[None])[0]
    values = values - weights @ values
    spread = distribution.std() if hasattr(distribution, "std") else np.sqrt(weights @ values**2)
    if not (np.isfinite(spread) and np.isfinite(values).all()):
        raise InputError(
            f"{name} has no finite variance, and so no Pearson correlation.",
            "Correlate normal variables, and transform them inside the limit state.",
        )
    return np.asarray(hermite(z, _TERMS + 1)[1:] @ (weights * values) / spread)


def _series_at(products: Floats, r: Floats) -> tuple[Floats, Floats]:
    value, slope = np.zeros_like(r), np.zeros_like(r)
    for term in products[::-1]:
        value, slope = (value + term) * r, slope * r + value + term
    return value, slope


def _invert(products: Floats, wanted: Floats) -> Floats:
    """Newton's method, with bisection wherever it leaves the bracket."""
    r, low, high = wanted, np.full_like(wanted, -1), np.ones_like(wanted)
    for _ in range(60):
        value, slope = _series_at(products, r)
        if np.abs(value - wanted).max() < 1e-13:
            break
        low, high = np.where(value < wanted, r, low), np.where(value > wanted, r, high)
        newton = r - (value - wanted) / np.maximum(slope, 1e-300)
        r = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return r
