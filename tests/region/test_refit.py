import numpy as np
import pytest
from building_stock import class_of, stock

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.region.hazus import CapacitySpectrum
from quakerisk.region.models.parameters import published_parameters, read_parameters
from quakerisk.region.models.zones import zone_damage
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.region.refit import refit_buildings, refit_zones
from quakerisk.region.refit_data import earthquakes, irregular
from quakerisk.study.region.models_schema import BuildingModelSettings, building_model

TOWN = [
    {"structure": structure, "code_level": level, "storeys": storeys, "occupancy": occupancy}
    for structure, occupancy in (("W2", "RES1"), ("C2", "COM1"))
    for level in ("pre", "moderate", "high")
    for storeys in (2, 5)
]


@pytest.fixture(autouse=True)
def said():
    with collect_warnings() as collected:
        yield collected


@pytest.fixture(scope="module")
def refit():
    with collect_warnings():
        return refit_buildings(stock(*TOWN), scores={"all": {"soft_storey": -0.5, "pounding": 0}}, samples=800)


def test_refitted_zone_predicts_fresh_earthquakes_with_its_stated_error(said):
    own = refit_zones(stock({}, {"structure": "igloo"}), samples=300).parameters
    fresh, house = earthquakes(None, 400, np.random.default_rng(1)), class_of(CapacitySpectrum())
    expected = [house.damage(np.array([sa03, sa10]), m).loss_ratio for sa03, sa10, m in zip(*fresh, strict=True)]
    errors = np.log(expected / zone_damage("single-residential", *fresh[:2], parameters=own))
    assert abs(errors.mean()) < 0.25 * errors.std()  # three standard errors of the fit and the check together
    assert errors.std() == pytest.approx(own.estimate("single-residential", 7).mean[-1], rel=0.2)
    assert own.estimate("industrial", 7) == published_parameters().estimate("industrial", 7)
    assert "1 of 2 assets are left out" in said[0]
    assert "not refitted: multi-residential" in said[1]


def test_draws_with_the_covariance_scatter_as_the_regression_predicts():
    found = refit_zones(stock(*TOWN), samples=300)
    estimate = found.parameters.estimate("commercial", 7)
    drawn = np.random.default_rng(1).multivariate_normal(estimate.mean, estimate.covariance, 20_000)
    ratios = zone_damage("commercial", 0.3, 0.15, **dict(zip(estimate.names, drawn.T, strict=True)))
    predicted = found.posteriors["commercial", 7].predict({"sa03": [0.3], "sa10": [0.15]})
    assert np.log(ratios).std() == pytest.approx(predicted.epistemic_std[0], rel=0.2)


def test_land_use_and_height_decide_the_zone():
    found = refit_zones(stock({"land_use": "Industrial"}, {"structure": "C2", "storeys": 8}), samples=100)
    assert set(found.posteriors) == {("industrial", 7), ("comprehensive", 7)}


def test_refitted_buildings_come_nearer_to_the_method_that_made_their_data(refit):
    def losses(model):
        shaking = np.array([[0.15, 0.3, 0.6, 1.2], [0.09, 0.17, 0.35, 0.7]])
        return sum(class_of(model, **change).damage(shaking, 7).loss_ratio for change in TOWN)

    old, new = (
        np.abs(np.log(losses(MahsuliHaukaas(parameters=own)) / losses(CapacitySpectrum()))).max()
        for own in (None, refit.parameters)
    )
    assert new < old / 3


def test_score_raises_damage_by_less_than_it_raises_complete_damage(refit):
    estimate, published = (p.estimate("concrete-shear-wall", 17) for p in (refit.parameters, published_parameters()))
    mean, std = (dict(zip(estimate.names, values, strict=True)) for values in (estimate.mean, estimate.std))
    assert 0.3 < mean["structural_soft_storey"] < np.log(10**0.5)
    assert abs(mean["structural_pounding"]) < 0.1
    assert mean["structural_short_column"] == published.mean[estimate.names.index("structural_short_column")]
    assert std["structural_short_column"] == 0


def test_hazus_confirms_that_better_code_protects_large_wood_frames(refit):
    estimate = refit.parameters.estimate("large-wood-frame", 17)
    at = estimate.names.index("structural_code")
    assert estimate.mean[at] < -5 * estimate.std[at] < 0


def test_irregularity_multiplies_complete_damage_and_keeps_the_sum():
    states = np.array([[0.4], [0.2], [0.1], [0.1]]).repeat(3, axis=1)
    expected = [[0.4, 0.2, 0.1, 0.1], [0.2, 0.1, 0.05, 0.55], [0, 0, 0, 1]]
    assert pytest.approx(np.array(expected)) == irregular(states, np.array([1, 5.5, 100])).T


def test_parameters_come_back_from_their_file_into_a_study(refit, tmp_path):
    refit.parameters.write(tmp_path / "own.csv")
    assert read_parameters(tmp_path / "own.csv") == refit.parameters
    model = building_model("mahsuli-haukaas", BuildingModelSettings(parameters=tmp_path / "own.csv"))
    assert model == MahsuliHaukaas(parameters=refit.parameters) != MahsuliHaukaas()


def test_order_of_the_assets_changes_nothing():
    forward, backward = (refit_buildings(stock(*assets), samples=100) for assets in (TOWN, TOWN[::-1]))
    assert forward.parameters == backward.parameters


def test_one_building_is_enough_and_what_it_cannot_show_is_named(said):
    sa = np.geomspace(0.1, 2, 50)
    found = refit_buildings(stock({}), earthquakes=(sa, sa / 2, 7), contents_ratios=[0.01, 0.05, 0.25, 0.5])
    assert ("all", 20) in found.posteriors
    assert "drift_strength" not in found.posteriors["all", 15].names
    assert "drift_strength (all)" in said[-1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scores": {"all": {"soft_storey": 0.5}}}, "lowers the score"),
        ({"scores": {"all": {"soft_story": -1}}}, "Did you mean soft_storey"),
        ({"scores": {"soft_storey": -1}}, "not those of a prototype"),
        ({"contents_ratios": [1, 5, 25, 50]}, "four rising fractions"),
        ({"earthquakes": ([1, 2], [1, 2, 3], 7)}, "three arrays"),
        ({"earthquakes": ([1, 0], [1, 1], 7)}, "no shaking"),
        ({"samples": 0}, "samples"),
    ],
)
def test_faulty_input_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        refit_buildings(stock({}), **keys)


def test_portfolio_with_no_usable_asset_is_refused():
    with pytest.raises(InputError, match="no asset to fit"):
        refit_zones(stock({"value": np.nan}))
