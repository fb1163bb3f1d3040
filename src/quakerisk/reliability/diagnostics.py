"""Whether a regression's assumptions hold."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from quakerisk.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Diagnostics:
    fitted: Floats
    residuals: Floats  # observed less fitted
    normal_quantiles: Floats  # of each residual's rank, for a quantile plot
    r_squared: float  # about the observations' mean
    normality: float  # p-value; small when the errors are not normal
    heteroscedasticity: float  # p-value; small when the errors' spread varies
    collinearity: dict[str, float]  # each parameter's variance inflation factor
    cov: dict[str, float]  # each parameter's coefficient of variation; the largest marks the term to drop


def diagnose(
    names: tuple[str, ...], mean: Floats, std: Floats, observed: Floats, fitted: Floats, jacobian: Floats
) -> Diagnostics:
    residuals = observed - fitted
    spread = float(((observed - observed.mean()) ** 2).sum())
    varies = np.ptp(residuals) > 0
    with np.errstate(divide="ignore", invalid="ignore"):
        cov = std / np.abs(mean)
    return Diagnostics(
        fitted=fitted,
        residuals=residuals,
        normal_quantiles=scipy.stats.norm.ppf((scipy.stats.rankdata(residuals) - 0.5) / len(residuals)),
        r_squared=1 - float(residuals @ residuals) / spread if spread else math.nan,
        normality=_normality(residuals / residuals.std()) if varies else math.nan,
        heteroscedasticity=_heteroscedasticity(residuals / residuals.std(), fitted, jacobian) if varies else math.nan,
        collinearity=dict(zip(names, _inflation(jacobian).tolist(), strict=True)),
        cov=dict(zip(names, cov.tolist(), strict=True)),
    )


def _normality(residuals: Floats) -> float:
    """Shapiro and Wilk's test, within the sizes that it is tabulated for, and D'Agostino and Pearson's beyond."""
    return float(
        scipy.stats.shapiro(residuals).pvalue if len(residuals) <= 5000 else scipy.stats.normaltest(residuals).pvalue
    )


def _heteroscedasticity(residuals: Floats, fitted: Floats, jacobian: Floats) -> float:
    """Koenker's form of the Breusch-Pagan test, on the regressors and the square of the prediction."""
    terms = np.column_stack([jacobian, (fitted - fitted.mean()) ** 2])
    terms = terms[:, np.ptp(terms, axis=0) > 1e-8 * np.abs(terms).max(axis=0)]
    squares = residuals**2 - (residuals**2).mean()
    if not terms.size or not squares.any():
        return math.nan
    terms = (terms - terms.mean(axis=0)) / terms.std(axis=0)
    coefficients, _, rank, _ = np.linalg.lstsq(terms, squares, rcond=1e-8)
    return float(scipy.stats.chi2.sf(len(squares) * ((terms @ coefficients) ** 2).sum() / (squares @ squares), rank))


def _inflation(jacobian: Floats) -> Floats:
    """How much the other terms multiply a parameter's variance; about the means, if there is an intercept."""
    constant = np.ptp(jacobian, axis=0) <= 1e-8 * np.abs(jacobian).max(axis=0)
    terms = jacobian - np.where(constant, 0, jacobian.mean(axis=0)) if constant.any() else jacobian
    _, singular, axes = np.linalg.svd(terms / np.linalg.norm(terms, axis=0), full_matrices=False)
    return np.asarray(((axes.T / singular) ** 2).sum(axis=1))
