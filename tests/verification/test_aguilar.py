"""Aguilar, Pujades, Barbat and Ordaz 2008, and the USGS's conversions to intensity."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from quakerisk import examples
from quakerisk.core.units import GRAVITY
from quakerisk.region.macroseismic import (
    BetaCurves,
    IndexRules,
    IntensityConversion,
    IntensityCurve,
    grade_exceedance,
    mean_grade,
    vulnerability_indices,
)
from quakerisk.region.portfolio_file import read_portfolio

INTENSITIES = [6, 7, 8, 9, 10]
# By building, then lower, mean and upper curve.
TABLE_5 = BetaCurves([[27.76, 20.79, 22.5], [13.97, 6.35, 6.79]], [[27.5, 18, 17], [18, 5.5, 3.9]])


@pytest.fixture(scope="module")
def buildings():
    path = Path(examples.__file__).parent / "masonry-buildings" / "buildings.csv"
    return vulnerability_indices(read_portfolio(path)).table.iloc[:2]


def test_mean_grades_and_chances_are_those_of_equations_3_5_to_3_8():
    means = mean_grade(INTENSITIES, 0.536)
    assert means == pytest.approx([0.1847, 0.4192, 0.8960, 1.7125, 2.7707], abs=5e-5)
    assert grade_exceedance(means)[:, 1] == pytest.approx([0.01088, 0.04638, 0.20112, 0.56705, 0.88417], abs=5e-6)


def test_chances_of_moderate_damage_with_the_mean_curves_of_table_5():
    first, second = TABLE_5.exceedance(INTENSITIES)[:, 1, :, 1]
    assert first == pytest.approx([0.01402, 0.06042, 0.22877, 0.56054, 0.85668], abs=5e-6)
    assert second == pytest.approx([0.02300, 0.09084, 0.27047, 0.55284, 0.81182], abs=5e-6)


def test_the_surveys_of_table_3_give_the_indices_of_table_4(buildings):
    parts = buildings[["type_index", "intrinsic", "vulnerability_index"]].to_numpy()
    assert parts == pytest.approx(np.array([[0.616, -0.08, 0.536]] * 2))


def test_our_rule_for_confidence_comes_near_tables_4_and_5(buildings):
    ours = BetaCurves(buildings[["lower_a", "mean_a", "upper_a"]], buildings[["lower_b", "mean_b", "upper_b"]])
    assert buildings.error.to_numpy() == pytest.approx([0.034, 0.099], abs=0.003)
    assert ours.mean == pytest.approx(TABLE_5.mean, abs=0.003)
    assert ours.std == pytest.approx(TABLE_5.std, abs=0.015)


@pytest.mark.parametrize(
    ("first", "mean_rate", "second", "tolerance"),
    [((0.019, 0.031), 0.0005, (0.013, 0.055), 0.12), ((0.315, 0.411), 0.009, (0.248, 0.5517), 0.02)],
    ids=["Coatzacoalcos", "Colima"],
)
def test_a_hazard_fitted_to_two_published_chances_predicts_the_other_three(first, mean_rate, second, tolerance):
    """Section 3.4. The hazard is not printed: building 1's bounds fix the level and slope of a straight one."""

    def rates(slope):
        return TABLE_5.annual_rates(IntensityCurve([5, 12], [1, np.exp(-7 * slope)]))[..., 1]

    (lower, upper), others = -np.log1p(-np.array([first, second])) / 50
    shape = rates(brentq(lambda slope: rates(slope)[0, 2] / rates(slope)[0, 0] - upper / lower, 0.2, 4, xtol=1e-4))
    predicted = shape * lower / shape[0, 0]
    assert predicted[0, 1] == pytest.approx(mean_rate, rel=0.01)
    assert predicted[1, [0, 2]] == pytest.approx(others, rel=tolerance)


def test_conversions_give_the_values_of_the_usgs_code(shared):
    table = pd.read_csv(shared / "region/macroseismic/gmice_reference_values.csv")
    motions = table.value * np.where(table.unit == "g", 9.81 / GRAVITY, 0.01)  # that code's g is 981 cm/s²
    ours = [
        float(IntensityConversion.published(model, imt).intensity(motion))
        for model, imt, motion in zip(table.model, table.im, motions, strict=True)
    ]
    assert len(ours) == 36
    assert ours == pytest.approx(table.mmi.tolist(), abs=1e-5)


def test_coefficients_that_those_values_leave_untouched_are_the_published_ones(shared):
    for row in pd.read_csv(shared / "region/macroseismic/gmice_coefficients.csv").itertuples():
        own = IntensityConversion.published(row.model, row.im, scatter=True)
        assert (own.sigma, own.breaks[-1]) == (row.sigma_mmi, row.log10_break)
        assert own.intercepts[-2:] + own.slopes[-2:] == (
            row.intercept_low,
            row.intercept_high,
            row.slope_low,
            row.slope_high,
        )
        if row.model == "worden2012":
            lowest = row.intercept_very_low, row.slope_very_low, row.log10_break_very_low
            assert (own.intercepts[0], own.slopes[0], own.breaks[0]) == lowest
    types = pd.read_csv(shared / "region/macroseismic/vulnerability_index.csv", index_col="type").loc[
        :, "v_min":"v_max"
    ]
    ours = {name.removeprefix("EMS-"): own.indices for name, own in IndexRules().all_types.items()}
    assert ours == {name: row.tolist() for name, row in types.iterrows()}
