import numpy as np
import pytest
from scipy import stats

from quakerisk import InputError, InputWarning
from quakerisk.response.demand_file import read_demands
from quakerisk.response.demand_fit import LognormalFit
from quakerisk.response.demands import Demand, Demands, Derived

A, B, C = (Demand("PID", storey, 0.0) for storey in (1, 2, 3))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (",1-PID-1-1,1-PFA-0-2\nUnits,unitless,inps2\n0,0.01,193.0443\n1,0.02,386.0886\n", {}),
        ("id,PID-1-1,PFA-0-2\n1,0.01,193.0443\n2,0.02,386.0886\n", {"PFA": "in/s2"}),
        ("pid-1-1 [%];pfa-0-2 [g]\n1;0,5\n2;1\n", {}),
    ],
)
def test_demands_read_alike_in_each_layout(write, text, units):
    demands = read_demands(write("d.csv", text), units)
    assert demands[A] == pytest.approx([0.01, 0.02])
    assert demands[Demand("PFA", 0, 90.0)] == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    ("text", "units", "message"),
    [
        ("PFA-0-1\n190\n", {}, "has no unit"),
        ("PFA-0-1\n190\n", {"PFA": "g"}, "beyond what a building can have"),
        ("PID-1-1\n1.2\n", {}, "need the unit %"),
        ("PFA-0-1 [g]\n0.5\n", {"PFA": "m/s2"}, "the study says"),
        ("1-PID-1-1,2-PID-1-1\n0.01,0.02\n", {}, "appears twice"),
        ("1,1,1,0.002\n1,1,2,0.003\n", {}, "no header row"),
    ],
)
def test_doubtful_demands_are_refused(write, text, units, message):
    with pytest.raises(InputError, match=message):
        read_demands(write("d.csv", text), units)


def test_signed_peaks_are_taken_by_their_size(write):
    with pytest.warns(InputWarning, match="negative"):
        assert read_demands(write("d.csv", "PID-1-1\n-0.01\n"), {})[A] == [0.01]


def test_demands_that_follow_from_others():
    columns = {A: 0.03, A._replace(angle=90.0): 0.04, B: 0.01, B._replace(angle=90.0): 0.0, Demand("PFA", 0, 0.0): 0.7}
    demands = Demands({key: np.array([value]) for key, value in columns.items()}, {"DDI": Derived(zero=0.01, one=0.11)})
    expected = {
        Demand("PID", 1, None): 0.04,
        Demand("PID", 1, None, srss=True): 0.05,
        Demand("PID_slab", 1, None): 0.02,
        Demand("PID_slab", 2, 0.0): 0.01,
        Demand("DDI", 1, None, srss=True): np.hypot(0.2, 0.3),
        Demand("PGA", 3, None): 0.7,
    }
    assert {key: demands[key].item() for key in expected} == pytest.approx(expected)
    assert C not in demands


def analyses(count, seed=1):
    logs = np.random.default_rng(seed).multivariate_normal([-4, -5], [[0.16, 0.12], [0.12, 0.25]], count)
    return dict(zip((A, B), np.exp(logs).T, strict=True))


def test_added_dispersion_widens_each_demand_and_keeps_median_and_correlation():
    given = analyses(30)
    sample, logs = LognormalFit.of(Demands(given), dispersion=0.3).sample(0, 100_000, 1), np.log([given[A], given[B]])
    drawn = np.log([sample[A], sample[B]])
    assert drawn.mean(axis=1) == pytest.approx(logs.mean(axis=1), abs=0.008)
    assert drawn.std(axis=1) == pytest.approx(np.hypot(logs.std(axis=1, ddof=1), 0.3), rel=0.01)
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(np.corrcoef(logs)[0, 1], abs=0.01)


def test_equal_columns_stay_equal_constant_ones_constant_and_zeros_keep_their_share():
    given, residual, intensity = analyses(4), Demand("RID", 1, 0.0), Demand("SA", 0, 0.0)
    given |= {C: given[A], intensity: np.full(4, 0.8), residual: np.array([0, 0.001, 0.002, 0.004])}
    sample = LognormalFit.of(Demands(given)).sample(0, 40_000, 1)
    assert sample[C] == pytest.approx(sample[A], rel=1e-5)
    assert (sample[intensity] == 0.8).all()
    assert (sample[residual] == 0).mean() == pytest.approx(0.25, abs=0.01)
    assert np.median(sample[residual][sample[residual] > 0]) == pytest.approx(0.002, rel=0.02)


def test_a_truncated_fit_recovers_the_distribution_that_was_cut():
    values = analyses(20_000)[A]
    fit = LognormalFit.of(Demands({A: values[values < 0.025]}), upper={"PID": 0.025})
    assert (fit.fitted[A].median, fit.fitted[A].dispersion) == pytest.approx((np.exp(-4), 0.4), rel=0.03)
    assert stats.ks_2samp(fit.sample(0, 20_000, 1)[A], values[values < 0.025]).pvalue > 0.001


def test_the_tests_of_fit_are_scipys():
    values = np.random.default_rng(3).uniform(0.002, 0.02, 40)
    ((_, _, _, distance, ks, lilliefors),) = LognormalFit.of(Demands({A: values})).tests()
    logs = np.log(values)
    known = stats.kstest(logs, stats.norm(logs.mean(), logs.std(ddof=1)).cdf)
    assert (distance, ks) == pytest.approx((known.statistic, known.pvalue))
    assert lilliefors == pytest.approx(stats.goodness_of_fit(stats.norm, logs, statistic="ks", rng=1).pvalue, abs=0.02)
