"""Section 8 of Baker and Cornell 2008, and its epistemic variances against nested simulations."""

import numpy as np
import pytest
from buildings import analyses, building, one_component
from scipy import integrate, stats

import quakerisk
from quakerisk.risk.closed_forms import PowerLaw, collapse_rate, exceedance_rate
from quakerisk.risk.epistemic import Band, Scatter

HAZARD, LOSS = PowerLaw(0.0002, -3.0), PowerLaw(1.4, 1.8)
IM = np.geomspace(0.002, 20, 400)


def run_table(write, mean, dispersion, **uncertainty):
    rows = "".join(f"{im},{own},{np.sqrt(np.expm1(dispersion**2))}\n" for im, own in zip(IM, mean, strict=True))
    write("cost.csv", "im,mean,cov\n" + rows)
    write("curve.csv", "im,annual_rate\n" + "".join(f"{im},{0.0002 * im**-3}\n" for im in IM[[0, -1]]))
    study = 'format = 1\n[hazard]\ncurve = "curve.csv"\n[[vulnerability]]\noutcome = "repair_cost"\nunit = "-"\n'
    path = write("study.toml", study + 'file = "cost.csv"\n[risk]\nyears = [1e-4]')
    return quakerisk.run(path, overrides={"uncertainty": uncertainty})


@pytest.mark.parametrize(
    ("dispersion", "factor", "at_fixed_mean"), [(0.5, 1.415, 1.149), (1, 4.01, 1.743), (1.5, 22.76, 3.49)]
)
def test_scatter_in_the_loss_multiplies_its_rate_by_section_8s_factors(dispersion, factor, at_fixed_mean):
    def rate(loss, aleatory, epistemic=0.0):
        return exceedance_rate(HAZARD, loss, 0.3, aleatory=aleatory, epistemic=epistemic, of_hazard=0)[0]

    assert rate(LOSS, 0) == pytest.approx(0.0002 * (0.3 / 1.4) ** (-3 / 1.8))
    assert rate(LOSS, dispersion) / rate(LOSS, 0) == pytest.approx(factor, rel=5e-4)
    assert rate(LOSS, 0.6 * dispersion, 0.8 * dispersion) == pytest.approx(rate(LOSS, dispersion))
    lowered = PowerLaw(1.4 * np.exp(-(dispersion**2) / 2), 1.8)
    assert rate(lowered, dispersion) / rate(LOSS, 0) == pytest.approx(at_fixed_mean, rel=5e-4)


@pytest.mark.parametrize(("dispersion", "factor"), [(0.5, 1.415), (1, 4.01), (1.5, 22.76)])
def test_a_study_of_power_laws_finds_those_factors_numerically_and_its_closed_form_agrees(write, dispersion, factor):
    results = run_table(write, 1.4 * IM**1.8 * np.exp(dispersion**2 / 2), dispersion, hazard=0.4)
    table = results["closed_forms"]
    assert len(table)
    for row in table.itertuples():
        assert [row.k0, row.k, row.a, row.b] == pytest.approx([0.0002, 3, 1.4, 1.8], rel=1e-3)
        assert row.numerical_mean / (0.0002 * (row.value / 1.4) ** (-3 / 1.8)) == pytest.approx(factor, rel=0.005)
        assert [row.mean, row.dispersion] == pytest.approx([row.numerical_mean, 0.4], rel=0.005)
    assert not any("closed form" in warning for warning in results.warnings)


def test_section_8s_example_has_the_exceedance_curve_of_a_quadrature(write):
    curve = run_table(write, -np.expm1(-2 * IM**2), 0.4, vulnerability=0.3)["epistemic_exceedance"]
    curve = curve.loc[curve.value.between(0.05, 1.5)].iloc[::5]
    assert len(curve) > 5

    def rate(value, dispersion, factor=1.0):
        def integrand(x):
            median = -np.expm1(-2 * np.exp(2 * x)) * factor * np.exp(-(dispersion**2) / 2)
            return stats.norm.cdf(np.log(median / value) / dispersion) * 0.0006 * np.exp(-3 * x)

        return integrate.quad(integrand, np.log(0.002), np.log(50), points=[-2, -1, 0])[0]

    z, weights = np.polynomial.hermite_e.hermegauss(15)
    for row in curve.itertuples():
        rates = np.array([rate(row.value, 0.4, factor) for factor in np.exp(0.3 * z - 0.045)])
        deviation = np.sqrt(np.cov(rates, aweights=weights, ddof=0))
        assert [row.best_estimate, row.mean] == pytest.approx([rate(row.value, 0.4), rate(row.value, 0.5)], rel=0.01)
        assert row.std == pytest.approx(deviation, rel=0.02)


def test_a_closed_form_that_strays_is_warned_of(write):
    results = run_table(write, 0.05 * IM**0.2 + 0.9 * (IM > 0.5), 0.3)
    assert not results["closed_forms"].agrees.all()
    assert any("closed form" in warning and "strays" in warning for warning in results.warnings)


def test_equation_36_is_the_variance_of_a_simulated_sum_of_products():
    random, count = np.random.default_rng(36), 400_000
    x = np.exp(random.multivariate_normal([0, 1, 2], [[0.2, 0.1, 0], [0.1, 0.1, -0.03], [0, -0.03, 0.1]], count))
    y = np.exp(random.multivariate_normal([0, -1, -2], [[0.1, 0.1, 0.1], [0.1, 0.2, 0.2], [0.1, 0.2, 0.3]], count))
    first, second = (np.linalg.cholesky(np.cov(own.T)).T for own in (x, y))
    of_x = Scatter(np.zeros((3, 1)), first[..., None], first[..., None])
    band = Band.of(x.mean(axis=0)[:, None], of_x, y.mean(axis=0), Scatter(np.zeros(3), second, second))
    sums = (x * y).sum(axis=1)
    assert [band.mean[0], band.std[0]] == pytest.approx([sums.mean(), sums.std()], rel=0.005)


def test_a_collapse_fragility_by_itself_has_the_rate_and_dispersion_of_equations_38_and_39(write):
    write("curve.csv", "im,annual_rate\n0.01,200\n20,2.5e-8\n")
    write("counts.csv", "im,collapses,runs\n0.5,1,40\n1,14,40\n2,35,40\n")
    study = write(
        "study.toml", 'format = 1\n[hazard]\ncurve = "curve.csv"\n[collapse_fragility]\ncounts = "counts.csv"'
    )
    results = quakerisk.run(study, overrides={"uncertainty": {"collapse": 0.25, "hazard": 0.5, "records": False}})
    median, dispersion = results["collapse_fit"].value[:2]
    expected = 0.0002 * median**-3 * np.exp(4.5 * (0.25**2 + dispersion**2)), np.sqrt(0.25 + 9 * 0.25**2)
    assert collapse_rate(HAZARD, median, aleatory=dispersion, epistemic=0.25, of_hazard=0.5) == pytest.approx(expected)
    row, band = results["closed_forms"].iloc[0], results["epistemic"].iloc[0]
    assert [row["mean"], row.dispersion] == pytest.approx(expected, rel=1e-6)
    assert [band["mean"], np.sqrt(np.log1p((band["std"] / band["mean"]) ** 2))] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("method", ["monte-carlo", "direct"])
def test_a_buildings_bands_are_within_3_percent_of_a_nested_simulation(tmp_path, method):
    """The outer loop draws what is not known. The inner one, over records and intensities, is summed exactly."""
    im = np.array([0.1, 0.2, 0.35, 0.6, 1.0, 1.6, 2.5])
    tables = {float(level): analyses(level) for level in im}
    study = building(
        tmp_path, tables, method="resample", **one_component(rows="wall,ea,1,1,1,1,,\nwall,ea,2,1,3,1,,\n")
    )
    unknown = {"model": 0.2, "fragility": 0.15, "collapse": 0.3, "cost": 0.2, "hazard": 0.3, "method": method}
    settings = {"hazard.curve": tmp_path / "curve.csv", "building.replacement_cost": 20_000, "uncertainty": unknown}
    settings |= {"damage.collapse": {"median": 1.2, "dispersion": 0.45}, "damage.realizations": 100_000}
    results = quakerisk.run(study, overrides=settings)

    random, worlds = np.random.default_rng(2008), 2**16
    sobol = stats.norm.ppf(stats.qmc.Sobol(5, seed=1).random(worlds))
    model, capacity, collapse, cost, hazard = np.exp(sobol * [0.2, 0.15, 0.3, 0.2, 0.3]).T
    records, edges = random.integers(20, size=(worlds, 20)), np.geomspace(0.1, 1000, 20_001)
    middles, rates = np.sqrt(edges[1:] * edges[:-1]), -np.diff(2e-4 * edges**-2.5)
    annual = np.zeros((2, worlds))
    for level, hat in zip(im, np.eye(im.size), strict=True):
        rate = rates @ np.interp(middles, im, hat) * hazard / np.exp(0.3**2 / 2)
        first, second = (
            stats.norm.cdf(np.log(tables[level][records, column] * (model / capacity)[:, None] / 0.01) / 0.4)
            for column in (0, 2)
        )
        falls, repair = stats.norm.cdf(np.log(level / 1.2 / collapse) / 0.45), (first + 3 * second).mean(axis=1)
        annual += rate * np.array([cost * (20_000 * falls + 1000 * repair * (1 - falls)), falls])
    bands = results["epistemic"].set_index("outcome")
    for name, simulated in zip(("repair_cost", "collapse"), annual, strict=True):
        assert [bands["mean"][name], bands["std"][name]] == pytest.approx([simulated.mean(), simulated.std()], rel=0.03)
    assert results["annual"].epistemic_std.tolist() == bands["std"].tolist()
