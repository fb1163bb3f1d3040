import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.core.units import GRAVITY
from quakerisk.core.validation import validated
from quakerisk.hazard import HazardCurve
from quakerisk.region.macroseismic import (
    BetaCurves,
    IndexRules,
    IntensityConversion,
    IntensityCurve,
    Macroseismic,
    grade_exceedance,
    grade_probabilities,
    mean_grade,
    vulnerability_indices,
)
from quakerisk.region.portfolio import NUMBERS, TEXTS, Portfolio

RATIOS = (0.01, 0.1, 0.35, 0.75, 1.0)
STRAIGHT = IntensityConversion("PGA", (-1.0,), (3.5,), highest=12)
POWER_LAW = HazardCurve([1e-4, 30], [1e-4 * 1e-4**-2, 1e-4 * 30.0**-2])


def portfolio(*rows):
    table = pd.DataFrame(list(rows))
    assets = pd.DataFrame({name: table[name].fillna("") if name in table else [""] * len(table) for name in TEXTS})
    assets = assets.assign(**{name: table.get(name, np.nan) for name in NUMBERS})
    return Portfolio(assets, table.map(lambda cell: "" if pd.isna(cell) else str(cell)))


def index_of(row, **rules):
    found = vulnerability_indices(portfolio(row), IndexRules(**rules))
    assert found.reasons == {}
    return found.table.iloc[0]


def mixed_city(size):
    rng = np.random.default_rng(8)
    columns = {
        "structure": ["M6", "M3.1", "M3.4", "EMS-A", "EMS-F", "RC1", "RC3.2", "W1"],
        "code_level": ["pre", "low", "moderate"],
        "storeys": [1, 4, 9, np.nan],
        "type_confidence": [0, 3, 7, 10],
        "regional_factor": [-0.3, 0, 0, 0.3],
    }
    return pd.DataFrame({name: rng.choice(own, size) for name, own in columns.items()}).to_dict("records")


@given(st.floats(0, 5))
def test_the_chances_of_the_six_grades_add_up_to_one(mean):
    chances = grade_probabilities(mean)
    assert chances.shape == (6,)
    assert chances.min() >= -1e-15
    assert chances.sum() == pytest.approx(1)
    # A grade is the whole part of a variable whose mean is 6a/t.
    assert -1e-9 <= 6 * (0.007 * mean**3 - 0.0525 * mean**2 + 0.2875 * mean) - chances @ np.arange(6) <= 1 + 1e-9


def test_the_extreme_mean_grades_are_certain():
    assert grade_probabilities([0, 5]) == pytest.approx(np.eye(6)[[0, 5]], abs=1e-12)
    with pytest.raises(InputError, match="between 0 and 5"):
        grade_exceedance(5.1)


@pytest.mark.parametrize(("a", "b"), [(0.05, 1.95), (1.98, 0.02), (0.5, 0.5), (1, 1), (6.35, 5.5), (3, 40)])
def test_averages_over_a_curve_agree_with_adaptive_quadrature(a, b):
    for intensity, grade in [(5, 4), (8, 1), (12, 0), (12, 4)]:
        exact, _ = integrate.quad(
            lambda index, at=intensity, own=grade: grade_exceedance(mean_grade(at, index))[own],
            *(0, 1),
            weight="alg",
            wvar=(a - 1, b - 1),
            epsabs=0,
        )
        assert BetaCurves(a, b).exceedance(intensity)[grade] == pytest.approx(exact / special.beta(a, b), rel=1e-6)


def test_a_very_narrow_curve_acts_as_its_mean():
    assert BetaCurves(3e8, 7e8).exceedance([5, 9]) == pytest.approx(grade_exceedance(mean_grade([5, 9], 0.3)), rel=1e-6)


@given(st.floats(0.2, 0.8), st.floats(0.001, 0.2))
def test_a_fitted_curve_has_the_moments_that_were_asked_for(mean, std):
    curve = BetaCurves.fitted(mean, std)
    assert (stats.beta.mean(curve.a, curve.b), stats.beta.std(curve.a, curve.b)) == pytest.approx((mean, std))


@pytest.mark.parametrize("sigma", [0, 0.7])
def test_a_power_law_becomes_an_exponential_in_intensity(sigma):
    curve = IntensityCurve.converted(POWER_LAW, IntensityConversion("PGA", (-1.0,), (3.5,), sigma=sigma))
    levels, decay = np.array([5, 7.3, 10]), 2 * np.log(10) / 3.5
    motions = 10 ** ((levels + 1) / 3.5) / (100 * GRAVITY)
    assert curve.rate(levels) == pytest.approx(1e-4 * motions**-2 * np.exp((decay * sigma) ** 2 / 2), rel=1e-4)
    assert np.isnan(curve.rate(10.1))


def test_annual_rates_agree_with_a_simulation_of_earthquakes_indices_and_grades():
    rng, size, conversion = np.random.default_rng(1), 400_000, IntensityConversion.published()
    intensity = conversion.intensity(0.05 * rng.random(size) ** (-1 / 2))
    mean = mean_grade(intensity, rng.beta(6, 3, size))
    a = 8 * (0.007 * mean**3 - 0.0525 * mean**2 + 0.2875 * mean)
    grades = np.floor(6 * rng.beta(a, 8 - a)) * (intensity >= 5)
    shares = (grades[:, None] >= np.arange(1, 6)).mean(axis=0)
    ours = BetaCurves(6, 3).annual_rates(IntensityCurve.converted(POWER_LAW, conversion)) / POWER_LAW.rate(0.05)
    assert (np.abs(ours - shares) < 4 * np.sqrt(shares / size)).all()


@pytest.mark.parametrize("scatter", [False, True])
def test_the_building_model_summed_over_a_hazard_curve_gives_the_annual_rates(scatter):
    conversion, city = IntensityConversion.published(scatter=scatter), portfolio({"structure": "EMS-B"})
    (only,) = Macroseismic(conversion).classify(city).classes
    edges = np.geomspace(1e-4, 30, 40_000)
    states = only.damage(np.sqrt(edges * np.append(edges[1:], 30))[None], 7).states
    summed = np.cumsum((states @ -np.diff(POWER_LAW.rate(edges), append=0))[::-1])[::-1]
    direct = vulnerability_indices(city).curves().annual_rates(IntensityCurve.converted(POWER_LAW, conversion))
    assert summed == pytest.approx(direct[0], rel=0.003)


def test_loss_has_the_moments_of_the_grades_repair_ratios():
    city = portfolio({"mean_a": 20.79, "mean_b": 18})
    (only,) = Macroseismic(STRAIGHT, repair_ratios=RATIOS).classify(city).classes
    damage = only.damage(np.array([[0.0, 0.01, 10 ** (9 / 3.5) / (100 * GRAVITY)]]), 6)
    assert not damage.states[:, :2].any()
    assert damage.states[1:, 2].sum() == pytest.approx(0.22877, rel=0.005)
    loss = stats.rv_discrete(values=([0, *RATIOS], [1 - damage.states[:, 2].sum(), *damage.states[:, 2]]))
    assert (damage.loss_ratio[2], damage.variance[2]) == pytest.approx((loss.mean(), loss.var()))
    unpriced = Macroseismic(STRAIGHT).classify(city).classes[0].damage(np.array([[0.3]]), 6)
    assert np.isnan([unpriced.loss_ratio, unpriced.variance]).all()


def test_classes_are_few_plain_and_the_same_in_any_order():
    rows = mixed_city(3000)
    forward, backward = (Macroseismic().classify(portfolio(*own)) for own in (rows, rows[::-1]))
    assert forward.classes == backward.classes == pickle.loads(pickle.dumps(forward.classes))
    assert len({own.name for own in forward.classes}) == len(set(forward.classes)) < 250
    assert (forward.index == backward.index[::-1]).all()
    unknown = [at for at, row in enumerate(rows) if row["structure"] == "W1"]
    assert np.flatnonzero(forward.index < 0).tolist() == list(forward.reasons) == unknown


def test_the_lower_curve_does_least_damage_and_the_upper_most():
    indices, hazard = vulnerability_indices(portfolio(*mixed_city(3000))), IntensityCurve.converted(POWER_LAW, STRAIGHT)
    rates = np.array([indices.curves(which).annual_rates(hazard) for which in ("lower", "mean", "upper")])
    assert (np.diff(rates, axis=0) >= 0).all()
    assert (np.diff(rates, axis=2) < 0).all()
    assert rates.min() > 0


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"structure": "m6", "storeys": 2}, 0.616 - 0.08),
        ({"structure": "M3.4", "storeys": 2}, 0.616 - 0.02),
        (
            {"structure": "M6", "storeys": 6, "Plan Irregularity": "TRUE", "retrofit": "-0,06"},
            0.616 + 0.08 + 0.04 - 0.06,
        ),
        ({"structure": "RC1", "storeys": 8, "code_level": "Pre-Code"}, 0.442 + 0.16 + 0.08),
        ({"structure": "RC3.1", "storeys": 8, "code_level": "MC"}, 0.402 + 0.06),
        ({"structure": "C1", "macroseismic_type": "ems c", "regional_factor": 0.05}, 0.63),
        ({"structure": "M6", "storeys": 7, "preservation": "bad", "regional_factor": 0.2}, 0.86),
        ({"structure": "EMS-A", "regional_factor": 0.2}, 1.0),
    ],
)
def test_the_index_is_the_sum_of_its_parts_within_the_types_bounds(row, expected):
    assert index_of(row).vulnerability_index == pytest.approx(expected)


def test_own_types_modifiers_and_factors_add_up():
    rules = {
        "types": {"adobe": {"indices": [0.6, 0.7, 0.8, 0.85, 0.9], "family": "masonry"}},
        "aliases": {"ADO": "adobe"},
        "modifiers": [
            {"name": "pounding", "scores": {"no": 0, "yes": 0.05}, "extrinsic": True},
            {"name": "preservation", "scores": {"poor": 0.02}, "types": ["adobe"]},
        ],
        "regional_factor": {"masonry": 0.1, "adobe": -0.03},
        "aggravation": 0.5,
    }
    row = {"structure": "ADO", "storeys": 1, "preservation": "poor", "plan_irregularity": 1, "pounding": "yes"}
    assert index_of(row, **rules).vulnerability_index == pytest.approx(0.8 - 0.03 - 0.08 + 0.06 * 1.5 + 0.05)
    assert index_of(row | {"storeys": 6}, **rules).vulnerability_index == pytest.approx(0.9 + 0.05)


def test_no_answer_is_as_doubtful_as_an_answer_without_confidence():
    known = dict.fromkeys(["plan_irregularity", "vertical_irregularity", "superimposed_floors"], "no")
    known |= {"structure": "M6", "storeys": 3, "preservation": "good", "structural_quality": "good"}
    assert index_of(known | {"retrofit": "no"}).error == 0
    assert index_of(known).error == index_of(known | {"retrofit": "no", "retrofit_confidence": 0}).error == 0.08
    assert index_of({"structure": "EMS-C"}, confidence=0).error == pytest.approx(0.04 / 1.96, rel=1e-4)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"structure": "C"}, "Its type, C, has no vulnerability index"),
        ({"structure": "M6", "macroseismic_type": "M7"}, "Its type, M7,"),
        ({"storeys": 2}, "no structural type"),
        ({"structure": "RC1"}, "no code_level"),
        ({"structure": "RC1", "code_level": "severe"}, "none of: pre, low, moderate, high"),
        ({"structure": "M6", "preservation": "fair"}, "'fair', which is none of: good, bad"),
        ({"structure": "M6", "retrofit": "yes"}, "a score from -0.08 to 0.08"),
        ({"structure": "M6", "retrofit": "1"}, "a score from -0.08 to 0.08"),
        ({"structure": "M6", "type_confidence": 80}, "a number from 0 to 10"),
        ({"structure": "M6", "regional_factor": "high"}, "regional_factor is 'high'"),
        ({"structure": "M6", "mean_a": 3}, "incomplete"),
        ({"mean_a": 3, "mean_b": 3, "upper_a": 4, "upper_b": 3}, "incomplete"),
        ({"mean_a": 3, "mean_b": -3}, "mean_b is '-3"),
        ({"lower_a": 5, "lower_b": 3, "mean_a": 3, "mean_b": 3, "upper_a": 4, "upper_b": 3}, "not in that order"),
    ],
)
def test_a_building_that_cannot_be_classified_gets_a_reason(row, reason):
    found = vulnerability_indices(portfolio({"structure": "M6"}, row))
    assert found.table.index.tolist() == [0]
    assert reason in found.reasons[1]


@pytest.mark.parametrize(
    ("row", "rules", "warning"),
    [
        ({"structure": "M6", "preservaton": "bad"}, {}, "Did you mean preservation?"),
        ({"structure": "EMS-B", "preservation": "bad"}, {}, "no such modifier for EMS-B"),
        ({"structure": "RC1", "code_level": "high"}, {}, "not confirmed"),
        ({"structure": "M6"}, {"modifiers": [{"name": "slope", "range": [0, 0.04]}]}, "a column slope"),
    ],
)
def test_unused_and_unconfirmed_data_are_reported(row, rules, warning):
    with collect_warnings() as warnings:
        index_of(row, **rules)
    (only,) = warnings
    assert warning in only


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: IntensityConversion.published("wald1999", "SA(0.3)"), "Use PGA, or give your own"),
        (lambda: IntensityConversion.published("worden"), "Did you mean worden2012"),
        (lambda: IntensityConversion("PGA", (1, -1.66), (2.2, 3.66), (66,)), "where they should meet"),
        (lambda: IntensityConversion("PGA", (1, 2), (2.2,)), "do not pair up"),
        (lambda: IntensityConversion("PGA", (1,), (-2,)), "does not rise"),
        (lambda: STRAIGHT.intensity(-1), "negative"),
        (lambda: Macroseismic(IntensityConversion.published(imt="PGV")), "not PGV"),
        (lambda: Macroseismic(repair_ratios=[1, 10, 35, 75, 100]), "shares of the cost"),
        (lambda: BetaCurves(0, 1), "positive a and b"),
        (lambda: IntensityCurve([5, 6], [0.1, 0.2]), "never rise"),
        (lambda: BetaCurves(2, 2).annual_rates(IntensityCurve([2, 4], [1, 0.1])), "before damage begins"),
        (lambda: validated(IndexRules, {"aliases": {"URM": "M34"}}, None), "Did you mean M3.4"),
        (lambda: validated(IndexRules, {"regional_factor": {"masonary": 0.1}}, None), "Did you mean masonry"),
        (lambda: validated(IndexRules, {"modifiers": [{"name": "slope"}]}, None), "either from_storeys"),
        (lambda: validated(IndexRules, {"types": {"x": {"indices": [0.5, 0.4, 0.6, 0.7, 0.8]}}}, None), "must rise"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_curve_in_intensity_is_read_in_any_order_and_refused_if_it_rises(write):
    curve = IntensityCurve.read(write("a.csv", "MMI;return period\n8;1000\n6;10\n"))
    assert curve.rate([6, 7, 8]) == pytest.approx([0.1, 0.01, 0.001])
    with pytest.raises(InputError, match="line 3: intensity 7 appears twice, or is reached more often"):
        IntensityCurve.read(write("b.csv", "intensity,annual_rate\n6,0.01\n7,0.02\n"))
    with pytest.raises(InputError, match="line 2: intensity is not between 1 and 12"):
        IntensityCurve.read(write("c.csv", "intensity,annual_rate\n0.1,0.01\n0.2,0.002\n"))
