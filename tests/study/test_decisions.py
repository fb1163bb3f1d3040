import json

import numpy as np
import pytest
from builders import CURVE, FRAGILITY, PRICES, loss_study
from scipy import stats
from scipy.integrate import quad

import quakerisk
from quakerisk import InputError, InputWarning

RISK = '[hazard]\ncurve = "curve.csv"\n[risk]\nyears = [50]\ndiscount_rate = 0.05\n'
DRIFTS = (0.002, 0.01, 0.03)


def upgrade(name, by, cost, more=""):
    return f'[[upgrade]]\nname = "{name}"\nreplace = "wall"\nby = "{by}"\ncost = {cost}\n{more}\n'


def test_a_one_percent_upgrade_stands_clear_of_the_noise_and_a_null_one_is_exactly_zero(tmp_path):
    more = (
        RISK
        + upgrade("same", "frame", 1)
        + upgrade("all", "strong-wall", 10)
        + upgrade("half", "strong-wall", 1, "locations = [2]")
    )
    table = quakerisk.run(loss_study(tmp_path, drifts=DRIFTS, more=more))["upgrades"].set_index("upgrade")
    exact = []
    for name in ("wall", "strong-wall"):
        results = quakerisk.run(loss_study(tmp_path, drifts=DRIFTS, inventory=f"{name},ea,all,1,5,5", more=RISK))
        rates = results["annual_split"].query("outcome == 'repair_cost' and by == 'intensity'")["mean"].to_numpy()
        rates = rates / results["outcomes"].query("outcome == 'repair_cost'")["mean"].to_numpy()
        damage = results["damage"]
        exact.append(
            rates @ (5 * damage.probability * damage.state.map({0: 0, 1: 100, 2: 1000})).groupby(damage.im).sum()
        )
    benefit = (exact[0] - exact[1]) * (1 - np.exp(-2.5)) / 0.05
    assert table.index.tolist() == ["half", "all", "same"]
    assert table.benefit.tolist() == [pytest.approx(benefit / 2, rel=0.1), pytest.approx(benefit, rel=0.1), 0]
    assert abs(table.benefit["all"] - benefit) < 4 * table.benefit_error["all"] < 0.25 * benefit


def test_an_upgrade_cannot_escape_the_inspector_by_its_name(tmp_path):
    more = RISK + "[inspection]\n" + upgrade("hidden", "wall", 1).replace('replace = "wall"', 'replace = "frame"')
    with pytest.raises(InputError, match="no row of the severity table matches wall"):
        quakerisk.check(
            loss_study(tmp_path, inventory="frame,ea,1,1,1,1", more=more),
            overrides={"damage.severity": tmp_path / "severity.csv"},
        )


def test_every_split_of_the_annual_loss_adds_up_to_it(tmp_path):
    more = "[damage.collapse]\nmedian = 2\ndispersion = 0.5\n[damage.residual_drift]\n[downtime]\nrent = 900\n" + RISK
    overrides = {"building.replacement_cost": 2e4, "building.replacement_time": 900}
    results = quakerisk.run(
        loss_study(tmp_path, drifts=DRIFTS, inventory="wall,ea,all,1,5,5\ntiles,ea,1,0,3,3", more=more),
        overrides=overrides,
    )
    sums, annual = (
        results["annual_split"].groupby(["outcome", "by"])["mean"].sum(),
        results["annual"].set_index("outcome")["mean"],
    )
    assert set(sums["repair_cost"].index) == {"component", "location", "intensity", "state"}
    assert sums.tolist() == pytest.approx([annual[outcome] for outcome, _ in sums.index])


def design(write, name, cost, *, outcome="repair_cost", unit="USD"):
    write("curve.csv", CURVE)
    write(f"{name}.csv", f"im,mean,cov\n0.1,{cost},0\n1,{10 * cost},0\n")
    return write(
        f"{name}.toml",
        f'format = 1\n{RISK}[[vulnerability]]\noutcome = "{outcome}"\nunit = "{unit}"\nfile = "{name}.csv"\n',
    )


def test_a_scenario_mixes_the_levels_by_its_lognormal_intensity(write):
    results = quakerisk.run(design(write, "a", 100), overrides={"hazard.scenario": {"median": 0.4, "dispersion": 0.6}})
    intensity = stats.lognorm(0.6, scale=0.4)
    expected = quad(lambda im: 1000 * im * intensity.pdf(im), 0.1, 1)[0] + 1000 * intensity.sf(1)
    assert results["scenario"]["mean"].item() == pytest.approx(expected, rel=1e-5)


def test_compare_prints_and_saves_the_net_present_value(write, command, tmp_path):
    annual = [
        quakerisk.run(design(write, name, cost), tmp_path / name)["annual"]["mean"].item()
        for name, cost in (("a", 2e4), ("b", 1e4))
    ]
    status, output, _ = command(
        "compare", tmp_path / "a", tmp_path / "b", "--cost", 0, "--cost", 1000, "--years", 10, "--out", tmp_path / "c"
    )
    benefit = (annual[0] - annual[1]) * (1 - np.exp(-0.5)) / 0.05
    assert status == 0
    assert f"{benefit - 1000:,.0f}" in output
    assert "net present value" in (tmp_path / "c" / "comparison.html").read_text(encoding="utf-8")
    with pytest.warns(InputWarning, match="no net present value|was run with"):
        assert quakerisk.compare([tmp_path / "a", tmp_path / "b"], years=10).query(
            "measure == 'benefit'"
        ).value.item() == pytest.approx(benefit)


@pytest.mark.filterwarnings("ignore:.*was run with")
@pytest.mark.parametrize("difference", [{"unit": "EUR"}, {"outcome": "downtime_cost"}])
def test_unlike_losses_are_not_compared(write, difference):
    with pytest.raises(InputError, match="cannot be added and compared"):
        quakerisk.compare([quakerisk.run(design(write, "a", 2)), quakerisk.run(design(write, "b", 1, **difference))])


def test_an_import_converts_units_and_names_what_it_leaves(write, command, tmp_path):
    write("in/c.csv", "ID,Units,Location,Direction,Theta_0\nwall,ea,1,1,4\n")
    write("in/f.csv", FRAGILITY)
    write("in/p.csv", PRICES)
    write("in/response.csv", ",1-PID-1-1,1-SA_1.0-0-1\n0,0.01,193.0443\n1,0.02,193.0443\n2,0.015,193.0443\n")
    collapse = {
        "DemandType": "SA_1.0",
        "CapacityMedian": "193.0443",
        "CapacityDistribution": "lognormal",
        "Theta_1": "0.4",
    }
    settings = {
        "Asset": {
            "ComponentAssignmentFile": "C:\\old\\c.csv",
            "ComponentDatabasePath": "f.csv",
            "NumberOfStories": "1",
        },
        "Demands": {"Calibration": {"ALL": {"DistributionFamily": "lognormal"}, "PID": {"TruncateLower": "0.001"}}},
        "Damage": {"CollapseFragility": collapse, "DamageProcess": "User Defined"},
        "Losses": {"Repair": {"ConsequenceDatabasePath": "p.csv", "ReplacementCost": {"Median": "9000"}}},
    }
    config = write("in/input.json", json.dumps({"DL": settings, "GeneralInformation": {"units": {"length": "in"}}}))
    status, _, errors = command("import", "pelicun", config, tmp_path / "study")
    assert status == 0
    assert [line.split()[1] for line in errors.splitlines()] == [
        "Damage/CollapseFragility/CapacityMedian",
        "Demands/Calibration/PID/TruncateLower",
        "Damage/DamageProcess",
    ]
    row = quakerisk.run(tmp_path / "study" / "study.toml")["outcomes"].set_index("outcome").loc["collapse"]
    assert (row.im, row["mean"]) == pytest.approx((0.5, 0.5), abs=1e-3)
