import contextlib

import numpy as np
import pytest
from builders import earthquake_study
from buildings import analyses, building, one_component
from scipy import stats

import quakerisk
from quakerisk import InputError
from quakerisk.hazard import HazardCurve
from quakerisk.response import fit_collapse
from quakerisk.risk.annual import level_rates

IM = np.array([0.2, 0.4, 0.8])
CURVE = HazardCurve([0.01, 10], 2e-4 * np.array([0.01, 10]) ** -2.5)
RATES = level_rates(CURVE, IM)
COLLAPSES = {"building.replacement_cost": 5000, "damage.collapse.limits": {"PID": 0.1}}


def study(folder, tables=None, *, method="resample", **files):
    path = building(
        folder, tables or {float(im): analyses(im) for im in IM}, method=method, **(one_component() | files)
    )
    path.write_text(path.read_text() + '[hazard]\ncurve = "curve.csv"\n')
    return path


def run(path, **settings):
    return quakerisk.run(path, overrides={key.replace("__", "."): value for key, value in settings.items()})


def band(results, outcome="repair_cost"):
    return results["epistemic"].set_index("outcome").loc[outcome]


def expected_costs(tables):
    """Of the one wall, by level and record."""
    return np.array([1000 * stats.norm.cdf(np.log(table[:, 0] / 0.01) / 0.4) for table in tables.values()])


@pytest.mark.parametrize("same_records", [True, False])
def test_the_bootstrap_keeps_the_correlation_between_levels(tmp_path, same_records):
    tables = {float(im): analyses(im, seed=0 if same_records else number) for number, im in enumerate(IM)}
    results = run(study(tmp_path, tables), damage__realizations=100_000)
    costs = RATES[:, None] * expected_costs(tables)
    paired, apart = costs.sum(axis=0).std(ddof=1), np.linalg.norm(costs.std(axis=1, ddof=1))
    assert (paired > 1.2 * apart) == same_records
    assert results["annual"].epistemic_std[0] == pytest.approx(paired / np.sqrt(20), rel=0.02)
    assert band(results).std_twice_records == pytest.approx(band(results)["std"] / np.sqrt(2))
    assert band(results)["mean"] == pytest.approx(results["annual"]["mean"][0])


def test_monte_carlo_error_stays_out_of_the_band(tmp_path):
    path = study(tmp_path, {float(im): np.tile(analyses(im)[:1], (200, 1)) for im in IM})
    rows = [band(run(path, seed=seed, damage__realizations=2000)) for seed in range(30)]
    error = np.mean([row.mean_error for row in rows])
    assert np.std([row.best_estimate for row in rows]) == pytest.approx(error, rel=0.3)
    assert np.mean([row["std"] ** 2 for row in rows]) < 0.2 * error**2


def test_the_bootstrap_of_a_fit_is_that_of_fitting_again(tmp_path):
    path = study(tmp_path, method="lognormal")
    path.write_text(path.read_text().replace('"lognormal"', '"lognormal"\ndispersion = 0.2'))
    logs = np.log(analyses(1.0)[:, 0] / 0.01)[np.random.default_rng(1).integers(20, size=(20_000, 20))]
    spread = np.sqrt(logs.var(axis=1, ddof=1) + 0.2**2 + 0.4**2)
    annual = RATES @ (1000 * stats.norm.cdf((np.log(IM)[:, None] + logs.mean(axis=1)) / spread))
    for method in ("monte-carlo", "fosm"):
        results = run(path, damage__realizations=40_000, uncertainty={"method": method, "compare": False})
        assert band(results)["std"] == pytest.approx(annual.std() * np.sqrt(20 / 19), rel=0.07)


def collapsing(records):
    """Each record has one collapse capacity, so its runs are far from independent."""
    capacities = 0.55 * np.exp(0.6 * stats.norm.ppf((np.arange(records) + 0.5) / records))
    fell = IM[:, None] > capacities
    tables = {
        float(im): np.where(own[:, None], 0.2, analyses(im, records=records).clip(max=0.09))
        for im, own in zip(IM, fell, strict=True)
    }
    return tables, fell


def test_counted_collapses_are_bootstrapped_with_their_records(tmp_path):
    tables, fell = collapsing(40)
    results = run(study(tmp_path, tables), **COLLAPSES, damage__realizations=80_000)
    costs = np.where(fell, 5000, expected_costs(tables))
    for name, values in (("collapse", fell), ("repair_cost", costs)):
        assert band(results, name)["std"] == pytest.approx((RATES @ values).std(ddof=1) / np.sqrt(40), rel=0.03)


def test_a_fitted_collapse_fragility_is_bootstrapped_as_by_fitting_again(tmp_path):
    from scipy.optimize import minimize

    tables, fell = collapsing(200)
    results = run(study(tmp_path, tables), **COLLAPSES, collapse_fragility={})

    def annual(counts):
        def misfit(line):
            z = line[0] + line[1] * np.log(IM)
            return -counts @ stats.norm.logcdf(z) - (200 - counts) @ stats.norm.logcdf(-z)

        line = minimize(misfit, [1.0, 1.6]).x
        return RATES @ stats.norm.cdf(line[0] + line[1] * np.log(IM))

    fit, random = fit_collapse(IM, fell.sum(axis=1), 200), np.random.default_rng(3)
    assert annual(fell.sum(axis=1)) == pytest.approx(RATES @ fit.probability(IM), rel=1e-3)
    rates = [annual(fell[:, random.integers(200, size=200)].sum(axis=1)) for _ in range(500)]
    assert band(results, "collapse")["std"] == pytest.approx(np.std(rates), rel=0.08)


def test_each_source_has_its_share_and_the_factors_have_their_closed_form(tmp_path):
    results = run(study(tmp_path), uncertainty={"cost": 0.3, "hazard": 0.5, "records": False})
    row, sources = band(results), results["epistemic_sources"].set_index("source")
    mean = row.best_estimate * np.exp(0.3**2 / 2)
    assert [row["mean"], row["std"]] == pytest.approx([mean, mean * np.sqrt(np.expm1(0.3**2 + 0.5**2))])
    assert row.p90 / row.p50 == pytest.approx(np.exp(stats.norm.ppf(0.9) * np.hypot(0.3, 0.5)))
    alone = [row.best_estimate**2 * np.expm1(0.25), mean**2 * np.expm1(0.09)]
    assert sources.share.to_dict() == pytest.approx({"hazard": alone[0] / sum(alone), "cost": alone[1] / sum(alone)})


def test_model_and_fragility_share_their_variance_as_their_squares_unless_only_one_is_felt(tmp_path):
    more = {"building.replacement_cost": 5000, "damage.collapse": {"median": 0.02, "dispersion": 0.4, "demand": "PID"}}
    unknown = {"model": 0.1, "fragility": 0.2, "method": "direct", "records": False}
    plain, falling = (run(study(tmp_path), uncertainty=unknown, **own)["epistemic_sources"] for own in ({}, more))
    assert plain.set_index("source").share.to_dict() == pytest.approx({"fragility": 0.8, "model": 0.2})
    assert falling.query("outcome == 'collapse'").set_index("source").share["model"] > 0.999


def test_an_uncertain_capacity_on_a_demand_is_an_uncertain_response(tmp_path):
    more = {"building.replacement_cost": 5000, "damage.collapse": {"median": 0.02, "dispersion": 0.4, "demand": "PID"}}
    first, second = (
        band(run(study(tmp_path), uncertainty={key: 0.2, "method": "direct", "records": False}, **more), "collapse")
        for key in ("collapse", "model")
    )
    assert first["std"] == pytest.approx(second["std"]) != 0


def fractiles(write, dispersions, fractions=(0.16, 0.84)):
    def rows(fraction):
        rates = CURVE.annual_rates * np.exp(dispersions * stats.norm.ppf(fraction) - np.square(dispersions) / 2)
        return "im,annual_rate\n" + "".join(f"{im},{rate}\n" for im, rate in zip(CURVE.im, rates, strict=True))

    return [{"fractile": own, "curve": write(f"f{own}.csv", rows(own))} for own in fractions]


def test_fractile_curves_give_the_band_of_their_dispersion(tmp_path, write):
    given = {"fractiles": fractiles(write, np.full(2, 0.6), (0.05, 0.5, 0.9))}, {"hazard": 0.6}
    first, second = (band(run(study(tmp_path), uncertainty=own)) for own in given)
    assert first["std"] == pytest.approx(second["std"], rel=1e-6)


def test_a_logic_tree_gives_the_variance_over_its_paths(write):
    write("cost.csv", "im,mean,cov\n0.05,0,0\n0.2,100,0.3\n0.4,900,0.3\n")
    source = """kind = "point"
name = "{0}"
region = "{0}"
point = [{1}, 0.1]
scaling = "WC1994"
upper_depth = 0
lower_depth = 15
planes = [{{ strike = 0, dip = 90, rake = 0 }}]
hypocentres = [{{ depth = 8 }}]
recurrence = {{ magnitudes = [6.5], rates = [0.02] }}
"""
    sources = "".join("[[hazard.sources]]\n" + source.format(*own) for own in (("a", 0.1), ("b", -0.2)))
    text = 'format = 1\n[hazard]\nimt = "PGA"\nsite = { lon = 0, lat = 0, vs30 = 760 }\n'
    text += "periods = []\ndisaggregate = false\n"
    path = write(
        "study.toml", text + sources + '[[vulnerability]]\noutcome = "repair_cost"\nunit = "USD"\nfile = "cost.csv"'
    )
    tree = {"BooreAtkinson2008": 0.3, "SadighEtAl1997": 0.7}
    paths = [(a, b) for a in tree for b in tree]
    means = [run(path, hazard__models={"a": a, "b": b})["annual"]["mean"][0] for a, b in paths]
    deviation = np.sqrt(np.cov(means, aweights=[tree[a] * tree[b] for a, b in paths], ddof=0))
    assert run(path, hazard__models={"a": tree, "b": tree})["annual"].epistemic_std[0] == pytest.approx(
        deviation, rel=0.01
    )


def test_evacuations_have_bands_from_their_motions(tmp_path):
    path = earthquake_study(tmp_path)
    results = run(
        path,
        motions__per_level=4,
        motions__max_factor=30,
        evacuation__runs=40,
        damage__correlation={"within_class": 0.5},
    )
    hit = results["evacuees"].groupby(["im", "motion", "run"]).injured.sum().groupby(["im", "motion"]).mean()
    rates = 0.5 * level_rates(HazardCurve([0.01, 0.1, 1, 3], [1, 0.05, 0.001, 5e-5]), np.array([0.05, 0.8, 2.5]))
    errors = rates * hit.groupby("im").std().to_numpy() / 2
    assert 0 < band(results, "injured")["std"] < errors.sum()
    assert "evacuation_time" in set(results["epistemic_exceedance"].outcome)


def test_too_few_records_leave_the_band_empty_or_are_warned_of(tmp_path):
    path = study(tmp_path, {float(im): analyses(im, records=2) for im in IM})
    assert run(path)["annual"].epistemic_std.isna().all()
    assert any("leave out what other records" in warning for warning in run(path, uncertainty__cost=0.2).warnings)
    with pytest.raises(InputError, match=r"uncertainty\.records: a bootstrap needs 3 .* 2 at 0\.2 g"):
        quakerisk.check(path, overrides={"uncertainty.records": True})


@pytest.mark.parametrize("target", [0.02, 0.004])
def test_a_target_error_is_reached_with_few_realizations_to_spare(tmp_path, target):
    results = run(study(tmp_path, method="lognormal"), damage__target_error=target)
    error, counts = band(results).mean_error / band(results).best_estimate, results["realizations"].realizations
    assert error <= target
    assert error > 0.8 * target or (counts < 10_000).all()  # steps of 2,000 are coarse below that


def test_with_no_hazard_every_level_reaches_the_target_error(tmp_path):
    results = run(
        building(tmp_path, {0.3: analyses(0.3), 1.0: analyses(1.0)}, **one_component()), damage__target_error=0.005
    )
    assert (results["outcomes"].mean_error <= 0.005 * results["outcomes"]["mean"]).all()
    assert results["realizations"].realizations[0] > 5 * results["realizations"].realizations[1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"damage.correlation": {"between_classes": 0.5, "within_class": 0.2}}, "0.2, below the 0.5 .* impossible"),
        ({"damage.correlation": {"between_classes": 0.5, "classes": {"wall": 0.2}}}, "wall is 0.2, below"),
        ({"damage.correlation.within_class": 1.2}, r"within_class.*less than or equal to 1"),
        ({"damage.correlation.between_classes": -0.1}, r"between_classes.*greater than or equal to 0"),
        ({"damage.correlation.classes": {"wal": 0.5}}, "no component belongs to wal"),
        ({"uncertainty.model": -0.2}, r"uncertainty\.model.*greater than or equal to 0"),
        ({"uncertainty.method": "FORM"}, "'monte-carlo', 'direct' or 'fosm'"),
        ({"uncertainty.collapse": 0.3}, "no collapse capacity"),
        ({"uncertainty.vulnerability": 0.3}, "needs a vulnerability table"),
        ({"hazard": {}, "uncertainty.model": 0.3}, "needs a hazard curve"),
        ({"damage.realizations": 100, "damage.target_error": 0.01}, "keep one"),
        ({"uncertainty.fractiles": [{"fractile": 0.8, "curve": "curve.csv"}]}, "two or more curves"),
    ],
)
def test_impossible_uncertainty_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        quakerisk.check(study(tmp_path), overrides=settings)


def test_swapped_fractiles_are_refused(tmp_path, write):
    with pytest.raises(InputError, match="a higher fractile has a lower rate"):
        run(study(tmp_path), uncertainty__fractiles=fractiles(write, np.full(2, -0.5)))


def test_a_fragility_from_few_runs_is_bootstrapped_as_by_fitting_again(tmp_path, write):
    im, fell = np.array([0.5, 1, 1.5, 2]), np.array([0, 2, 6, 9])
    write("counts.csv", "im,collapses,runs\n" + "".join(f"{a},{b},11\n" for a, b in zip(im, fell, strict=True)))
    write("curve.csv", "im,annual_rate\n" + "".join(f"{own},{2e-4 * own**-2.5}\n" for own in (0.01, 10)))
    text = 'format = 1\n[hazard]\ncurve = "curve.csv"\n[collapse_fragility]\ncounts = "counts.csv"\n[uncertainty]'
    row = band(run(write("study.toml", text)), "collapse")
    rates = []
    for drawn in np.random.default_rng(0).binomial(11, fell / 11, (60, 4)):
        with contextlib.suppress(InputError):  # a replicate whose runs do not overlap
            rates.append(fit_collapse(im, drawn, 11).annual_rate(CURVE))
    assert row["std"] == pytest.approx(np.std(rates), rel=0.35)
    assert row.p10 < row.best_estimate < row.p90


def test_response_and_a_collapse_capacity_on_a_demand_act_through_their_ratio(tmp_path):
    results = run(
        study(tmp_path),
        building__replacement_cost=1e5,
        damage__collapse={"median": 0.04, "dispersion": 0.3, "demand": "PID"},
        uncertainty={"model": 0.25, "collapse": 0.35, "records": False, "method": "direct", "compare": False},
    )
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    margins = np.log([analyses(im)[:, :4].max(axis=1) / 0.04 for im in IM])
    rates = [RATES @ stats.norm.cdf((margins + np.hypot(0.25, 0.35) * own) / 0.3).mean(axis=1) for own in z]
    expected = np.average(rates, weights=weights), np.sqrt(np.cov(rates, aweights=weights, ddof=0))
    assert band(results, "collapse")[["mean", "std"]].tolist() == pytest.approx(expected, rel=0.02)


def test_direct_integration_keeps_the_chance_of_no_loss(tmp_path):
    results = run(study(tmp_path), uncertainty={"method": "direct", "compare": False, "records": False})
    damaged = RATES @ expected_costs({im: analyses(im) for im in IM}).mean(axis=1) / 1000
    assert results["lifetime"].p_zero[0] == pytest.approx(np.exp(-50 * damaged))


def test_repair_that_cannot_pass_the_buildings_worth_is_never_a_total_loss(tmp_path):
    results = run(study(tmp_path), building__replacement_cost=1000, uncertainty={"method": "direct", "records": False})
    assert results["annual"].set_index("outcome")["mean"]["irreparable"] == 0


def test_a_source_that_nothing_feels_is_named_and_gets_no_share(tmp_path):
    results = run(study(tmp_path), **COLLAPSES, uncertainty={"collapse": 0.5, "hazard": 0.3})
    assert any("no outcome of this study can feel these sources" in own for own in results.warnings)
    assert "collapse" not in set(results["epistemic_sources"].source)


def test_tables_of_unequal_length_are_not_silently_taken_as_other_records(tmp_path):
    tables = {float(im): analyses(im)[: 19 if im == 0.4 else 20] for im in IM}
    assert any("have 20, 19 rows" in own for own in run(study(tmp_path, tables)).warnings)
