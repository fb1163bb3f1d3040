import numpy as np
import pytest
from reliability.hard_problems import PROBLEMS
from scipy import stats
from scipy.special import ndtr

from quakerisk.core.errors import InputError, InputWarning, collect_warnings
from quakerisk.reliability import ConvergenceError, form, sorm

PLANE = {"a": stats.norm(), "b": stats.norm()}


@pytest.mark.parametrize("name", [name for name, problem in PROBLEMS.items() if problem.beta])
def test_beta_is_the_distance_to_the_nearest_point(name):
    with collect_warnings():
        assert PROBLEMS[name].solve(form).beta == pytest.approx(PROBLEMS[name].beta, rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_linear_margin_of_correlated_normals_has_its_closed_form(seed):
    random = np.random.default_rng(seed)
    mean, std, slope = random.normal(size=5), 10 ** random.uniform(-2, 2, 5), random.normal(size=5)
    correlation, beta = np.corrcoef(random.normal(size=(5, 8))), random.uniform(-4, 6)
    covariance = correlation * np.outer(std, std)
    spread = np.sqrt(slope @ covariance @ slope)
    result = form(
        lambda **x: beta * spread - (np.column_stack(list(x.values())) - mean) @ slope,
        {f"x{i}": stats.norm(mean[i], std[i]) for i in range(5)},
        correlation=correlation,
    )
    assert result.beta == pytest.approx(beta, rel=1e-6)
    assert result.probability == pytest.approx(ndtr(-beta), rel=1e-4)
    assert list(result.design_point.values()) == pytest.approx(mean + beta * covariance @ slope / spread, rel=1e-4)
    assert list(result.importance.values()) == pytest.approx(slope * std / np.linalg.norm(slope * std), abs=1e-5)


def test_medians_on_the_surface_have_even_odds():
    result = form(lambda a, b: a - b, PLANE)
    assert result.probability == pytest.approx(0.5)
    assert result.importance == pytest.approx({"a": -(0.5**0.5), "b": 0.5**0.5})


def test_constants_are_in_the_design_point_but_have_no_importance():
    result = form(lambda limit, load: limit - load, {"limit": 3, "load": stats.norm()})
    assert result.design_point == pytest.approx({"limit": 3, "load": 3})
    assert result.importance == {"load": 1}


def test_warm_start_saves_evaluations_and_changes_no_answer():
    variables = {f"x{i}": stats.lognorm(0.1 + i / 300) for i in range(150)}
    below = form(lambda **x: 185 - sum(x.values()), variables)
    cold, warm = (form(lambda **x: 186 - sum(x.values()), variables, start=start) for start in (None, below))
    assert warm.beta == pytest.approx(cold.beta, rel=1e-5)
    assert warm.evaluations < cold.evaluations


def test_saddle_is_not_a_design_point():
    assert form(lambda a, b: 5 - b - a**2 / 2, PLANE).beta == pytest.approx(3, rel=1e-5)


def test_corner_is_flagged_by_form_and_refused_by_sorm():
    with pytest.warns(InputWarning, match="corner"):
        assert PROBLEMS["RP57, an island"].solve(form).beta == pytest.approx(np.hypot(1.73206, 0.03349), rel=1e-4)
    with pytest.raises(ConvergenceError, match="not smooth"):
        PROBLEMS["parallel of 5"].solve(sorm)


@pytest.mark.parametrize(("margin", "word"), [(lambda a: 2 - a, "impossible"), (lambda a: a - 2, "certain")])
def test_surface_out_of_reach_is_an_error(margin, word):
    with pytest.raises(ConvergenceError, match=word):
        form(margin, {"a": stats.uniform()})


@pytest.mark.parametrize(
    ("margin", "start", "message"),
    [
        (lambda a, b: np.log(a - 1), None, "not a number at the medians"),
        (lambda a, b: a > b, None, "type bool"),
        (lambda a, b: np.sum([a, b]), None, "one number a point"),
        (lambda a, b: 3 - a, [1, 2, 3], "2 finite numbers"),
    ],
)
def test_unusable_limit_state_or_start_is_named(margin, start, message):
    with pytest.raises(InputError, match=message):
        form(margin, PLANE, start=start)


@pytest.mark.parametrize("side", [1, -1])
def test_rotated_paraboloid_has_its_own_curvatures(side):
    rotation, curvatures = stats.ortho_group.rvs(4, random_state=1), np.array([-0.2, 0.1, 0.4])

    def margin(**x):
        v = rotation @ np.array(list(x.values()))
        return side * np.expm1(3 - v[0] + curvatures @ v[1:] ** 2 / 2)

    result = sorm(margin, {name: stats.norm() for name in "abcd"})
    assert result.curvatures == pytest.approx(np.sort(side * curvatures), abs=2e-3)
    beyond = result.probability if side > 0 else 1 - result.probability
    assert beyond == pytest.approx(ndtr(-3) / np.sqrt(np.prod(1 + 3 * curvatures)), rel=5e-3)


def test_sorm_refuses_a_sphere():
    with pytest.raises(ConvergenceError, match="Breitung"):
        PROBLEMS["sphere"].solve(sorm)


def test_hessian_comes_in_batches_of_bounded_size():
    sizes = []

    def margin(**x):
        sizes.append(len(x) * len(x["x0"]))
        return 60 - sum(x.values())

    assert sorm(margin, {f"x{i}": stats.norm() for i in range(225)}).probability == pytest.approx(ndtr(-4), rel=1e-3)
    assert max(sizes) <= 2**20 < sum(sizes)
