import pickle

import numpy as np
import pytest
from building_stock import class_of, stock
from pydantic import ValidationError
from scipy.optimize import brentq
from scipy.stats import norm

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.region.hazus import (
    CapacityCurve,
    CapacitySpectrum,
    HazusPGA,
    capacity_curve,
    performance_point,
    replacement_values,
)
from quakerisk.region.hazus.tables import CODE_LEVELS, SYSTEMS, cost_shares, occupancies, table
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.study.region.models_schema import BuildingModelSettings, building_model

MODELS = [HazusPGA(), CapacitySpectrum(), MahsuliHaukaas()]


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"structure": " c1 ", "storeys": 3}, "C1L high-code RES1"),
        ({"structure": "C1", "storeys": 4}, "C1M high-code RES1"),
        ({"structure": "C1", "storeys": 7}, "C1M high-code RES1"),
        ({"structure": "C1", "storeys": 8}, "C1H high-code RES1"),
        ({"structure": "c1.h", "storeys": np.nan}, "C1H high-code RES1"),
        ({"structure": "S2", "storeys": np.nan, "HeightClass": "Mid-Rise"}, "S2M high-code RES1"),
        ({"structure": "URM", "storeys": 3, "code_level": "PC"}, "URMM pre-code RES1"),
        ({"structure": "RM1", "storeys": 12, "code_level": "Moderate-Code"}, "RM1M moderate-code RES1"),
        ({"structure": "MH", "code_level": "Very High-Code", "occupancy": "res 3a"}, "MH very-high-code RES3"),
        ({"structure": "COM4-PC1-PC", "code_level": "", "occupancy": ""}, "PC1 pre-code COM4"),
    ],
)
def test_usual_spellings_are_classified_without_a_warning(change, name):
    with collect_warnings() as said:
        assert class_of(CapacitySpectrum(), **change).name == name
    assert not said


@pytest.mark.parametrize(
    ("change", "name", "words"),
    [
        ({"structure": "URM"}, "URML low-code", "highest that Hazus permits for URM"),
        ({"code_level": "severe"}, "W1 high-code", "highest that this model has"),
        ({"code_level": "1.0"}, "W1 pre-code", "from 1 for pre-code"),
        ({"structure": "C2H"}, "C2H high-code", "does not fit"),
        ({"structure": "RM1H"}, "RM1M high-code", "tallest class"),
    ],
)
def test_fallback_is_announced_with_its_number_of_assets(change, name, words):
    with collect_warnings() as said:
        assert HazusPGA().classify(stock(change, change)).classes[0].name.startswith(name)
    (message,) = said
    assert message.startswith("For 2 assets")
    assert words in message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"structure": ""}, "no structure type"),
        ({"structure": "adobe"}, "'adobe' is not known"),
        ({"structure": "W1L"}, "Did you mean W1?"),
        ({"structure": "C1", "storeys": np.nan}, "needs a number of storeys"),
        ({"structure": "C1", "storeys": 0}, "needs a number of storeys"),
        ({"structure": "C1", "height_class": "tall"}, "'tall'"),
        ({"occupancy": "RES9"}, "'RES9' is not known"),
        ({"code_level": "0"}, "'0' is not known"),
        ({"code_level": "-1"}, "'-1' is not known"),
        ({"code_level": "", "year": 1950}, "set seismic_zone"),
        ({"code_level": "", "year": 9999}, "nor a year"),
    ],
)
def test_asset_that_cannot_be_classified_has_a_reason(change, words):
    found = HazusPGA().classify(stock({}, change))
    assert found.index.tolist() == [0, -1]
    assert list(found.reasons) == [1]
    assert words in found.reasons[1]


def test_year_and_zone_give_the_code_level():
    def levels(zone, structure):
        model = HazusPGA(seismic_zone=zone)
        return [
            class_of(model, structure=structure, code_level="", year=y).code_level for y in (1940, 1941, 1975, 1976)
        ]

    assert levels(4, "W2") == ["pre", "moderate", "moderate", "high"]
    assert levels("4", "W1") == ["moderate", "moderate", "moderate", "high"]
    assert levels("2b", "C1") == ["pre", "low", "low", "moderate"]


@pytest.mark.parametrize("model", MODELS)
def test_classes_survive_pickling_and_do_not_depend_on_the_assets_order(model):
    changes = [{"structure": s, "occupancy": o} for s in ("W2", "S1", "?", "C2") for o in ("RES1", "COM1", "RES1")]
    forward, backward = model.classify(stock(*changes)), model.classify(stock(*changes[::-1]))
    assert len(forward.classes) == 6
    assert pickle.loads(pickle.dumps(forward.classes)) == backward.classes
    assert forward.index.tolist() == backward.index[::-1].tolist()


@pytest.mark.parametrize("model", MODELS[:2])
def test_every_class_has_sound_chances_and_a_loss_that_rises(model):
    changes = [{"structure": name, "code_level": level, "storeys": np.nan} for name in SYSTEMS for level in CODE_LEVELS]
    with collect_warnings():
        found = model.classify(stock(*changes))
    assert not found.reasons
    sa = np.concatenate([[0], np.geomspace(0.01, 30, 40)])
    for kind in found.classes:
        damage = kind.damage(np.array([sa, sa / 2][: len(model.periods)]), 8)
        assert damage.loss_ratio[0] == 0
        assert np.diff(damage.loss_ratio).min() > -1e-12
        assert damage.loss_ratio[-1] > 0.6
        assert damage.states.min() >= 0
        assert damage.states.sum(axis=0).max() <= 1 + 1e-12


def test_every_occupancy_has_parts_that_make_up_its_value():
    assert [sum(cost_shares(name)) for name in occupancies()] == pytest.approx([1] * 28)


def test_pga_loss_has_the_moments_of_its_damage_states():
    states = -np.diff(norm.cdf(np.log(0.55 / np.array([0.26, 0.55, 1.28, 2.01])) / 0.4), append=0)
    ratios = np.array([0.02, 0.1, 0.447, 1])
    found = class_of(HazusPGA()).damage(np.array([[0.55]]), 7)
    assert found.states[:, 0] == pytest.approx(states)
    assert found.loss_ratio == pytest.approx(states @ ratios)
    assert found.variance == pytest.approx(states @ ratios**2 - (states @ ratios) ** 2)


def test_capacity_spectrum_loss_is_that_of_three_parts_with_one_draw():
    point = performance_point(capacity_curve("W1", "high"), 1.5, 0.6, 7)
    draws, losses = norm.ppf((np.arange(200_000) + 0.5) / 200_000)[:, None], 0
    for part, demand, ratios in (
        ("structural", point.displacement / 0.0254, [0, 0.005, 0.023, 0.117, 0.234]),
        ("drift_sensitive", point.displacement / 0.0254, [0, 0.01, 0.05, 0.25, 0.5]),
        ("acceleration_sensitive", point.acceleration, [0, 0.005, 0.027, 0.08, 0.266]),
    ):
        row = list(table("fragility", "type", "code_level", "part")["W1", "high", part].values())
        losses += np.take(ratios, (demand > row[:4] * np.exp(row[4:] * draws)).sum(axis=1))
    found = class_of(CapacitySpectrum()).damage(np.array([[1.5], [0.6]]), 7)
    assert (found.loss_ratio[0], found.variance[0]) == pytest.approx((losses.mean(), losses.var()), rel=2e-3)


def test_performance_point_is_the_root_of_capacity_less_demand():
    random, designs = np.random.default_rng(1), list(table("capacity", "type", "code_level"))
    for at in random.choice(len(designs), 40):
        curve, magnitude = capacity_curve(*designs[at]), random.uniform(4.5, 8.5)
        sa03, sa10 = np.exp(random.uniform(-3, 1.3, 2))

        def excess(d, curve=curve, magnitude=magnitude, sa03=sa03, sa10=sa10):
            b, t = np.log(100 * curve.damping(d, magnitude)), curve.period(d)
            falling = sa10 / t * min(1, 10 ** (magnitude / 2 - 2.5) / t) * (2.31 - 0.41 * b) / 1.65
            return curve.acceleration(d) - min(sa03 * (3.21 - 0.68 * b) / 2.12, falling)

        found = performance_point(curve, sa03, sa10, magnitude).displacement
        assert found == pytest.approx(brentq(excess, 1e-7, 100), rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_magnitude_does_the_damage_of_its_class(model):
    kind, shaking = class_of(model, structure="S1", storeys=20), np.array([[1.0], [0.7]][: len(model.periods)])
    for magnitude in (4.5, 5.5, 5.8, 6.6, 7.49, 7.5, 9):
        assert (
            kind.damage(shaking, magnitude).loss_ratio
            == kind.damage(shaking, model.magnitude_class(magnitude)).loss_ratio
        )


def test_longer_shaking_and_less_damping_do_more_damage():
    def loss(magnitude, damping=None):
        kind = class_of(CapacitySpectrum(elastic_damping=damping), structure="C2")
        return kind.damage(np.array([[1.5], [0.8]]), magnitude).loss_ratio[0]

    assert loss(5.5) < loss(5.6) == loss(7.4) < loss(7.5) < loss(7.5, 0.02)
    assert loss(7, {"c2": 0.02}) == loss(7, {"C2": 0.1, "C2L": 0.02}) == loss(7, 0.02)
    assert loss(7, {"W1": 0.02}) == loss(7)


@pytest.mark.parametrize("keys", [{"elastic_damping": 5.0}, {"elastic_damping": {"X": 0.05}}, {"seismic_zone": 2}])
def test_faulty_setting_is_refused(keys):
    with pytest.raises(ValidationError):
        CapacitySpectrum(**keys)


@pytest.mark.parametrize("shaking", [[[np.nan], [1]], [[-1], [1]], [[1]]])
def test_faulty_shaking_is_refused(shaking):
    with pytest.raises(InputError, match="shaking"):
        class_of(CapacitySpectrum()).damage(np.array(shaking), 7)


def test_own_curve_may_be_flat_after_yield_but_must_soften():
    assert CapacityCurve(0.01, 0.2, 0.1, 0.2, 0.05, (1, 1, 1)).acceleration([0.005, 0.05]) == pytest.approx([0.1, 0.2])
    with pytest.raises(InputError, match="no ellipse"):
        CapacityCurve(0.01, 0.2, 0.02, 0.4, 0.05, (1, 1, 1))


def test_missing_values_come_from_floor_area_in_dollars_of_2003():
    portfolio = stock({}, {"value": np.nan, "floor_area": 1000 * 0.3048**2}, {"value": np.nan})
    with collect_warnings() as said:
        found = replacement_values(portfolio)
    assert found.values == pytest.approx([1000, 90_850, np.nan], nan_ok=True)
    assert found.currency == "USD_2003"
    assert "no floor area" in found.reasons[2]
    assert "totals mix" in said[0]


def test_a_model_is_chosen_by_name_with_its_settings():
    settings = BuildingModelSettings(elastic_damping=0.05)
    assert building_model("capacity-spectrum", settings) == CapacitySpectrum(elastic_damping=0.05)
    with pytest.raises(InputError, match="Did you mean hazus-pga"):
        building_model("hazus_pga", settings)
