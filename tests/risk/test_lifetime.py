import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from quakerisk import InputError
from quakerisk.core.outcome import named_outcome
from quakerisk.hazard import HazardCurve
from quakerisk.risk import (
    AnnualRisk,
    Distribution,
    Vulnerability,
    accumulated,
    annual_risk,
    maximum,
    read_vulnerability,
    simulate_lifetimes,
)
from quakerisk.risk.annual import edge_shares
from quakerisk.risk.simulation import disagreement

COST, INJURED = named_outcome("repair_cost", "USD"), named_outcome("injured")
CURVE = HazardCurve([0.1, 2.0], [0.1, 0.1 / 20**3])


def risk_of(outcome, values, rates):
    return AnnualRisk(outcome, np.array(values, dtype=float), np.array(rates, dtype=float))


def certain(outcome, im, values):
    return Vulnerability(outcome, im, tuple(Distribution.of([value]) for value in values))


@pytest.mark.parametrize("cov", [0.05, 0.5, 3.0])
def test_a_lognormal_keeps_its_moments_and_quantiles(cov):
    found, sigma = Distribution.lognormal(7.0, cov), np.sqrt(np.log1p(cov**2))
    assert (found.mean, found.std) == pytest.approx((7, 7 * cov), rel=1e-5)
    assert found.quantile(0.9) == pytest.approx(stats.lognorm.ppf(0.9, sigma, scale=7 / np.sqrt(1 + cov**2)), rel=1e-3)


def test_the_annual_mean_is_the_integral_over_the_hazard_with_a_flat_tail():
    im, means = [0.2, 0.5, 1.0], [1.0, 30.0, 50.0]
    expected = quad(lambda x: np.interp(x, im, means) * 3e-4 / x**4, 0.2, 1, points=[0.5])[0] + 50 * 1e-4
    vulnerability = certain(COST, im, means)
    assert annual_risk(CURVE, vulnerability).mean == pytest.approx(expected)
    assert edge_shares(CURVE, vulnerability) == pytest.approx((1e-4 / 0.2**3 / expected, 50e-4 / expected))


def test_only_human_outcomes_depend_on_the_occupied_fraction():
    rates = [annual_risk(CURVE, certain(o, [0.1], [2]), occupied_fraction=0.25).exceedance(1) for o in (COST, INJURED)]
    assert rates == pytest.approx([0.1, 0.025])
    assert annual_risk(CURVE, certain(INJURED, [0.1], [2]), occupied_fraction=0).mean == 0


@pytest.mark.parametrize("rate", [1e-4, 0.05, 20])
def test_counts_are_exact_and_never_discounted(rate):
    total = accumulated(risk_of(INJURED, [1, 3], [rate, rate / 2]), years=50, discount_rate=0.04)
    counts = np.arange(3200)
    threes = np.where(counts % 3, 0, stats.poisson.pmf(counts // 3, 25 * rate))
    exact = np.cumsum(np.convolve(stats.poisson.pmf(counts, 50 * rate), threes)[: counts.size])
    assert total.cdf(counts) == pytest.approx(exact, abs=1e-8)
    assert [total.quantile(p) for p in (0.1, 0.5, 0.9)] == list(np.searchsorted(exact, [0.1, 0.5, 0.9]))


@pytest.mark.parametrize("events", [0.5, 5, 500])
def test_a_sum_of_exponential_losses_is_a_poisson_mixture_of_gammas(events):
    losses = Distribution.of(stats.expon.ppf((np.arange(200_000) + 0.5) / 200_000))
    total = accumulated(risk_of(COST, losses.values, losses.probabilities * events / 50), years=50)
    count, value = np.arange(1, 1000), total.quantile(0.9)
    assert np.exp(-events) + stats.poisson.pmf(count, events) @ stats.gamma.cdf(value, count) == pytest.approx(
        0.9, abs=1e-4
    )


def test_discounted_exponential_losses_sum_to_a_gamma_in_the_long_run():
    losses = Distribution.of(stats.expon.ppf((np.arange(200_000) + 0.5) / 200_000))
    total = accumulated(risk_of(COST, losses.values, losses.probabilities * 0.1), years=600, discount_rate=0.04)
    gamma = stats.gamma(0.1 / 0.04)
    values = [0, 0.01, 2, 1e6, np.inf]
    assert total.cdf(values) == pytest.approx(gamma.cdf(values), abs=1e-4)
    assert (total.mean, total.std) == pytest.approx((gamma.mean(), gamma.std()), rel=1e-4)
    assert [total.quantile(p) for p in (0.1, 0.5, 0.9)] == pytest.approx(gamma.ppf([0.1, 0.5, 0.9]), rel=1e-3)


def test_the_maximum_follows_equation_17():
    largest = maximum(risk_of(INJURED, [1, 4], [0.02, 0.005]), years=30)
    assert largest.cdf([0, 1, 3, 4]) == pytest.approx(np.exp([-0.75, -0.15, -0.15, 0]))


def test_the_discounted_maximum_of_a_fixed_loss_is_set_by_the_first_earthquake():
    largest = maximum(risk_of(COST, [100], [0.05]), years=50, discount_rate=0.04)
    assert largest.mean == pytest.approx(100 * 0.05 / 0.09 * -np.expm1(-0.09 * 50), rel=1e-5)
    assert largest.quantile(0.5) == pytest.approx(100 * np.exp(-0.04 * np.log(2) / 0.05), rel=1e-4)


@given(
    st.lists(
        st.tuples(st.floats(-3, 9), st.floats(-4, 0.3)),
        min_size=1,
        max_size=5,
        unique_by=lambda pair: round(pair[0], 2),
    ),
    st.sampled_from([1, 50]),
    st.sampled_from([0, 1e-6, 0.04, 0.25]),
)
def test_computed_lifetimes_agree_with_algorithm_one(events, years, discount_rate):
    risk, period = risk_of(COST, *10 ** np.array(sorted(events)).T), {"years": years, "discount_rate": discount_rate}
    for measure, sample in zip((accumulated, maximum), simulate_lifetimes(risk, **period), strict=True):
        distribution = measure(risk, **period)
        assert disagreement(sample, {p: distribution.quantile(p) for p in (0.1, 0.5, 0.9)}) < 4.5


def test_the_check_by_simulation_notices_a_forgotten_discount():
    risk = risk_of(COST, [1, 10], [0.2, 0.02])
    sums, _ = simulate_lifetimes(risk, years=50, discount_rate=0.002)
    assert disagreement(sums, {0.5: accumulated(risk, years=50).quantile(0.5)}) > 5


def test_evacuation_times_are_not_summed():
    with pytest.raises(InputError, match="does not add up"):
        accumulated(risk_of(named_outcome("evacuation_time"), [100], [1]), years=5)


def test_a_count_from_a_table_is_whole_and_keeps_its_mean(write):
    (distribution,) = read_vulnerability(write("v.csv", "im,mean,cov\n0.5,0.3,0.8\n"), INJURED).distributions
    assert (distribution.values % 1 == 0).all()
    assert distribution.mean == pytest.approx(0.3)
