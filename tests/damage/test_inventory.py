import numpy as np
import pytest
from builders import loss_study, means
from scipy import optimize, stats

import quakerisk
from quakerisk import InputError
from quakerisk.consequences.prices import read_prices
from quakerisk.damage import read_library
from quakerisk.damage.collapse import residual_drift
from quakerisk.damage.fragility_file import read_fragility
from quakerisk.damage.library import BUILT_IN
from quakerisk.damage.severity import SEVERE, read_severities
from quakerisk.response import fit_collapse

REACHED = stats.lognorm.cdf(0.015, 0.4, scale=[0.01, 0.02])
MEAN = 100 * REACHED[0] + 900 * REACHED[1]
VARIANCE = 100**2 * (REACHED[0] - REACHED[1]) + 1000**2 * REACHED[1] - MEAN**2


@pytest.mark.parametrize("name", list(BUILT_IN))
def test_every_complete_built_in_entry_can_be_used(name):
    library = read_library([name])
    fragilities = [read_fragility(entry) for entry in library.fragilities.values() if not entry.incomplete]
    priced = [read_prices(library, fragility.id, fragility.states, "COM4") for fragility in fragilities]
    assert sum("Cost" in prices for prices in priced) > 0.9 * len(fragilities)
    severities = read_severities(None, fragilities)
    structural = [f.id for f in fragilities if f.id.startswith(("B.10.", "STR.", "LF.", "rc-"))]
    assert all(SEVERE in severities[component].grades for component in structural)


@pytest.mark.parametrize(
    ("location", "storeys"), [("all", [1, 2]), ('"1, 2"', [1, 2]), ("1--2", [1, 2]), ("1-top", [1, 2]), ("top", [2])]
)
def test_locations_are_read_as_pelicun_writes_them(tmp_path, location, storeys):
    results = quakerisk.run(loss_study(tmp_path, inventory=f"wall,ea,{location},1,5,5\n"), cache=False)
    assert sorted(set(results["damage"].location)) == storeys


@pytest.mark.parametrize(("blocks", "independent"), [("independent", 10), ("together", 2)])
def test_blocks_fail_independently_or_together(tmp_path, blocks, independent):
    row = quakerisk.run(loss_study(tmp_path), overrides={"damage.blocks": blocks})["outcomes"].iloc[0]
    assert row["mean"] == pytest.approx(10 * MEAN, abs=4 * row.mean_error)
    assert row["std"] == pytest.approx(10 * np.sqrt(VARIANCE / independent), rel=0.02)


def test_an_uncertain_quantity_scales_the_loss(tmp_path):
    row = quakerisk.run(loss_study(tmp_path, drifts=[0.4], inventory="wall,ea,1,1,5,5,,lognormal,0.3\n"))[
        "outcomes"
    ].iloc[0]
    assert [row.p10, row.p50, row.p90] == pytest.approx(stats.lognorm.ppf([0.1, 0.5, 0.9], 0.3, scale=5000), rel=0.015)


def test_a_component_with_no_direction_feels_1_2_times_the_larger_one_on_the_floor_above(tmp_path):
    damage = quakerisk.run(loss_study(tmp_path, inventory="tiles,ea,1,1,1,1\nwall,ea,1,0,1,1\n"))["damage"]
    intact = damage[damage.state == 0].set_index("component").probability
    assert intact.to_dict() == pytest.approx({"tiles": 0.5, "wall": stats.lognorm.sf(0.018, 0.4, scale=0.01)})


def test_adding_a_component_leaves_the_draws_of_the_others_unchanged(tmp_path):
    def wall_cost(inventory):
        parts = quakerisk.run(loss_study(tmp_path, inventory=inventory), cache=False)["components"]
        return parts.query("component == 'wall' and outcome == 'repair_cost'")["mean"].item()

    assert wall_cost("wall,ea,all,1,5,5\n") == wall_cost("frame,ea,all,1,3,3\nwall,ea,all,1,5,5\ntiles,ea,1,0,9,9\n")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "C.30.32.003b,ft,1,0,100,1",
            "line 2: C.30.32.003b is given in ft, a length, but its library prices it per 600 SF, an area",
        ),
        ("D.30.31.013i,ea,roof,0,1,1", "incomplete: D.30.31.013i"),
        ("wal,ea,1,1,1,1", "Did you mean wall"),
        ("wall,ea,4,1,1,1", "Location is '4'"),
        ("wall,ea,1,3,1,1", "Direction is '3'"),
        ("wall,ea,1,2,1,1", "needs PID-1-2"),
        ("wall,kg,1,1,1,1", "not a unit of quantity"),
        ("wall,ea,1,1,-1,1", "negative"),
        ("wall,ea,1,1,1,1.5", "Blocks is 1.5"),
        ("wall,ea,1,1,1,1,,,0.4", "do not describe a distribution"),
        ("acoustical-ceiling,ft2,1,0,100,1", "depends on a size"),
        ("NSA.MC,ea,2,0,1,1", "Set occupancy_class.*COM1"),
    ],
)
def test_a_wrong_row_is_refused(tmp_path, row, message):
    libraries = ["FEMA P-58", "Hazus", "Mitrani-Reiser 2007", tmp_path / "fragility.csv", tmp_path / "prices.csv"]
    with pytest.raises(InputError, match=f"(?s){message}"):
        quakerisk.check(loss_study(tmp_path, inventory=row), overrides={"damage.library": libraries})


def test_skipped_components_are_listed_in_the_report(tmp_path):
    study = loss_study(tmp_path, inventory="D3031.013i,ea,roof,0,1,1\nC1011.001a,m,1,1,30,1\n")
    results = quakerisk.run(
        study, tmp_path / "out", overrides={"damage.library": ["FEMA P-58"], "damage.skip_incomplete": True}
    )
    assert "incomplete: D.30.31.013i" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert means(results)["repair_cost"] > 0


def test_the_collapse_fit_is_the_maximum_of_the_likelihood():
    im, collapses = np.array([0.4, 0.8, 1.2, 2.0, 3.0]), np.array([0, 3, 9, 24, 29])
    best = optimize.minimize(
        lambda x: -stats.binom.logpmf(collapses, 30, stats.lognorm.cdf(im, x[1], scale=x[0])).sum(),
        [1.5, 0.5],
        method="Nelder-Mead",
    )
    fit = fit_collapse(im, collapses, np.full(5, 30))
    assert (fit.median, fit.dispersion) == pytest.approx(best.x, rel=1e-3)


@pytest.mark.parametrize("collapses", [[0, 0, 0], [0, 0, 30], [0, 12, 30], [30, 30, 30], [20, 10, 5]])
def test_counts_that_fix_no_fragility_are_refused(collapses):
    with pytest.raises(InputError, match=r"do not (fix|grow)"):
        fit_collapse(np.array([0.5, 1.0, 2.0]), np.array(collapses), np.full(3, 30))


def test_residual_drift_follows_the_three_ranges_of_fema_p58():
    assert residual_drift(np.array([0.005, 0.02, 0.05]), 0.01) == pytest.approx([0, 0.003, 0.02])
