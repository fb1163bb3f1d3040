import numpy as np
import pytest
from builders import loss_study, means
from scipy import stats

import quakerisk
from quakerisk import InputError
from quakerisk.consequences.downtime import schedule
from quakerisk.consequences.inspection import GREEN, RED, YELLOW
from quakerisk.consequences.repainting import repainting_cost
from quakerisk.consequences.settings import Downtime, Repainting

REPLACEMENT = {"building.replacement_cost": 1e6, "building.replacement_time": 5000}
MODERATE, SEVERE = stats.lognorm.cdf(0.015, 0.4, scale=[0.01, 0.02])
FRAME = "frame,ea,1,1,3,3,exterior\nframe,ea,2,1,2,2,interior\n"


def run(tmp_path, overrides=None, **study):
    return quakerisk.run(loss_study(tmp_path, **study), overrides=overrides, cache=False)


def test_each_realization_is_exactly_one_of_collapsed_irreparable_and_repaired(tmp_path):
    more = "[damage.collapse]\nmedian = 0.75\ndispersion = 0.5\n[damage.residual_drift]\nmedian = 0.0075\n"
    results = run(tmp_path, REPLACEMENT, more=more)
    found, parts = (
        means(results),
        results["components"].query("outcome == 'repair_cost'").set_index("component")["mean"],
    )
    assert (found["collapse"], found["irreparable"]) == pytest.approx((0.5, 0.25), abs=0.012)
    assert (parts["collapsed"], parts["irreparable"]) == pytest.approx(
        (1e6 * found["collapse"], 1e6 * found["irreparable"])
    )
    assert parts["wall"] == pytest.approx(0.25 * 10 * (100 * MODERATE + 900 * SEVERE), rel=0.06)
    assert parts.sum() == pytest.approx(found["repair_cost"])


def test_an_irreparable_building_is_charged_exactly_its_replacement(tmp_path):
    rows = run(tmp_path, REPLACEMENT, drifts=[0.09], more="[damage.residual_drift]\nmedian = 0.001\n")[
        "outcomes"
    ].set_index("outcome")
    assert rows.loc[["repair_cost", "repair_time_parallel", "irreparable"], ["mean", "std"]].to_numpy().tolist() == [
        [1e6, 0],
        [5000, 0],
        [1, 0],
    ]


@pytest.mark.parametrize("total_loss", [1.0, 0.4])
def test_components_worth_three_replacements_warn_and_mean_cost_never_falls(tmp_path, total_loss):
    overrides = {"building.replacement_cost": {"median": 3333, "dispersion": 0.3}, "damage.total_loss": total_loss}
    results = run(tmp_path, overrides | {"damage.realizations": 2000}, drifts=np.geomspace(0.003, 0.09, 25).round(5))
    cost = results["outcomes"].query("outcome == 'repair_cost'")["mean"]
    assert (np.diff(cost) >= -1e-9).all()
    assert cost.iloc[-1] == pytest.approx(3333 * np.exp(0.045), rel=0.03)
    assert "3 times the replacement cost" in " ".join(results.warnings)
    assert "replacement_time is not set" in " ".join(results.warnings)
    assert "repair_time_sequential" not in means(results)


def test_collapse_needs_a_replacement_cost(tmp_path):
    with pytest.raises(InputError, match=r"building\.replacement_cost"):
        run(tmp_path, more="[damage.collapse]\nmedian = 1\ndispersion = 0.5\n")


@pytest.mark.parametrize("method", ["resample", "lognormal"])
def test_collapsed_runs_in_the_table_set_the_chance_of_collapse_and_stay_out_of_the_demands(tmp_path, method):
    study = loss_study(tmp_path, more="[damage.collapse]\nlimits = { PID = 0.1 }\n")
    (tmp_path / "d0.csv").write_text("PID-1-1,PID-2-1\n0.015,0.015\n0.4,0.01\n0.015,0.015\ninf,\n0.015,0.015\n")
    results = quakerisk.run(study, overrides=REPLACEMENT | {"demands[1].method": method})
    assert means(results)["collapse"] == pytest.approx(0.4)
    assert results["damage"].probability[0] == pytest.approx(1 - MODERATE)
    (tmp_path / "d0.csv").write_text("PID-1-1,PID-2-1\n0.4,0.01\n")
    assert means(quakerisk.run(study, overrides=REPLACEMENT | {"demands[1].method": method}))[
        "repair_cost"
    ] == pytest.approx(1e6)


def test_collapsed_runs_count_beside_a_fragility_on_drift_and_contradict_one_on_intensity_aloud(tmp_path):
    study = loss_study(tmp_path, more="[damage.collapse]\nlimits = { PID = 0.1 }\ndispersion = 0.3\n")
    (tmp_path / "d0.csv").write_text("PID-1-1,PID-2-1\n0.015,0.015\n0.4,0.01\n")
    on_drift = quakerisk.run(
        study, overrides=REPLACEMENT | {"damage.collapse.demand": "PID", "damage.collapse.median": 0.015}
    )
    assert means(on_drift)["collapse"] == pytest.approx(0.75)
    assert "50% of the analyses collapsed" in " ".join(
        quakerisk.run(study, overrides=REPLACEMENT | {"damage.collapse.median": 2}).warnings
    )
    with pytest.raises(InputError, match="Write 6% as"):
        quakerisk.check(study, overrides=REPLACEMENT | {"damage.collapse.demand": "PID", "damage.collapse.median": 5})


@pytest.mark.parametrize(
    ("overrides", "inventory", "warning"),
    [
        ({"damage.inflation": 0.03}, "wall,ea,1,1,1,1", "Write 3% more as 1.03"),
        ({"building.storeys": 1}, "wall,ea,1,1,1,1", "reach storey 2"),
        ({}, "tiles,ea,2,0,1,1", "no PFA-2-2"),
        ({}, "wall,ea,1,1,1,1\nwall,ea,1,1,1,1", "repeat earlier ones"),
        ({"downtime.trades": {"a": ["WAL*", "z*"]}}, "wall,ea,1,1,1,1", "match no component: z*."),
        ({"damage.library": ["FEMA P-58"], "inspection": {}}, "B.10.49.001a,ea,1,1,1,1", "never looks inside"),
        ({"damage.library": ["Hazus by storey"], "building.occupancy_class": "COM1"}, "NSD,ea,all,1,1,1", "NSD (2)"),
    ],
)
def test_a_likely_slip_gives_a_warning(tmp_path, overrides, inventory, warning):
    assert warning in " ".join(quakerisk.check(loss_study(tmp_path, inventory=inventory), overrides=overrides))


def test_hazus_has_its_own_medians_without_the_factor_of_fema_p58(tmp_path):
    results = run(
        tmp_path, {"damage.library": ["Hazus"], "building.occupancy_class": "COM1"}, inventory="NSA.MC,ea,2,0,1,1"
    )
    assert results["damage"].probability[2:].sum() == pytest.approx(0.5)


def test_overhead_inflation_and_location_multiply_cost_and_not_time(tmp_path):
    plain, dear = (
        means(run(tmp_path, own))
        for own in ({}, {"damage.overhead": 0.2, "damage.inflation": 1.5, "damage.location": 0.9})
    )
    assert (dear / plain).to_dict() == pytest.approx(
        {"repair_cost": 1.62, "repair_time_sequential": 1, "repair_time_parallel": 1}
    )


def test_the_painted_area_is_equation_3_3():
    cost = repainting_cost(np.full((1, 200_000), 30.0), np.array([100.0]), Repainting(), 1, 0)
    area = 30 + 70 * stats.lognorm.cdf(0.3, 0.5, scale=0.25)
    assert cost.mean() == pytest.approx(area / 0.3048**2 * 1.52 * np.exp(0.02), rel=0.005)


@pytest.mark.parametrize(("rule", "outside", "inside"), [("any-member", 3, 2), ("likeliest-member", 1, 1)])
def test_tags_follow_the_event_tree_and_sum_to_one(tmp_path, rule, outside, inside):
    overrides = REPLACEMENT | {"damage.severity": tmp_path / "severity.csv", "inspection.rule": rule}
    results = run(tmp_path, overrides, inventory=FRAME, more="[damage.collapse]\nmedian = 1.5\ndispersion = 0.5\n")
    stands = stats.lognorm.sf(0.75, 0.5, scale=1.5)
    green, yellow = stands * (1 - MODERATE) ** outside, stands * ((1 - SEVERE) ** outside - (1 - MODERATE) ** outside)
    cleared = green + yellow * (1 - SEVERE) ** inside
    assert results["tags"].probability.tolist() == pytest.approx(
        [green, yellow, 1 - green - yellow, cleared, 0, 1 - cleared], abs=0.012
    )
    assert results["tags"].groupby("stage").probability.sum().tolist() == pytest.approx([1, 1])
    cause = results["tag_causes"].set_index(["location", "exposure"]).probability
    assert cause[1, "exterior"] == pytest.approx(stands * (1 - (1 - SEVERE) ** 3), abs=0.012)


@pytest.mark.parametrize("occupants", [0, 400])
def test_deaths_follow_equation_4_7_and_an_empty_building_has_none(tmp_path, occupants):
    overrides = REPLACEMENT | {
        "building.occupants": occupants,
        "damage.severity": tmp_path / "severity.csv",
        "hazard.curve": tmp_path / "curve.csv",
    }
    more = '[damage.collapse]\nmedian = 1.5\ndispersion = 0.5\n[fatalities]\nmodel = "ATC-13"\nvalue_of_life = 2e6\n'
    results = run(tmp_path, overrides, inventory=FRAME, more=more)
    found, at_risk = means(results), occupants * 0.75 * 133.4 / 316
    expected = at_risk * (0.2 * found["collapse"] + 0.01 * (1 - found["collapse"]) * (1 - (1 - SEVERE) ** 5))
    assert found["fatalities"] == pytest.approx(expected, rel=0.06)
    assert found["fatality_cost"] == pytest.approx(2e6 * found["fatalities"])
    annual = results["annual"].set_index("outcome")["mean"]
    assert annual["fatalities"] == pytest.approx(annual["collapse"] / found["collapse"] * found["fatalities"])


WORK = np.array([[5.0, 0, 3], [0, 0, 0], [1, 20, 0], [2, 0, 0]])[..., None]


@pytest.mark.parametrize(
    ("track", "rapid", "final", "reopening"),
    [
        ("fast", GREEN, GREEN, [20, 20, 33, 20]),
        ("fast", YELLOW, GREEN, [40, 40, 53, 40]),
        ("fast", YELLOW, RED, [190, 190, 203, 190]),
        ("slow", GREEN, GREEN, [32, 32, 81, 97]),
    ],
)
def test_storeys_reopen_as_worked_by_hand(track, rapid, final, reopening):
    assert (
        schedule(WORK, np.array([rapid]), np.array([final]), Downtime(track=track)).reopening.ravel().tolist()
        == reopening
    )


def test_downtime_counts_days_off_and_rent_is_lost_storey_by_storey(tmp_path):
    results = run(
        tmp_path, drifts=[0.4], inventory="wall,ea,1,1,1,1\nwall,ea,2,1,4,4\n", more="[downtime]\nrent = [3000, 6000]\n"
    )
    assert means(results)[["downtime", "downtime_cost"]].tolist() == pytest.approx([10 + 28, 100 * 17 + 200 * 38])
    assert results["downtime"]["mean"].tolist() == pytest.approx([10, 28, 0])
    assert results["schedule"][["start", "finish"]].to_numpy().ravel() == pytest.approx([10, 17, 10, 38])
