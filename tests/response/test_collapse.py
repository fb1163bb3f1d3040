import numpy as np
import pytest
from scipy.stats import norm

from quakerisk import InputError
from quakerisk.hazard import HazardCurve
from quakerisk.response import fit_collapse
from quakerisk.response.collapse import fit_capacities
from quakerisk.response.collapse_file import count_collapses

LEVELS = np.array([0.4, 0.7, 1.0, 1.4, 2.0])


def test_known_capacities_give_their_sample_median_dispersion_and_likelihood_bounds():
    logarithms = np.random.default_rng(1).normal(0.2, 0.4, 30)
    fit = fit_capacities(np.exp(logarithms - 1e-4), np.exp(logarithms + 1e-4), np.ones(30), 0.9)
    half = logarithms.std() * np.sqrt(np.expm1(norm.ppf(0.95) ** 2 / 30))
    assert (np.log(fit.median), fit.dispersion) == pytest.approx((logarithms.mean(), logarithms.std()), rel=1e-4)
    assert np.log(fit.median_bounds) == pytest.approx(logarithms.mean() + np.array([-half, half]), rel=1e-3)


def test_the_bounds_hold_the_truth_nine_times_in_ten():
    random, curve = np.random.default_rng(2), HazardCurve([0.01, 20], 1e-4 * np.array([0.01, 20]) ** -2.5)
    truth, held = (1.1, 0.4, 1e-4 * 1.1**-2.5 * np.exp((2.5 * 0.4) ** 2 / 2)), []
    for _ in range(60):
        fit = fit_collapse(LEVELS, random.binomial(30, norm.cdf(np.log(LEVELS / 1.1) / 0.4)), 30)
        bounds = fit.median_bounds, fit.dispersion_bounds, fit.annual_rate_bounds(curve)
        held.append([low < value < high for value, (low, high) in zip(truth, bounds, strict=True)])
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 3, abs=3 * np.sqrt(0.09 / 60))


def test_the_annual_rate_under_a_power_law_is_the_closed_form():
    fit, im = fit_collapse(LEVELS, [0, 4, 12, 22, 28], 30), np.array([0.01, 30])
    expected = 1e-4 * fit.median**-3 * np.exp((3 * fit.dispersion) ** 2 / 2)
    assert fit.annual_rate(HazardCurve(im, 1e-4 * im**-3.0)) == pytest.approx(expected, rel=1e-4)


def test_a_run_collapses_in_either_direction_and_counts_once(write):
    rows = (
        "im,record,direction,PID-1 [%],PID-2 "
        "[%]\n1,a,1,12,1\n1,a,2,3,11\n1,b,1,2,1\n1,b,2,1,10\n1,c,1,9,9\n0.5,a,1,1,1\n"
    )
    assert np.array(count_collapses(write("d.csv", rows), 0.1, None, None)).T.tolist() == [[0.5, 0, 1], [1, 2, 3]]
    with pytest.raises(InputError, match="line 8: this run appears twice"):
        count_collapses(write("d.csv", rows + "1,c,1,1,1\n"), 0.1, None, None)
