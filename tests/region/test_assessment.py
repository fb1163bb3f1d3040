from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from shaken import RATIOS, RUPTURE, SOURCES, Lognormal, Model, city, distances, even

from quakerisk import InputError, InputWarning
from quakerisk.hazard import HazardModel, Integration, Site
from quakerisk.hazard.correlation import period_correlation
from quakerisk.region import assessment
from quakerisk.region.assessment import assess_portfolio
from quakerisk.region.shaking import Scatter, of_catalogue, of_rupture, sample_shaking
from quakerisk.study.cache import Cache
from quakerisk.study.runner import Runner

TWO, SCATTER = Model((0.3, 1.0)), Scatter()
CRUSTAL = {"BooreEtAl2014": 0.6, "BooreAtkinson2008": 0.4}
HAZARD = HazardModel([SOURCES["area"], SOURCES["fault"]], {"all": "BooreEtAl2014"})


def assess(portfolio, shaking, model=TWO, scatter=SCATTER, **more):
    return assess_portfolio(portfolio, model, model.classify(portfolio), shaking, scatter=scatter, **more)


def directly(portfolio, model, shaking, magnitude=7.0):
    """The loss ratio, its variance and the states, by asset and field."""
    classified, result = model.classify(portfolio), np.empty((6, *shaking.shape[1:]))
    for index, kind in enumerate(classified.classes):
        own = classified.index == index
        damage = kind.damage(shaking[:, own].reshape(len(shaking), -1).astype(float), magnitude)
        result[:, own] = np.vstack([damage.loss_ratio, damage.variance, damage.states]).reshape(6, own.sum(), -1)
    return result


def assert_same(first, second, order=slice(None)):
    for name in ("weights", "loss", "variance", "counts", "mean_error"):
        assert np.array_equal(getattr(first, name), getattr(second, name))
    for name in ("asset_loss", "asset_states"):
        assert np.array_equal(getattr(first, name)[..., order], getattr(second, name))


def test_median_shaking_gives_the_models_own_damage():
    portfolio = city(50, number=np.arange(1.0, 51))
    shaking = replace(even(portfolio, 2), ln_median=np.log(np.linspace([0.05, 0.1], [2, 1], 50).T), magnitude=7.3)
    losses, value = assess(portfolio, shaking, scatter=None), portfolio.assets["value"].to_numpy()
    expected = directly(portfolio, TWO, np.exp(shaking.ln_median)[..., None], 7.3)[..., 0]
    assert losses.asset_loss == pytest.approx(value * expected[0], rel=1e-12)
    assert losses.asset_states == pytest.approx(expected[2:], rel=1e-12)
    assert losses.asset_shaking == pytest.approx(np.exp(shaking.ln_median))
    assert losses.counts[:, 0] == pytest.approx(expected[2:] @ np.arange(1, 51))
    assert losses.std**2 == pytest.approx(value**2 / np.arange(1, 51) @ expected[1])
    assert (losses.mean, losses.mean_error) == pytest.approx((value @ expected[0], 0))


@pytest.mark.parametrize("model", [Model(), TWO])
def test_tables_give_each_fields_damage_without_bias(model):
    portfolio = city(400, number=3.0)
    shaking, value = of_rupture(RUPTURE, CRUSTAL, 150), portfolio.assets["value"].to_numpy()
    losses = assess(portfolio, shaking, model, seed=4)
    fields, weights = sample_shaking(portfolio, shaking, model.periods, scatter=SCATTER, seed=4)
    expected = directly(portfolio, model, fields)
    assert losses.mean == pytest.approx(value @ expected[0] @ weights, rel=1e-4)
    assert losses.loss == pytest.approx(value @ expected[0], rel=2e-3)
    assert losses.variance == pytest.approx(value**2 / 3 @ expected[1], rel=5e-3)
    assert losses.counts == pytest.approx(3 * expected[2:].sum(axis=1), abs=0.3)
    assert losses.asset_loss == pytest.approx(value * (expected[0] @ weights), rel=2e-3)
    assert losses.asset_states == pytest.approx(expected[2:] @ weights, abs=5e-4)


def test_the_mean_is_the_closed_form_within_an_error_that_is_neither_too_small_nor_too_large():
    portfolio = city(30, classes=1)
    spread = 0.6 * np.sqrt((1 + period_correlation(0.3, np.array(1.0))) / 2)
    exact = portfolio.assets["value"].sum() * np.diff(RATIOS, prepend=0) @ Lognormal(0.1).reached(np.log(0.25), spread)
    runs = [assess(portfolio, even(portfolio, 2, fields=300), seed=seed) for seed in range(100)]
    scores = np.array([(own.mean - exact[0]) / own.mean_error for own in runs])
    assert abs(scores.mean()) < 0.4
    assert scores.std() == pytest.approx(1, abs=0.2)


def test_a_catalogues_annual_loss_is_the_integral_over_the_hazard_curve_within_its_error():
    class Lasting(Model):
        def magnitude_class(self, magnitude):
            return 7.0

    portfolio, levels = city(1, lon=0.0, lat=0.0, value=1.0, classes=1), np.geomspace(0.003, 10, 400)
    hazard = HazardModel([SOURCES["point"]], {"all": "BooreEtAl2014"})
    rates = -np.diff(hazard.curves([Site(lon=0, lat=0, vs30=400)], [0.0], levels).mean[0, 0])
    exact = Lognormal(0.1).damage(np.sqrt(levels[1:] * levels[:-1])[None], 7.0)
    runs = [assess(portfolio, of_catalogue(hazard, 1500, k, portfolio), Lasting(), seed=k) for k in range(60)]
    scores = np.array([(own.mean - exact.loss_ratio @ rates) / own.mean_error for own in runs])
    assert abs(scores.mean()) < 0.5
    assert scores.std() == pytest.approx(1, abs=0.25)
    assert np.mean([own.asset_states[:, 0] for own in runs], axis=0) == pytest.approx(exact.states @ rates, rel=0.06)
    assert runs[0].asset_shaking is None


def test_each_event_does_the_damage_of_its_magnitude_and_none_beyond_max_distance():
    portfolio = city(40, km=100)
    hazard = HazardModel(HAZARD.sources, {"all": "BooreEtAl2014"}, Integration(max_distance=30.0))
    catalogue = of_catalogue(hazard, 200, 0, portfolio)
    fields, _ = sample_shaking(portfolio, catalogue, TWO.periods, scatter=SCATTER)
    classes, losses = np.clip(np.round(catalogue.magnitude), 6, 8), assess(portfolio, catalogue)
    for magnitude in (6, 7):
        ratios = directly(portfolio, TWO, np.maximum(fields[..., classes == magnitude], 1e-20), magnitude)[0]
        assert losses.loss[classes == magnitude] == pytest.approx(portfolio.assets["value"] @ ratios, rel=0.02, abs=50)
    assert 0.1 < (fields == 0).mean() < 0.99


def test_the_spread_of_2000_buildings_loss_is_that_of_a_full_cholesky_simulation():
    portfolio, fields, random = city(2000, classes=1), 12_000, np.random.default_rng(0)
    value, grid = portfolio.assets["value"].to_numpy(), np.linspace(-5, 5, 10_001)
    ratios = Lognormal(0.1).damage(0.4 * np.exp(grid)[None], 7.0).loss_ratio
    factor = np.linalg.cholesky(0.6**2 * np.exp(-3 * distances(portfolio) / 8.5)).astype(np.float32)
    draws = (factor @ random.standard_normal((2000, 1000), dtype=np.float32) for _ in range(fields // 1000))
    expected = np.concatenate([value @ ratios[(1000 * own + 5000.5).astype(int)] for own in draws])
    losses = assess(portfolio, even(portfolio, median=0.4, fields=fields), Model(), Scatter(between_event_share=0))
    assert losses.loss.std() == pytest.approx(expected.std(), rel=0.03)
    assert losses.mean == pytest.approx(expected.mean(), rel=0.015)


@pytest.mark.parametrize("scatter", [SCATTER, None])
@pytest.mark.parametrize("kind", ["map", "rupture", "catalogue"])
def test_shuffling_the_buildings_changes_no_bit(kind, scatter, monkeypatch):
    monkeypatch.setattr(assessment, "_CHUNK", 100)
    portfolio, random = city(301, vs30=np.linspace(200, 900, 301)), np.random.default_rng(0)
    portfolio.assets.loc[:120, ["lon", "lat"]] = portfolio.assets.loc[:120, ["lon", "lat"]].round(1)
    medians, results = random.normal(-1.5, 0.3, (2, 301)), []
    for order in (np.arange(301), random.permutation(301)):
        own = replace(portfolio, assets=portfolio.assets.iloc[order])
        shaking = {
            "map": lambda own=own, order=order: replace(even(own, 2, fields=70), ln_median=medians[:, order]),
            "rupture": lambda: of_rupture(RUPTURE, CRUSTAL, 70),
            "catalogue": lambda own=own: of_catalogue(HAZARD, 70, 0, own),
        }[kind]()
        results.append(assess(own, shaking, scatter=scatter))
    assert_same(*results, order)


@pytest.mark.parametrize("kind", ["rupture", "catalogue"])
def test_workers_and_the_cache_change_no_bit_and_the_division_into_tasks_only_the_rounding(kind, monkeypatch):
    portfolio = city(300)
    shaking = of_rupture(RUPTURE, CRUSTAL, 150) if kind == "rupture" else of_catalogue(HAZARD, 150, 0, portfolio)
    whole = assess(portfolio, shaking)
    for name, value in {"_CHUNK": 50, "_FEWEST_FIELDS": 64, "_TABLE_BYTES": 400_000}.items():
        monkeypatch.setattr(assessment, name, value)
    divided = assess(portfolio, shaking)
    assert divided.loss == pytest.approx(whole.loss, rel=1e-12)
    assert divided.asset_states == pytest.approx(whole.asset_states, rel=1e-12)
    with ThreadPoolExecutor(3) as executor:
        assert_same(assess(portfolio, shaking, map=Runner(executor, Cache(), lambda *_: None).map), divided)
    # The executor is now shut, so only the cache can answer.
    assert_same(assess(portfolio, shaking, map=Runner(executor, Cache(), lambda *_: None).map), divided)


@pytest.mark.parametrize("scatter", [SCATTER, None])
def test_a_model_with_no_costs_gives_damage_and_no_loss(scatter):
    class Unpriced(Lognormal):
        ratios = np.full(4, np.nan)

    portfolio = city(20, value=np.nan)
    losses, priced = (assess(portfolio, even(portfolio), Model(kind=own), scatter) for own in (Unpriced, Lognormal))
    assert np.isnan([losses.mean, losses.mean_error, *losses.asset_loss]).all()
    assert losses.counts == pytest.approx(priced.counts)


def test_a_model_may_have_no_states_and_shaking_may_be_zero():
    class Bare(Lognormal):
        def damage(self, shaking, magnitude):
            return replace(super().damage(shaking, magnitude), states=np.empty((0, shaking.shape[1])))

    class Stateless(Model):
        states = ()

    portfolio = city(5)
    shaking = even(portfolio)
    shaking.ln_median[0, 0] = -np.inf
    losses = assess(portfolio, shaking, Stateless(kind=Bare))
    assert losses.counts.shape == (0, 1000)
    assert losses.asset_loss[0] == pytest.approx(0, abs=1e-9)
    assert losses.mean == pytest.approx(assess(portfolio, shaking, Model()).mean)


def test_a_catalogue_warns_when_its_loss_comes_from_beyond_a_models_range():
    portfolio = city(3)
    catalogue = of_catalogue(HazardModel([SOURCES["surface"]], {"all": "BooreAtkinson2008"}), 400, 0, portfolio)
    with pytest.warns(InputWarning, match=r"magnitudes of 5 to 8 .* of the annual loss"):
        assess(portfolio, catalogue)


def test_an_asset_with_no_class_and_damage_that_is_no_number_are_refused():
    class Broken(Lognormal):
        def damage(self, shaking, magnitude):
            return super().damage(np.where(shaking > 1, np.nan, shaking), magnitude)

    portfolio = city(3)
    unknown = replace(TWO.classify(portfolio), index=np.array([0, -1, 0]))
    with pytest.raises(InputError, match="no class"):
        assess_portfolio(portfolio, TWO, unknown, even(portfolio, 2), scatter=None)
    with pytest.raises(InputError, match="not a number at 1"):
        assess(portfolio, even(portfolio), Model(kind=Broken))
