import numpy as np
import pytest
from scipy import optimize, stats

from quakerisk.core.errors import InputError
from quakerisk.reliability import form, linear_regression, nonlinear_regression

X = np.linspace(1, 5, 200)
NOISE = np.random.default_rng(0).standard_normal(200)
LINE = 1 + 2 * X + 0.3 * NOISE


def saturation(top, rate, x):
    return top * -np.expm1(-rate * x)


def test_straight_line_has_the_textbook_posterior():
    posterior, peer = linear_regression({"a": 1, "b": X}, LINE), stats.linregress(X, LINE)
    assert posterior.mean == pytest.approx([peer.intercept, peer.slope])
    assert posterior.std == pytest.approx(stats.t.std(198) * np.array([peer.intercept_stderr, peer.stderr]))
    assert posterior.correlation[0, 1] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)))
    assert posterior.diagnostics.r_squared == pytest.approx(peer.rvalue**2)
    squares = ((LINE - peer.intercept - peer.slope * X) ** 2).sum()
    assert posterior.sigma.ppf(0.9) == pytest.approx(np.sqrt(squares / stats.chi2.ppf(0.1, 198)))
    leverage = 1 / 200 + (9 - X.mean()) ** 2 / (200 * X.var())
    assert posterior.predict({"b": 9, "a": 1}).std == pytest.approx(np.sqrt(squares / 196 * (1 + leverage)))


def test_updating_equals_a_fit_to_all_the_data():
    whole = linear_regression({"a": 1, "b": X}, LINE)
    updated = linear_regression({"a": 1, "b": X[:9]}, LINE[:9]).update({"b": X[9:], "a": 1}, LINE[9:])
    assert updated.mean == pytest.approx(whole.mean)
    assert updated.covariance == pytest.approx(whole.covariance)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_nonlinear_fit_is_scipys_in_any_unit(unit):
    y = saturation(3, 0.5, X) + 0.05 * NOISE
    mean, covariance = optimize.curve_fit(lambda x, top, rate: saturation(top, rate, x), X, y)
    half = nonlinear_regression(saturation, {"top": unit, "rate": 1}, {"x": X[::2]}, unit * y[::2])
    posterior = half.update({"x": X[1::2]}, unit * y[1::2])
    assert posterior.mean / [unit, 1] == pytest.approx(mean, rel=1e-6)
    assert posterior.covariance / np.outer([unit, 1], [unit, 1]) == pytest.approx(covariance * 198 / 196, rel=1e-4)


def test_posterior_goes_into_form_with_its_correlation():
    posterior = linear_regression({"a": 1, "b": X}, LINE)
    prediction = posterior.predict({"a": 1, "b": 3})
    for correlation in (posterior.correlation, posterior.pairs):
        result = form(lambda a, b: 7.1 - a - 3 * b, posterior.variables, correlation=correlation)
        assert result.beta == pytest.approx((7.1 - prediction.mean[0]) / prediction.epistemic_std[0], rel=1e-5)


def test_diagnostics_see_skew_growing_scatter_and_collinearity():
    sound, skewed, growing = (
        linear_regression({"a": 1, "b": X}, X + error).diagnostics for error in (NOISE, np.exp(NOISE), X**2 * NOISE)
    )
    assert min(sound.normality, sound.heteroscedasticity) > 0.01
    assert max(skewed.normality, growing.heteroscedasticity) < 1e-4
    inflation = linear_regression({"a": 1, "b": X, "c": X**2}, LINE).diagnostics.collinearity
    assert inflation["b"] == pytest.approx(1 / (1 - np.corrcoef(X, X**2)[0, 1] ** 2))


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: linear_regression({"a": 1, "b": X, "c": 2 * X}, LINE), "do not determine b, c"),
        (lambda: linear_regression({"a": 1, "b": X[:4]}, LINE[:4]), "at least 5"),
        (lambda: linear_regression({"b": X[:4]}, LINE), "4 values for 200"),
        (lambda: linear_regression({"b": X}, np.where(X > 1, LINE, np.nan)), "not finite at index 0"),
        (lambda: linear_regression({"b": X}, LINE).predict({"c": 1}), "fitted to: b"),
        (lambda: nonlinear_regression(lambda a, b, x: a * b * x, {"a": 1, "b": 1}, {"x": X}, LINE), "determine a, b"),
        (lambda: nonlinear_regression(lambda a, x: np.log(a * x), {"a": -1}, {"x": X}, LINE), "not finite"),
        (lambda: nonlinear_regression(lambda a, x: np.sqrt(a) * x, {"a": 1}, {"x": X}, -LINE), "did not converge"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(fit, message):
    with pytest.raises(InputError, match=message):
        fit()
