import numpy as np
import pytest
from pages import opened
from scipy.integrate import quad

import quakerisk
from quakerisk.core.errors import InputError
from quakerisk.examples import copy_example
from quakerisk.region.macroseismic import BetaCurves, IntensityConversion

STUDY = (
    'format = 1\n[region]\nportfolio = "city.csv"\nmodel = "macroseismic"\n{region}\n[region.macroseismic]\n{keys}\n'
)
CITY = """id,lon,lat,site,district,number,value,structure,mean_a,mean_b
a,1,1,hill,old,1,100,,20.79,18
b,1,1,Plain,old,10,2000,,20.79,18
c,1,1,marsh,new,1,100,M6,,
d,1,1,hill,new,1,100,W1,,
e,1,1,hill,new,3,300,EMS-A,,
"""
IN_INTENSITY = 'intensity_curves = { hill = "hill.csv", plain = "plain.csv" }\n'
HAZARD = '[hazard]\nimt = "{imt}"\ncurve = "pga.csv"'


@pytest.fixture
def run(write):
    write("city.csv", CITY)
    write("hill.csv", "intensity,annual_rate\n4,0.1\n12,1e-9\n")
    write("plain.csv", "intensity,annual_rate\n4,0.2\n12,2e-9\n")
    write("short.csv", "intensity,annual_rate\n6,0.01\n8,0.001\n")
    write("pga.csv", "im,annual_rate\n0.01,0.1\n10,1e-10\n")
    return lambda keys, region="": quakerisk.run(write("study.toml", STUDY.format(keys=keys, region=region)))


def test_each_building_takes_its_sites_curve_and_the_counts_add_up(run):
    results = run(IN_INTENSITY + "repair_ratios = [0, 0, 0, 1, 1]\n[risk]\nyears = [10, 50]", 'by = ["district"]')
    rates = results["grade_rates"].pivot(index="asset", columns="grade", values="annual_rate")
    exact, _ = quad(lambda at: BetaCurves(20.79, 18).exceedance(at)[1] * np.log(10) * 10 ** (3 - at), 5, 12)
    assert rates.index.tolist() == ["a", "b", "e"]
    assert rates[2].tolist()[:2] == pytest.approx([exact, 2 * exact], rel=1e-4)
    chances = 1 - np.exp(-50 * rates.to_numpy())
    assert results["grade_probabilities"].query("years == 50").probability.to_numpy() == pytest.approx(chances.ravel())
    counts = results["grade_counts"].query("years == 50").groupby(["by", "part"])
    for key, numbers in {("", ""): [1, 10, 3], ("district", "old"): [1, 10, 0], ("district", "new"): [0, 0, 3]}.items():
        assert counts.get_group(key)["mean"].to_numpy() == pytest.approx(numbers @ chances)
        assert (counts.get_group(key).buildings == sum(numbers)).all()
    assert results["grade_losses"]["mean"].to_numpy() == pytest.approx(rates[4].to_numpy() * [100, 2000, 300])


def test_the_studys_own_hazard_curve_is_converted_to_intensity(run):
    own = "conversion = { intercepts = [-1.0], slopes = [3.0] }\n"
    hazard = run(own + HAZARD.format(imt="PGA"))["intensity_hazard"].set_index("intensity").annual_rate
    at_1g = float(IntensityConversion("PGA", (-1.0,), (3.0,)).intensity(1.0))
    assert hazard[7.0] == pytest.approx(1e-7 * 10 ** (at_1g - 7))


def test_a_curve_that_is_too_short_is_reported_at_both_ends(run):
    warnings = " ".join(run('intensity_curves = { town = "short.csv" }\nscatter = true').warnings)
    for words in ("leaves out shaking below intensity 6.0", "ends at intensity 8.0", "not used: scatter"):
        assert words in warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (IN_INTENSITY + HAZARD.format(imt="PGA"), "given twice"),
        (HAZARD.format(imt="SA(0.15)"), r"does not convert SA\(0.15\)"),
        ('imt = "PGA"\n' + HAZARD.format(imt="SA(1.0)"), r"is for SA\(1.0\), but imt is PGA"),
        ('acceleration_curves = { hill = "pga.csv" }', "does not say what it measures"),
        (IN_INTENSITY + 'site_column = "city"', "no column city"),
        (IN_INTENSITY + 'site_column = "district"', "no asset can be classified. Its district, old, has no hazard"),
        (IN_INTENSITY + "repair_ratios = [1, 0.8, 0.3, 0.1, 0]", "rising"),
    ],
)
def test_a_study_that_cannot_be_understood_is_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(keys)


def test_the_example_gives_a_wider_range_for_the_building_that_is_less_known(tmp_path, browser):
    results = quakerisk.run(copy_example("masonry-buildings", tmp_path / "study"), out=tmp_path / "out")
    assert results.warnings == []
    moderate = results["grade_probabilities"].query("grade == 2").set_index("asset")
    for city in ("Colima", "Coatzacoalcos"):
        first, second = moderate.loc[f"{city} 1"], moderate.loc[f"{city} 2"]
        assert second.lower < first.lower < first.probability < first.upper < second.upper
    page = opened(browser, tmp_path / "out" / "report.html")
    assert f"{moderate.probability['Colima 1']:.0%}" in page.inner_text("#answer")
    assert "Vulnerability curves" in page.inner_text("main")


def test_the_report_of_a_city_counts_buildings_and_lists_few(run, write, tmp_path):
    rows = (f"{row},1,1,hill,d{row % 30},{'M6' if row % 3 else 'EMS-B'},{1 + row % 7}" for row in range(300))
    write("city.csv", "\n".join(["id,lon,lat,site,district,structure,storeys", *rows]))
    study = write("study.toml", STUDY.format(keys=IN_INTENSITY, region='by = ["district"]'))
    quakerisk.run(study, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Of the 300 buildings assessed" in page
    assert "grade_counts.csv has all 30" in page
    assert page.count("<tr>") < 150
