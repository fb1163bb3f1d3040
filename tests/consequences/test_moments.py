import numpy as np
import pytest
from buildings import MEDIANS, PRICES, analyses, building, one_component
from scipy import stats

import quakerisk

REPLACED = {"building.replacement_cost": {"median": 5e5, "dispersion": 0.3}, "building.replacement_time": 900}
CORRELATION = {"between_classes": 0.2, "within_class": 0.5, "classes": {"wall*": 0.8}}


def by_method(study, outcome="repair_cost", **settings):
    overrides = {"uncertainty": {}} | {key.replace("__", "."): value for key, value in settings.items()}
    table = quakerisk.run(study, overrides=overrides)["methods"]
    return {name: rows.reset_index() for name, rows in table.loc[table.outcome == outcome].groupby("method")}


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("lognormal", {}),
        ("resample", {"damage.correlation": CORRELATION}),
        (
            "lognormal",
            REPLACED
            | {
                "damage.correlation": CORRELATION,
                "damage.collapse": {"median": 0.05, "dispersion": 0.4, "demand": "PID"},
                "damage.residual_drift": {"yield_drift": 0.007},
            },
        ),
    ],
)
def test_direct_integration_agrees_with_a_million_realizations_within_their_error(tmp_path, method, settings):
    from quakerisk.study.inputs import read_inputs
    from quakerisk.study.runner import start_runner
    from quakerisk.study.stages.propagation import Assessment, Propagation
    from quakerisk.study.stages.sampling import Sampling

    inputs = read_inputs(building(tmp_path, {im: analyses(im) for im in (0.1, 0.8)}, method=method), settings)
    with start_runner(None, False, None) as runner:
        sampling = Sampling(inputs.stripes, [1_000_000] * 2, 1)
        direct = Propagation("direct", sampling, True, runner).assess("", inputs.losses)
    for name in ("repair_cost", "repair_time_sequential", *["collapse", "irreparable"] * bool(inputs.losses.collapse)):
        for ours, sample in zip(
            direct.distributions(name), Assessment(inputs.losses, direct.sampled).samples(name), strict=True
        ):
            squares = (sample - sample.mean()) ** 2
            assert ours.mean == pytest.approx(sample.mean(), abs=3.5 * max(sample.std(), ours.std) / 1000)
            assert ours.std**2 == pytest.approx(squares.mean(), abs=3.5 * max(squares.std(), ours.std) / 1000)


def test_direct_integration_gives_monte_carlos_parts_and_damage(tmp_path):
    study = building(tmp_path, {0.6: analyses(0.6)})
    common = REPLACED | {"damage.collapse": {"median": 1.0, "dispersion": 0.5}, "damage.realizations": 200_000}
    sampled, direct = (quakerisk.run(study, overrides=common | more) for more in ({}, {"uncertainty.method": "direct"}))
    for table, column in (("components", "mean"), ("locations", "mean"), ("damage", "probability")):
        assert direct[table].drop(columns=column).equals(sampled[table].drop(columns=column))
        assert direct[table][column].tolist() == pytest.approx(sampled[table][column].tolist(), rel=0.015, abs=1e-4)
    parts = direct["components"].groupby("outcome")["mean"].sum()
    assert parts.tolist() == pytest.approx(direct["outcomes"].set_index("outcome")["mean"][parts.index].tolist())


def test_fosm_converges_to_direct_integration_as_the_demands_dispersion_shrinks(tmp_path):
    errors = []
    for dispersion in (0.4, 0.1, 0.025):
        own = by_method(building(tmp_path, {0.3: analyses(0.3, dispersion=dispersion)}), damage__realizations=10)
        errors.append([abs(own["fosm"][column][0] / own["direct"][column][0] - 1) for column in ("mean", "std")])
    assert errors[0][0] > 0.05
    assert (np.array(errors[1:]) < np.array(errors[:-1]) / 4).all()
    assert max(errors[-1]) < 0.002


def test_fosm_is_equations_9_to_16_written_out(tmp_path):
    table = analyses(0.5)
    files = one_component(scatter=0.3, rows="wall,ea,all,1,1,1,,\n")
    fosm = by_method(building(tmp_path, {0.5: table}, method="resample", **files))["fosm"]
    logs = np.log(table[:, [0, 2]] / 0.01)
    chance = stats.norm.cdf(logs.mean(axis=0) / 0.4)
    mean = 1000 * np.exp(0.3**2 / 2) * chance  # Eqs. 5, 9 and 12
    own = (1000**2 * np.exp(2 * 0.3**2) * chance - mean**2) / mean**2  # Eq. 6, in logarithms
    slopes = stats.norm.pdf(logs.mean(axis=0) / 0.4) / 0.4 / chance
    covariance = np.outer(slopes, slopes) * np.cov(logs.T, ddof=0) + np.diag(own)  # Eqs. 10 and 11
    assert [fosm["mean"][0], fosm["std"][0]] == pytest.approx([mean.sum(), np.sqrt(mean @ covariance @ mean)], rel=1e-3)


def test_fosm_is_warned_of_where_a_component_is_just_below_its_capacity(tmp_path):
    """The drywall of Mitrani-Reiser 2007 at a drift of 0.3%."""
    table = 0.003 * np.exp(0.4 * stats.zscore(np.random.default_rng(0).standard_normal((40, 8)), ddof=1))
    study = building(tmp_path, {0.2: table}, **one_component(median=0.0039, dispersion=0.17, price=88))
    results = quakerisk.run(study, overrides={"uncertainty.method": "fosm"})
    means, margin = results["methods"].set_index("method")["mean"], np.log(0.003 / 0.0039)
    assert (
        means["fosm"] == pytest.approx(88 * stats.norm.cdf(margin / 0.17), rel=0.005) == results["outcomes"]["mean"][0]
    )
    assert means["direct"] == pytest.approx(88 * stats.norm.cdf(margin / np.hypot(0.17, 0.4)), rel=1e-3)
    assert any("FOSM is off" in warning for warning in results.warnings)


@pytest.mark.parametrize(("between", "within"), [(0.0, 0.0), (0.0, 0.6), (0.3, 0.3), (0.3, 0.9)])
def test_correlated_blocks_have_the_variance_of_the_bivariate_normal(tmp_path, between, within):
    files = one_component(scatter=0.5, rows="wall,ea,all,1,3,3,,\nwall-b,ea,1,1,1,1,,\n")
    study = building(tmp_path, {1.0: np.full((1, 8), 0.008)}, method="resample", **files)
    correlation = {"between_classes": between, "within_class": within}
    own = by_method(study, damage__correlation=correlation, damage__realizations=400_000)
    z = np.log(0.8) / 0.4

    def product(capacities, prices):
        both = stats.multivariate_normal.cdf([z, z], cov=[[1, capacities], [capacities, 1]], abseps=1e-9, releps=1e-9)
        return both * np.exp(0.25 * (1 + prices))

    mean = 7 * stats.norm.cdf(z) * np.exp(0.125)
    # Each block with itself; with its group, which has one price; with its class; and with the other class.
    square = 7 * stats.norm.cdf(z) * np.exp(0.5) + 12 * product(within, 1)
    square += 18 * product(within, within) + 12 * product(between, between)
    expected = 1000 * np.array([mean, np.sqrt(square - mean**2)])
    for method, tolerance in (("direct", 2e-4), ("fosm", 2e-4), ("monte-carlo", 0.007)):
        assert [own[method]["mean"][0], own[method]["std"][0]] == pytest.approx(expected, rel=tolerance)


def test_perfectly_correlated_blocks_fail_as_one_and_the_moment_methods_say_what_they_miss(tmp_path):
    study = building(
        tmp_path, {1.0: np.full((1, 8), 0.01)}, method="resample", **one_component(rows="wall,ea,all,1,50,50,,\n")
    )
    results = quakerisk.run(study, overrides={"uncertainty": {}, "damage.correlation.within_class": 1})
    assert results["outcomes"][["p10", "p90"]].to_numpy().tolist() == [[0, 100_000]]
    deviations = results["methods"].set_index("method")["std"]
    assert 0.96 * 50_000 < deviations["direct"] <= 50_000
    assert results["method_assumptions"].assumption.str.contains("up to 4% low").any()


@pytest.mark.parametrize(
    ("files", "settings", "said", "tolerance"),
    [
        ({"prices": PRICES.replace(",100,", ',"150,60|2,30",')}, {}, "quantity discounts of wall ", 0.02),
        (
            {},
            {"building.replacement_cost": 6e4, "building.replacement_time": 400, "damage.total_loss": 0.5},
            "total loss",
            0.03,
        ),
        (
            {
                "prices": PRICES.replace("wall-Cost,1 EA", "wall-Cost,1 m2").replace(
                    "wall-Time,1 EA", "wall-Time,1 m2"
                ),
                "inventory": 'ID,Units,Location,Direction,Theta_0,Blocks\nwall,m2,all,"1,2",50,4\n',
            },
            {"damage.repainting": {"components": ["wall"], "cost": 300}},
            "Repainting",
            0.15,
        ),
    ],
)
def test_what_a_moment_method_cannot_represent_is_said_and_is_near(tmp_path, files, settings, said, tolerance):
    study = building(tmp_path, {0.5: analyses(0.5)}, **files)
    results = quakerisk.run(study, overrides=settings | {"uncertainty": {}, "damage.realizations": 200_000})
    assumed, table = (
        results["method_assumptions"],
        results["methods"].query("outcome == 'repair_cost'").set_index("method"),
    )
    assert set(assumed.method[assumed.assumption.str.contains(said)]) == {"direct", "fosm"}
    assert table["mean"]["direct"] == pytest.approx(table["mean"]["monte-carlo"], rel=0.02)
    assert table["std"]["direct"] == pytest.approx(table["std"]["monte-carlo"], rel=tolerance)


def test_the_collapse_of_a_member_is_integrated_as_it_is_sampled(tmp_path):
    study = building(
        tmp_path, {0.5: analyses(0.5)}, severity="component,exposure,moderate,severe,collapse\nwall-b,exterior,1,2,3\n"
    )
    settings = REPLACED | {"damage.severity": tmp_path / "severity.csv", "damage.realizations": 400_000}
    own = by_method(study, **settings)
    assert own["direct"]["mean"][0] > 1e5
    assert own["direct"]["mean"][0] == pytest.approx(
        own["monte-carlo"]["mean"][0], abs=3.5 * own["monte-carlo"].mean_error[0]
    )


@pytest.mark.parametrize("method", ["direct", "fosm"])
def test_levels_with_no_demand_and_with_nothing_standing_are_integrated(tmp_path, method):
    tables = {
        0.1: np.zeros((3, 8)),
        0.5: analyses(0.5) * (np.arange(20) % 2)[:, None],
        2.0: 9 * np.tile(MEDIANS, (3, 1)),
    }
    settings = {"building.replacement_cost": 5e5, "damage.collapse.limits": {"PID": 0.1}}
    settings["uncertainty"] = {"method": method, "compare": False}
    results = quakerisk.run(building(tmp_path, tables), overrides=settings)
    cost = results["outcomes"].query("outcome == 'repair_cost'")
    assert cost["mean"].tolist()[::2] == [0, pytest.approx(5e5)]
    assert np.isfinite(cost.select_dtypes("number")).all(axis=None)
    assert "realizations" not in results
    assert any("repair time parallel is left out, since only Monte Carlo" in warning for warning in results.warnings)
