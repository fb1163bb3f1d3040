"""Probabilities of rare events, and Bayesian regression. Nothing here knows of earthquakes."""

from quakerisk.reliability.first_order import FormResult, form
from quakerisk.reliability.posterior import Posterior
from quakerisk.reliability.regression import linear_regression, nonlinear_regression
from quakerisk.reliability.sampling import SampleResult, sample
from quakerisk.reliability.second_order import SormResult, sorm
from quakerisk.reliability.space import ConvergenceError

__all__ = [
    "ConvergenceError",
    "FormResult",
    "Posterior",
    "SampleResult",
    "SormResult",
    "form",
    "linear_regression",
    "nonlinear_regression",
    "sample",
    "sorm",
]
