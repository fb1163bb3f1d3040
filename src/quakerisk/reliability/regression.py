"""Bayesian regression with normal errors and a non-informative prior (Box and Tiao; Seber and Wild)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.reliability.observations import Columns, Observations
from quakerisk.reliability.posterior import Posterior
from quakerisk.reliability.space import ConvergenceError

_STEP = 1e-5  # of central differences, as a fraction of the parameter's size


def linear_regression(regressors: Mapping[str, ArrayLike], observed: ArrayLike) -> Posterior:
    """Fits observed = the sum of parameter × regressor, plus an error. An intercept is a regressor equal to 1."""
    return _fit_linear(np.empty(0), Observations.of(regressors, observed))


def nonlinear_regression(
    model: Callable[..., ArrayLike], start: Mapping[str, float], data: Mapping[str, ArrayLike], observed: ArrayLike
) -> Posterior:
    """Fits observed = model(**parameters, **data), plus an error. The posterior is linearised at the best fit."""
    observations = Observations.of(data, observed)
    if shared := set(start) & set(observations.columns):
        raise InputError(f"{listed(sorted(shared))} names both a parameter and data.", "Rename one of them.")
    first = np.array(list(start.values()), dtype=float)
    return _Nonlinear(model, tuple(start), np.where(first == 0, 1.0, np.abs(first))).fit(first, observations)


def _linear(parameters: Floats, columns: Columns) -> tuple[Floats, Floats]:
    matrix = np.column_stack(list(columns.values()))
    return matrix @ parameters, matrix


def _fit_linear(_: Floats, observations: Observations) -> Posterior:
    names = tuple(observations.columns)
    _check_size(names, observations)
    basis, root = _decompose(names, np.column_stack(list(observations.columns.values())), 1e-12)
    return Posterior(names, root @ (basis.T @ observations.observed), root, observations, _linear, _fit_linear)


@dataclass(frozen=True)
class _Nonlinear:
    model: Callable[..., ArrayLike]
    names: tuple[str, ...]
    sizes: Floats  # typical of each parameter, so that one that ends near zero is still stepped by enough

    def predict(self, parameters: Floats, columns: Columns) -> Floats:
        with np.errstate(all="ignore"):  # the fit steps back from what is not finite
            values = self.model(**dict(zip(self.names, parameters, strict=True)), **columns)
        return np.atleast_1d(np.asarray(values, dtype=float))

    def linearise(self, parameters: Floats, columns: Columns) -> tuple[Floats, Floats]:
        here = self.predict(parameters, columns)
        slopes = []
        for shift in np.diag(_STEP * np.maximum(np.abs(parameters), 1e-3 * self.sizes)):
            ahead, behind = self.predict(parameters + shift, columns), self.predict(parameters - shift, columns)
            with np.errstate(all="ignore"):
                sides = np.array([ahead - here, here - behind]) / shift.sum()
                usable = np.isfinite(sides)
                slopes.append(np.where(usable, sides, 0).sum(axis=0) / usable.sum(axis=0))
        jacobian = np.column_stack(slopes)
        if (bad := ~np.isfinite(jacobian).all(axis=1)).any():
            raise InputError(
                f"The model is not finite at index {listed(np.flatnonzero(bad))}, with {self.describe(parameters)}.",
                "Keep the data and the parameters where the model is defined.",
            )
        return here, jacobian

    def describe(self, parameters: Floats) -> str:
        return listed(f"{name} = {value:.6g}" for name, value in zip(self.names, parameters, strict=True))

    def fit(self, start: Floats, observations: Observations) -> Posterior:
        _check_size(self.names, observations)
        columns, observed = observations.columns, observations.observed
        first = self.linearise(start, columns)[0]
        if first.shape != observed.shape:
            raise InputError(
                f"The model returned shape {first.shape} for {len(observed)} observations.", "Return one number each."
            )
        scale = float(np.abs(observed).max()) or 1.0

        def misfit(parameters: Floats) -> Floats:
            return (self.predict(parameters, columns) - observed) / scale

        def slopes(parameters: Floats) -> Floats:
            return self.linearise(parameters, columns)[1] / scale

        with np.errstate(all="ignore"):
            best = scipy.optimize.least_squares(
                misfit,
                start,
                jac=slopes,
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-13,
                gtol=1e-15,
                max_nfev=500 * len(start),
            ).x
        fitted, jacobian = self.linearise(best, columns)
        basis, root = _decompose(self.names, jacobian, 1e-8)
        residuals = observed - fitted
        # Bates and Watts's relative offset: the step that remains, in units of the parameters' own uncertainty.
        if np.linalg.norm(basis.T @ residuals) > 0.05 * np.sqrt(np.mean(residuals**2)) + 1e-9 * scale:
            raise ConvergenceError(
                f"The fit did not converge. It stopped at {self.describe(best)}.",
                "Start nearer to the answer, or simplify the model.",
            )
        return Posterior(self.names, best, root, observations, self.linearise, self.fit)


def _check_size(names: tuple[str, ...], observations: Observations) -> None:
    if not names:
        raise InputError("The model has no parameters.", "Give at least one.")
    if len(observations.observed) < len(names) + 3:
        raise InputError(
            f"{len(observations.observed)} observations leave {len(names)} parameters with no finite variance.",
            f"Give at least {len(names) + 3}, or fewer parameters.",
        )


def _decompose(names: tuple[str, ...], jacobian: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """An orthonormal basis of J's columns, and a root of the inverse of J'J. Their units do not matter."""
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths == 0] = 1.0
    basis, singular, axes = np.linalg.svd(jacobian / lengths, full_matrices=False)
    if (lost := singular <= tolerance * singular[0]).any():
        involved = np.array(names)[np.abs(axes[lost]).max(axis=0) > 0.01]
        raise ConvergenceError(
            f"The data do not determine {listed(involved)}: some change of these leaves every prediction as it is.",
            "Drop one of them, or add observations that tell them apart.",
        )
    return basis, axes.T / singular / lengths[:, None]
