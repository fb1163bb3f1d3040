import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr

from quakerisk.core.errors import InputError
from quakerisk.reliability.nataf import Nataf

FAMILIES = [
    stats.norm(2, 3),
    stats.lognorm(s=0.7, loc=1, scale=2),
    stats.uniform(1, 4),
    stats.expon(scale=3),
    stats.gumbel_r(5, 2),
    stats.weibull_min(1.6, scale=50),
    stats.gamma(2, scale=3),
    stats.gamma(a=7),
    stats.beta(2, 5),
    stats.rv_histogram(([1, 3, 2], [0, 1, 2, 3])),
]
THREE = {name: stats.norm() for name in "abc"}


def test_values_keep_their_rank_far_into_both_tails():
    u = np.array([-12, -3, 0, 0.5, 3, 12.0])
    values = Nataf({f"x{i}": family for i, family in enumerate(FAMILIES)}).physical(np.tile(u, (10, 1)).T)
    for family, found in zip(FAMILIES, values.values(), strict=True):
        assert found == pytest.approx(np.where(u < 0, family.ppf(ndtr(u)), family.isf(ndtr(-u))), rel=1e-9, abs=0)


@pytest.mark.parametrize("wanted", [-0.5, 0.7])
def test_samples_have_the_pearson_correlation_asked_for(wanted):
    u = np.random.default_rng(0).standard_normal((200_000, 2))
    x = Nataf({"a": stats.expon(), "b": stats.uniform()}, {("a", "b"): wanted}).physical(u)
    assert np.corrcoef(x["a"], x["b"])[0, 1] == pytest.approx(wanted, abs=0.005)


def test_two_lognormals_have_the_closed_form_normal_correlation():
    x = Nataf({"a": stats.lognorm(1.2), "b": stats.lognorm(0.8)}, [[1, 0.6], [0.6, 1]]).physical([[1, 0]])
    expected = np.log1p(0.6 * np.sqrt(np.expm1(1.2**2) * np.expm1(0.8**2))) / (1.2 * 0.8)
    assert np.log(x["b"]) / 0.8 == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "correlation",
    [
        {("c", "a"): 0.6},
        [[1, 0, 0.6], [0, 1, 0], [0.6, 0, 1]],
        [[1, 0, 0, 0], [0, 1, 0, 0.6], [0, 0, 1, 0], [0, 0.6, 0, 1]],
        pd.DataFrame([[1, 0.6], [0.6, 1]], index=["c", "a"], columns=["c", "a"]),
    ],
)
def test_every_spelling_of_a_correlation_is_the_same(correlation):
    x = Nataf({"k": 7} | THREE, correlation).physical([[1, 2, 3]])
    assert {name: value[0] for name, value in x.items()} == pytest.approx({"a": 1, "b": 2, "c": 0.6 + 2.4, "k": 7})


@pytest.mark.parametrize(
    ("variables", "correlation", "message"),
    [
        ({"a": stats.expon(), "b": stats.expon()}, {("a", "b"): -0.7}, r"more than -0\.645"),  # 1 - pi^2 / 6
        (THREE, {("a", "b"): 0.9, ("b", "c"): 0.9}, "contradict"),
        (THREE, {("a", "b"): 1}, "cannot have"),
        (THREE, {("a", "b"): np.nan}, "cannot have"),
        (THREE, {("a", "b"): 0.1, ("b", "a"): 0.2}, "two different"),
        (THREE, {("a", "d"): 0.1}, "not a random variable"),
        (THREE, np.eye(2), "3 by 3"),
        (THREE, 2 * np.eye(3), "not covariances"),
        ({"a": stats.cauchy(), "b": stats.norm()}, {("a", "b"): 0.1}, "no finite variance"),
        ({"a": stats.norm(1, 0)}, None, "impossible parameters"),
        ({"a": stats.norm([1, 2])}, None, "arrays"),
        ({"a": stats.norm}, None, "no parameters"),
        ({"a": stats.poisson(2)}, None, "discrete"),
        ({"a": "3"}, None, "neither"),
    ],
)
def test_impossible_variables_are_refused(variables, correlation, message):
    with pytest.raises(InputError, match=message):
        Nataf(variables, correlation)
