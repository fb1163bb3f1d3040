import numpy as np
import pytest
from reliability.hard_problems import PROBLEMS
from scipy import stats

from quakerisk.core.errors import InputError, InputWarning, collect_warnings
from quakerisk.reliability import sample


@pytest.mark.parametrize("name", PROBLEMS)
def test_estimate_is_within_four_stated_errors(name):
    with collect_warnings():
        result = PROBLEMS[name].solve(sample, seed=1)
    assert result.cov <= 0.05
    assert result.probability == pytest.approx(PROBLEMS[name].probability, rel=4 * result.cov, abs=0)


def test_stated_error_is_the_scatter_between_seeds():
    problem = PROBLEMS["RP75, no gradient"]
    runs = [problem.solve(sample, seed=seed) for seed in range(50)]
    scores = [(run.probability / problem.probability - 1) / run.cov for run in runs]
    assert abs(np.mean(scores)) < 3 / np.sqrt(50)
    assert np.std(scores) == pytest.approx(1, abs=3 / np.sqrt(100))


def test_every_branch_gives_a_design_point():
    points = PROBLEMS["four branches"].solve(sample).design_points
    assert [np.hypot(*point.values()) for point in points] == pytest.approx([3, 3, 3.5, 3.5], rel=1e-4)


def test_seed_fixes_the_result():
    first, again, other = (PROBLEMS["steep"].solve(sample, seed=seed).probability for seed in (1, 1, 2))
    assert first == again != other


def test_missed_target_is_a_warning():
    with pytest.warns(InputWarning, match="above the target"):
        result = PROBLEMS["steep"].solve(sample, target_cov=0.001, max_samples=5000)
    assert result.evaluations == 5000
    assert result.cov > 0.001


def test_no_failure_is_zero_with_a_warning_and_infinite_error():
    with pytest.warns(InputWarning, match="No sample failed"):
        result = sample(lambda a: 2 - a, {"a": stats.uniform()}, max_samples=20_000)
    assert (result.probability, result.cov) == (0, np.inf)


def test_undefined_values_are_an_error_when_they_could_change_the_answer():
    with pytest.raises(InputError, match="not a number with probability"):
        sample(lambda a: 2.5 - np.sqrt(a), {"a": stats.norm(3)})
    with pytest.warns(InputWarning, match="counts as safe"):
        sample(lambda a: 2.5 - np.sqrt(a), {"a": stats.norm(4)}, target_cov=0.02)


@pytest.mark.parametrize("options", [{"target_cov": 0}, {"target_cov": 5}, {"max_samples": 10}])
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        PROBLEMS["steep"].solve(sample, **options)
