import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from quakerisk import risk
from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.hazard import sphere
from quakerisk.hazard.correlation import period_correlation
from quakerisk.region import models
from quakerisk.region.chain import Chain
from quakerisk.region.chain_inputs import Correlation, District, Magnitudes, Source, Variable
from quakerisk.region.chain_region import Buildings, Models, Region
from quakerisk.region.chain_variables import IntensityErrors
from quakerisk.region.loss_curves import loss_curves
from quakerisk.region.portfolio import NUMBERS, TEXTS, Portfolio
from quakerisk.reliability import nonlinear_regression

CRUST, SIGMA = "BooreAtkinson2008", 0.608  # at 0.3 s
SQUARE = [(-0.005, -0.005), (0.005, -0.005), (0.005, 0.005), (-0.005, 0.005)]
KM = math.radians(sphere.RADIUS)  # in a degree
TOWN = District(name="town", polygon=SQUARE, shares={"commercial": 1e-6 / (0.01 * KM) ** 2}, vs30=500.0)  # 1 m²
POINT = Source(name="near", rate=0.01, point=(0.2, 0.0), magnitude=6.0, depth=10.0, model=CRUST)


def shaking(zone, sa03, sa10, *, error):
    """With it, the town's loss is its Sa(0.3)."""
    return sa03


def town(cost=1.0, **functions):
    return Region([TOWN], {"commercial": cost}, models=Models(**{"zone_damage": shaking} | functions))


def curves(*arguments, **keywords):
    with collect_warnings() as warnings:
        return loss_curves(*arguments, **{"samples": 4000, "points": 3} | keywords), " ".join(warnings)


def median(magnitude, distance):
    return models.intensity(CRUST, 0.3, magnitude, distance, 10, 500)


@pytest.fixture(scope="module")
def lognormal():
    """Two sources whose losses are lognormal, with a cost whose logarithm has a variance of 0.09."""
    cost = Variable(mean=math.exp(0.045), cov=math.sqrt(math.expm1(0.09)))
    sources = [POINT, POINT.model_copy(update={"name": "far", "rate": 0.1, "point": (0.0, 0.5)})]
    result, warnings = curves(town(cost), sources, methods=["form", "sorm", "sampling"], points=8, target_cov=0.1)
    assert not warnings
    return result, stats.lognorm(math.hypot(SIGMA, 0.3), scale=median(6.0, KM * np.array([[0.2], [0.5]])))


def test_every_method_finds_the_sum_of_lognormal_tails_by_rate(lognormal):
    result, exact = lognormal
    rates = [0.01, 0.1] @ exact.sf(result.losses)
    assert rates[-1] < 1e-6
    assert result.rates("form") == pytest.approx(rates, rel=1e-3)
    assert result.rates("sorm") == pytest.approx(rates, rel=1e-3)
    assert (abs(result.rates("sampling") - rates) < 4 * result.errors("sampling")).all()
    assert (result.errors("sampling") <= 0.1 * result.rates("sampling")).all()


def test_curve_for_the_risk_code_keeps_the_annual_mean_and_the_total_rate(lognormal):
    result, exact = lognormal
    annual, (sampled, error) = result.risk("form"), result.sampled_mean
    assert annual.mean == pytest.approx(float([0.01, 0.1] @ exact.mean()[:, 0]), rel=0.005)
    assert annual.rates.sum() == pytest.approx(0.11)
    assert annual.exceedance([0.1, 0.5]) == pytest.approx([0.01, 0.1] @ exact.sf([0.1, 0.5]), rel=0.02)
    assert result.risk("monte-carlo").mean == pytest.approx(sampled)
    assert abs(annual.mean - sampled) < 4 * error


def test_importance_is_each_variables_share_of_the_variance(lognormal):
    table = lognormal[0].importance()
    shares = table[table.value == table.value.max()].set_index(["kind", "variable"]).share
    assert shares["epistemic", "cost of commercial"] == pytest.approx(0.09 / (0.09 + SIGMA**2), abs=1e-3)
    assert shares["aleatory", "intensity error"] == pytest.approx(SIGMA**2 / (0.09 + SIGMA**2), abs=1e-3)


def test_area_source_gives_the_hazard_integral():
    law = Magnitudes(min=5.0, max=7.0, b=1.0)
    polygon = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
    source = Source(name="area", rate=1.0, polygon=polygon, magnitudes=law, depth=10.0, model=CRUST)
    result, _ = curves(town(), [source], methods=["monte-carlo"], samples=50_000, losses=[0.05, 0.2, 0.5])
    grid, edges = KM * (np.arange(50) + 0.5) / 100, np.linspace(5, 7, 41)
    weights = -np.diff(10**-edges) / (1e-5 - 1e-7)
    medians = median((edges[1:] + edges[:-1]) / 2, np.hypot(*np.meshgrid(grid, grid)).reshape(-1, 1))
    exact = [stats.lognorm(SIGMA, scale=medians).sf(x).mean(axis=0) @ weights for x in result.losses]
    assert (abs(result.rates() - exact) < 4 * result.errors()).all()


def test_discounted_curve_is_that_of_the_largest_present_value(lognormal):
    plain, _ = curves(town(), [POINT], methods=["form"], points=12)
    later, _ = curves(town(), [POINT], methods=["monte-carlo"], samples=40_000, discount_rate=0.04, years=30)
    exact = 1 - risk.maximum(plain.risk(), years=30, discount_rate=0.04).cdf(later.losses[:2])
    assert -np.expm1(-30 * later.rates()[:2]) == pytest.approx(exact, abs=4 * 30 * later.errors()[1], rel=0.02)


def test_line_that_passes_the_town_twice_has_two_design_points():
    bend = Source(
        name="V", rate=1.0, line=[(-0.5, 0.2), (0.8, 0.2), (-0.5, -0.55)], magnitude=6.0, depth=10.0, model=CRUST
    )
    result, warnings = curves(town(), [bend], methods=["form"], points=2, losses=[0.5])
    at, u = list(result.losses).index(0.5), np.linspace(-3, 3, 6001)
    distance = KM * np.hypot(*models.line_location(bend.line, stats.norm.cdf(u)))
    surface = np.column_stack([u, np.log(0.5 / median(6.0, distance)) / SIGMA])
    radii = np.linalg.norm(surface, axis=1)
    (nearest,) = signal.argrelmin(radii)
    first, second = surface[nearest] / radii[nearest, None]
    neither = stats.multivariate_normal(cov=[[1, first @ second], [first @ second, 1]]).cdf(radii[nearest])
    assert result.status()[at] == "several design points"
    assert result.rates()[at] == pytest.approx(1 - neither, rel=0.01)
    assert "FORM found several design points" in warnings
    assert "times the rates of plain Monte Carlo" in warnings


def test_amount_above_the_regions_worth_is_reported_as_out_of_reach():
    result, warnings = curves(town(zone_damage=models.zone_damage), [POINT], methods=["form"], losses=[1.01])
    assert (result.status()[-1], result.rates()[-1]) == ("out of reach", 0)
    assert "no earthquake was found that costs 1.01" in warnings


def test_samples_stand_in_where_sorm_has_no_answer_and_it_is_said():
    corner = town(zone_damage=lambda zone, sa03, sa10, error: np.minimum(sa03, 3 * sa10))
    result, warnings = curves(corner, [POINT], methods=["sorm"], points=2, losses=[0.4])
    at = list(result.losses).index(0.4)
    assert result.status()[at] == "no convergence"
    assert np.isnan(result.curves["sorm"].probability[0, at])
    assert result.rates()[at] == result.rates("monte-carlo")[at] > 0
    assert "SORM found no answer" in warnings


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda zone, sa03, sa10, error: -sa03, "negative"),
        (lambda zone, sa03, sa10, error: sa03.ravel(), "in place of zone_damage failed"),
        (lambda zone, sa03: sa03, "TypeError"),
        (lambda zone, sa03, sa10, error: np.where(sa03 > 0.3, np.nan, sa03), "not a number"),
    ],
)
def test_users_function_that_misbehaves_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        curves(town(zone_damage=function), [POINT], methods=["monte-carlo"])


@pytest.mark.parametrize(("count", "tolerance"), [(5, 1e-9), (1200, 0.03)])
def test_errors_of_intensity_are_correlated_as_stated(count, tolerance):
    sites = sphere.unit_vectors(np.random.default_rng(0).uniform(0, 0.07, (count, 2)))
    errors = IntensityErrors.of(sites, np.array([0.3, 1.0]), Correlation(common=0.2, range=15.0))
    short, long = (errors.at(np.eye(errors.size), period, slice(200)) for period in (0.3, 1.0))
    expected = 0.2 + 0.8 * np.exp(-3 * sphere.distance(sites[:200, None], sites[:200]) / 15)
    assert np.diag(short.T @ short) == pytest.approx(1)
    assert np.abs(short.T @ short - expected).mean() < tolerance
    assert np.linalg.norm(short.sum(axis=1)) == pytest.approx(math.sqrt(expected.sum()), rel=tolerance)
    assert short.T @ long == pytest.approx(short.T @ short * period_correlation(0.3, np.array([1.0])))
    assert errors.size < 400


def test_refitted_parameters_are_drawn_with_their_covariance():
    published, seen = models.published_parameters(), {}
    random, names = np.random.default_rng(0), published.estimate("commercial", 7).names[:5]
    sa = dict(zip(("sa03", "sa10"), np.exp(random.uniform(-3, 1.5, (2, 300))), strict=True))
    posterior = nonlinear_regression(
        lambda sa03, sa10, **thetas: np.log(models.zone_damage("commercial", sa03, sa10, **thetas)),
        dict(zip(names[::-1], published.estimate("commercial", 7).mean[4::-1], strict=True)),
        sa,
        np.log(models.zone_damage("commercial", **sa, error=random.standard_normal(300))),
    )

    def watching(zone, sa03, sa10, *, error, parameters, **realizations):
        seen.update(realizations)
        return models.zone_damage(zone, sa03, sa10, error=error, parameters=parameters, **realizations)

    chain = Chain(
        replace(town(zone_damage=watching), parameters=models.zone_parameters({"commercial": posterior})), POINT
    )
    chain.loss(np.eye(chain.size))
    deviations = np.hstack([seen[name] for name in posterior.names]) - posterior.mean
    assert deviations.T @ deviations == pytest.approx(posterior.covariance)


def portfolio(count):
    random = np.random.default_rng(0)
    assets = pd.DataFrame({**dict.fromkeys(TEXTS, ""), **dict.fromkeys(NUMBERS, np.nan)}, index=range(count)).assign(
        asset=[f"b{row}" for row in range(count)],
        structure=random.choice(["W1", "C2", "URM"], count),
        occupancy="COM4",
        storeys=random.integers(1, 4, count).astype(float),
        year=1960.0,
        value=random.uniform(1, 2, count),
        contents=1.0,
        lon=random.uniform(0, 0.05, count),
        lat=random.uniform(0, 0.05, count),
        vs30=random.choice([np.nan, 250.0], count),
    )
    return Portfolio(assets, pd.DataFrame(index=assets.index))


def test_each_building_is_shaken_at_its_own_place_period_and_ground():
    own, expected = Buildings.of(portfolio(12)), 0.0
    for row in range(len(own)):
        building = own.prototype[row], own.height[row], own.code_level[row]
        distance, vs30 = KM * math.hypot(own.lon[row] - 0.2, own.lat[row]), np.nan_to_num(own.vs30[row], nan=600)
        sa = models.intensity(CRUST, float(models.building_period(*building[:2])), 6.0, distance, 10, vs30)
        damage = models.building_damage(*building, models.building_response(*building, sa))
        expected += 2 * models.building_loss(damage, own.costs[row])
    expected += models.zone_damage("commercial", *(models.intensity(CRUST, t, 6, 0.2 * KM, 10, 500) for t in (0.3, 1)))
    chain = Chain(Region([TOWN], {"commercial": 1.0}, own, building_cost_factor=2.0, vs30=600.0), POINT)
    assert own.costs.sum() == pytest.approx(portfolio(12).assets.value.sum())
    assert chain.loss(np.zeros((1, chain.size))) == pytest.approx([expected], rel=1e-5)


def test_order_of_the_buildings_changes_nothing():
    first = portfolio(30)
    second = Portfolio(first.assets.sample(frac=1, random_state=0).reset_index(drop=True), first.columns)
    regions = (
        Region(buildings=Buildings.of(own), building_errors="independent", vs30=400.0) for own in (first, second)
    )
    one, other = (curves(region, [POINT], methods=["monte-carlo"], samples=400)[0] for region in regions)
    assert np.array_equal(one.samples, other.samples)


def test_shared_errors_keep_the_mean_of_independent_ones_and_widen_the_scatter():
    own = Region(buildings=Buildings.of(portfolio(30)), vs30=400.0, models=Models(intensity=lambda *_: 0.3))
    shared, independent = (
        curves(region, [POINT], methods=["monte-carlo"])[0]
        for region in (own, replace(own, building_errors="independent"))
    )
    assert abs(shared.sampled_mean[0] - independent.sampled_mean[0]) < 4 * shared.sampled_mean[1]
    assert shared.samples.std() > 2 * independent.samples.std()


def test_method_that_cannot_take_so_many_variables_is_refused():
    region = Region(buildings=Buildings.of(portfolio(60)), building_errors="independent", vs30=400.0)
    with pytest.raises(InputError, match=r"SORM can take 300[\s\S]*shared"):
        curves(region, [POINT], methods=["sorm"])


def test_asset_that_cannot_be_classified_is_named():
    given = portfolio(5)
    given.assets.loc[3, "structure"] = "igloo"
    with collect_warnings() as warnings:
        assert list(Buildings.of(given).left_out) == [3]
    assert "leave out 1 of 5 assets" in warnings[-1]
    with pytest.raises(InputError, match="no Vs30"):
        Region(buildings=Buildings.of(portfolio(5)))


def test_source_far_away_and_harmless_earthquakes_are_doubted():
    far = POINT.model_copy(update={"point": (8.0, 0.0), "magnitude": 4.0})
    region = Region([TOWN.model_copy(update={"shares": {"single-residential": 0.2}})], {"single-residential": 1.0})
    warnings = curves(region, [far], methods=["monte-carlo"])[1]
    assert all(part in warnings for part in ("890 km or more", "magnitudes outside", "even without shaking"))
