import numpy as np
import pytest
from building_stock import class_of, kink, stock

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.region.models.buildings import (
    PROTOTYPES,
    DamageRatios,
    Response,
    building_damage,
    building_loss,
    building_period,
    building_response,
    code_level,
)
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.region.prototypes import prototypes

EVERY = np.arange(len(PROTOTYPES))[:, None, None], 9.0, np.arange(1, 5)[:, None]


def damage(building, sa, **keys):
    return building_damage(*building, building_response(*building, sa), **keys)


def test_every_ratio_rises_with_shaking_from_none_and_never_passes_one():
    sa = np.concatenate([[0], np.geomspace(1e-3, 1e3, 300)])
    ratios = np.array(damage(EVERY, sa, irregularities=[1] * 5, structural_error=3, contents_error=3))
    assert ratios[..., 0].max() < 1e-12
    assert np.diff(ratios).min() > -1e-15
    assert ratios.max() <= 1


@pytest.mark.parametrize("part", range(4))
def test_slopes_are_continuous_across_every_guard(part):
    def ratio(sa):
        return damage(("unreinforced-masonry", 6, 1), sa, irregularities=[0, 0, 1, 0, 0])[part]

    assert kink(ratio, np.linspace(0.3, 4, 100_001)) < 0.2 * kink(ratio, np.linspace(0.3, 4, 10_001))


def test_drift_is_bounded_with_a_continuous_slope():
    def drift(sa):
        return building_response("unreinforced-masonry", 6, 1, sa).drift

    assert drift(1e3) == pytest.approx(0.5)
    assert kink(drift, np.linspace(1, 5, 10_001)) < 2e-3


def test_irregularity_multiplies_light_damage():
    building = "concrete-frame", 15, 3
    soft = damage(building, 0.2, irregularities=[0, 0, 1, 0, 0], structural_soft_storey=np.log(3))
    assert soft.structural == pytest.approx(3 * damage(building, 0.2).structural)


def test_better_code_gives_less_structural_damage_at_equal_drift():
    assert (np.diff(building_damage(*EVERY, Response(0.01, 0.3)).structural, axis=1) < 0).all()


def test_damage_error_has_its_stated_size_at_half_damage():
    half = {"drift_sensitive_constant": 0, "drift_sensitive_drift": 0, "drift_sensitive_sigma": 0.01}
    ratios = building_damage(0, 9, 2, Response(0.01, 0.3), drift_sensitive_error=1, **half)
    assert ratios.drift_sensitive == pytest.approx(0.51, abs=1e-5)


def test_loss_is_ratios_times_costs_times_area_times_error():
    ratios = DamageRatios(0.1, 0.2, 0.3, 0.4)
    assert building_loss(ratios, [10, 20, 30, 40], area=2, error=np.array([0, 1])) == pytest.approx([60, 66])
    with pytest.raises(InputError, match="last axis"):
        building_loss(ratios, [10, 20, 30])


def test_code_levels_are_those_of_table_3():
    years = [1939, 1940, 1975, 1976, np.nan]
    np.testing.assert_equal(code_level(years), [1, 2, 2, 3, np.nan])
    np.testing.assert_equal(code_level(years, True), [3, 3, 3, 4, np.nan])


def test_portfolio_becomes_arrays_with_a_reason_for_each_asset_left_out():
    found = prototypes(
        stock(
            {"structure": "MH"},
            {"code_level": "", "year": 1930, "Retrofitted": "Yes", "SoftStory": "1", "contents": 70},
            {"structure": "Concrete shear wall", "storeys": 12, "code_level": "", "year": 1960},
            {"value": np.nan},
            {"pounding": "perhaps"},
            {"code_level": "", "year": 0},
            {"storeys": 0},
        )
    )
    assert found.rows.tolist() == [1, 2]
    assert [PROTOTYPES[at] for at in found.prototype] == ["light-wood-frame", "concrete-shear-wall"]
    assert found.height.tolist() == [6, 36]
    assert found.code_level.tolist() == [3, 2]
    assert found.irregularities.tolist() == [[0, 0, 1, 0, 0], [0] * 5]
    assert found.costs == pytest.approx(np.array([[234, 500, 266, 70], [234, 500, 266, 0]]))
    words = {0: "no prototype for MH", 3: "no value", 4: "'perhaps'", 5: "nor a year", 6: "storeys"}
    assert found.reasons.keys() == words.keys()
    assert all(words[row] in reason for row, reason in found.reasons.items())


def test_portfolio_with_nothing_to_classify_gives_empty_arrays():
    assert prototypes(stock({"structure": "igloo"})).costs.shape == (0, 4)


def test_seismic_zone_replaces_table_3():
    house = stock({"code_level": "", "year": 1990})
    assert (prototypes(house).code_level, prototypes(house, seismic_zone="4").code_level) == (3, 4)


def test_typical_height_stands_in_for_missing_storeys_with_a_warning():
    with collect_warnings() as said:
        assert prototypes(stock({"structure": "C1M", "storeys": np.nan})).height == pytest.approx(50 * 0.3048)
    assert "typical" in said[0]


@pytest.mark.parametrize("sa", [0.3, 1.2])
def test_portfolio_model_has_the_moments_of_the_sampled_chain(sa):
    kind = class_of(MahsuliHaukaas(), structure="C1", storeys=6, code_level="low", soft_storey="yes")
    building, errors = ("concrete-frame", 18, 2), np.random.default_rng(1).normal(size=(6, 200_000))
    ratios = building_damage(
        *building,
        building_response(*building, sa, drift_error=errors[0], acceleration_error=errors[1]),
        irregularities=[0, 0, 1, 0, 0],
        structural_error=errors[2],
        drift_sensitive_error=errors[3],
        acceleration_sensitive_error=errors[4],
    )
    losses = building_loss(ratios, [0.234, 0.5, 0.266, 0], error=errors[5])
    found = kind.damage(np.array([[10.0, sa, 0], [sa * building_period(*building[:2]), 10, 0]]), 7)
    assert found.loss_ratio == pytest.approx([losses.mean(), losses.mean(), 0], rel=0.01)
    assert found.variance == pytest.approx([losses.var(), losses.var(), 0], rel=0.03)
    assert found.states.shape == (0, 3)
