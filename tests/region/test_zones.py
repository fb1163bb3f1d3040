import numpy as np
import pytest
from building_stock import kink

from quakerisk.core.errors import InputError
from quakerisk.region.models.parameters import published_parameters, read_parameters
from quakerisk.region.models.zones import ZONES, zone_damage

HEADER = "subject,equation,parameter,mean,std"


def test_damage_rises_with_shaking_from_almost_none_and_never_passes_one():
    sa = np.linspace(0, 30, 3001)
    ratios = zone_damage(np.array(ZONES)[:, None], sa, sa / 2, error=3)
    assert (ratios[:, 0] < 1e-4).all()
    assert (np.diff(ratios) >= 0).all()
    assert 0.99 < ratios.max() <= 1


def test_slope_is_continuous_where_the_bound_sets_in():
    assert kink(lambda sa: zone_damage("multi-residential", sa, sa / 2), np.linspace(5, 15, 5001)) < 2e-3


def test_error_is_lognormal_with_the_papers_dispersion():
    assert zone_damage("industrial", 1, 0.5, error=2) == pytest.approx(zone_damage("industrial", 1, 0.5) * np.exp(0.2))


def test_realizations_replace_the_means():
    ratios = zone_damage("commercial", 1, 1, theta1=np.array([0.2, 0.6]), theta2=-3, theta3=1, theta4=2)
    assert ratios == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize(
    ("zone", "keys", "words"),
    [("comercial", {}, "Did you mean commercial"), (-1, {}, "outside 0 to 4"), (0, {"theta_1": 1}, "mean theta1")],
)
def test_unknown_zone_or_parameter_is_refused(zone, keys, words):
    with pytest.raises(InputError, match=words):
        zone_damage(zone, 1, 1, **keys)


def test_independent_parameters_mislead_so_no_covariance_is_offered():
    estimate = published_parameters().estimate("multi-residential", 7)
    drawn = np.random.default_rng(1).normal(estimate.mean, estimate.std, (50_000, 6))
    mean = zone_damage("multi-residential", 0.3, 0.15, **dict(zip(estimate.names, drawn.T, strict=True))).mean()
    assert mean / zone_damage("multi-residential", 0.3, 0.15) == pytest.approx(10, rel=0.1)
    with pytest.raises(InputError, match="not published"):
        _ = estimate.covariance


def test_file_replaces_only_the_equations_that_it_gives(write):
    means = {"theta1": 0.5, "theta2": -2, "theta3": 1, "theta4": 1, "theta5": 1, "sigma": 0.1}
    own = read_parameters(write("p.csv", HEADER + "".join(f"\ncommercial,7,{n},{v},0" for n, v in means.items())))
    assert zone_damage("commercial", 1, 1, parameters=own) == pytest.approx(0.25)
    assert zone_damage("industrial", 1, 1, parameters=own) == zone_damage("industrial", 1, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\ncommercial,7,theta1,1,0", "not the parameters of Eq. 7"),
        ("\ncomercial,7,theta1,1,0", "Did you mean commercial"),
        ("\nall,21,loss_sigma,,0", "line 2: mean has no value"),
        ("\nall,21,loss_sigma,-0.1,0", "negative"),
        (",correlation_1\nall,21,loss_sigma,0.1,0,0.5", "no correlation matrix"),
    ],
)
def test_faulty_file_of_parameters_is_refused(write, text, words):
    with pytest.raises(InputError, match=words):
        read_parameters(write("p.csv", HEADER + text))
