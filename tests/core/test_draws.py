import numpy as np
import pytest
from scipy import stats

from quakerisk.core.draws_kernel import normal_quantile, uniform
from quakerisk.core.streams import stream, stream_key


def test_draws_are_uniform_and_neighbours_are_unrelated():
    key = stream_key(1, "a")
    draws = np.array([uniform(key, position) for position in range(20_000)])
    assert stats.kstest(draws, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 4 / np.sqrt(draws.size)


def test_normal_quantiles_are_scipys_in_the_centre_and_in_both_tails():
    draws = stats.norm.cdf(np.linspace(-7.5, 7.5, 5001))
    assert [normal_quantile(draw) for draw in draws] == pytest.approx(stats.norm.ppf(draws), abs=1e-4)


def test_a_stream_depends_on_its_seed_and_on_each_part_of_its_key():
    firsts = [stream(*key).random() for key in ((1, "a", "b"), (2, "a", "b"), (1, "ab"), (1, "b", "a"))]
    assert len(set(firsts)) == 4
    assert stream(1, "a", "b").random() == firsts[0]
