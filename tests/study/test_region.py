import json

import numpy as np
import pandas as pd
import pytest
from builders import point_source
from pages import opened
from scipy import stats

import quakerisk
from quakerisk import InputError
from quakerisk.examples import copy_example
from quakerisk.risk.bounded import beta_mixture

HEADER = "id,lon,lat,structure,occupancy,storeys,code_level,value,vs30 [m/s],ward\n"
ROWS = [
    "a,10.00,45.00,W1,RES1,1,low,1000,400,north",
    "b,10.00,45.00,W1,RES1,1,low,3000,400,north",
    "c,10.05,45.02,C1,COM4,5,pre,8000,300,south",
    "d,10.02,45.05,URM,COM1,2,pre,2000,700,south",
]
STUDY = 'format = 1\n[region]\nportfolio = "buildings.csv"\nmodel = "hazus-pga"\ncurrency = "EUR"\nby = ["ward"]\n'
RUPTURE = """[region.rupture]
magnitude = 6.5
lon = 10.1
lat = 45.1
depth = 8
strike = 0
dip = 90
rake = 0
model = "BooreAtkinson2008"
"""
CATALOGUE = """[region.catalogue]
events = 20000
[hazard]
truncation = 6
models = { crust = "BooreAtkinson2008" }
""" + point_source(lower_depth=800)


@pytest.fixture
def study(write):
    def study(shaking=RUPTURE, rows=ROWS):
        write("buildings.csv", HEADER + "\n".join(rows))
        return write("study.toml", STUDY + shaking)

    return study


def test_assets_wards_and_the_whole_add_up_and_twins_have_one_loss_ratio(study):
    results = quakerisk.run(study())
    assets, sums = results["assets"].set_index("asset")["mean"], results["portfolio_losses"].set_index("part")["mean"]
    assert assets["b"] == pytest.approx(3 * assets["a"])
    assert [sums[""], sums["north"]] == pytest.approx([assets.sum(), assets["a"] + assets["b"]])
    assert results["outcomes"]["mean"].item() == pytest.approx(assets.sum(), rel=1e-5)
    assert results["outcomes"].im.isna().all()


def test_a_catalogue_of_one_rupture_is_that_rupture_times_its_rate(study):
    once = quakerisk.run(study(), overrides={"region.fields": 20000})["outcomes"].iloc[0]
    results = quakerisk.run(study(CATALOGUE))
    assert results["annual"]["mean"].item() == pytest.approx(0.02 * once["mean"], rel=0.03)
    lifetime = results["lifetime"].query("measure == 'accumulated'").iloc[0]
    assert lifetime["std"] == pytest.approx(np.hypot(once["mean"], once["std"]), rel=0.03)  # one event in 50 years
    assert results["exceedance"].query("annual_rate > 0").value.max() <= 14000


@pytest.mark.parametrize("shaking", [RUPTURE, CATALOGUE.replace("20000", "500")], ids=["rupture", "catalogue"])
def test_neither_the_order_of_the_buildings_nor_the_workers_change_a_result(study, shaking):
    first = quakerisk.run(study(shaking), workers=1, cache=False)
    second = quakerisk.run(study(shaking, ROWS[::-1]), workers=3, cache=False)
    for name, table in first.items():
        tables = [
            own.sort_values("asset", kind="stable", ignore_index=True) if "asset" in own else own
            for own in (table, second[name])
        ]
        pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("x,10,45,igloo,RES1,1,low,500,400,north", "igloo"),
        ("x,,,W1,RES1,1,low,500,400,north", "no place"),
        ("x,10,45,W1,RES1,1,low,,400,north", "no value"),
        ("x,10,45,W1,RES1,1,low,500,,north", "no vs30"),
    ],
)
def test_an_asset_that_cannot_be_assessed_is_listed_and_never_given_zero(study, tmp_path, row, reason):
    whole = quakerisk.run(study())["outcomes"]["mean"].item()
    results = quakerisk.run(study(rows=[row, *ROWS]), tmp_path / "out")
    assert reason.lower() in results["unassessed"].reason.item().lower()
    assert results["assets"]["mean"].isna().tolist() == [True, False, False, False, False]
    assert results["outcomes"]["mean"].item() == whole
    assert any("1 of the 5 assets" in own for own in results.warnings)
    features = json.loads((tmp_path / "out" / "assets.geojson").read_text("utf-8"))["features"]
    assert [own["properties"]["repair_cost"] is None for own in features] == [True, False, False, False, False]
    assert quakerisk.Results.read(tmp_path / "out")["unassessed"].asset.tolist() == ["x"]


def test_an_asset_off_the_shakemap_is_listed(shared, study):
    rows = [ROWS[0], ROWS[1].replace("10.00,45.00", "-122.27,37.87")]
    grid = shared / "region" / "portfolios" / "loma_prieta_1989_grid.xml"
    results = quakerisk.run(study("", rows), overrides={"region.shakemap": grid, "region.shaking": "median"})
    assert results["unassessed"][["asset", "reason"]].to_numpy().tolist() == [["a", "It lies off the ShakeMap."]]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"building.storeys": 3}, r"building.*takes its place"),
        ({"region.catalogue": {}}, "given by rupture, catalogue"),
        ({"region.by": ["wart"]}, "Did you mean ward"),
        ({"risk.years": [50]}, "no risk over time"),
        ({"region.shaking": "median", "region.fields": 50}, "region.fields"),
        ({"region.elastic_damping": 0.05}, "capacity-spectrum"),
        ({"hazard.imt": "PGA"}, "makes no use of this section"),
    ],
)
def test_a_key_that_cannot_act_is_refused(study, overrides, message):
    with pytest.raises(InputError, match=message):
        quakerisk.check(study(), overrides=overrides)


def test_a_bounded_sum_keeps_its_moments_and_has_the_percentiles_of_a_beta():
    beta = stats.beta(2, 7, scale=10)
    found = beta_mixture(np.array([beta.mean()]), np.array([beta.var()]), np.ones(1), 10.0)
    assert [found.mean, found.std, found.quantile(0.9)] == pytest.approx(
        [beta.mean(), beta.std(), beta.ppf(0.9)], rel=2e-3
    )


@pytest.mark.parametrize(("mean", "variance"), [(0.995, 0.0025), (0.8, 0.15), (1e-4, 9e-5), (0.5, 0.3)])
def test_a_bounded_sum_keeps_its_mean_near_both_bounds(mean, variance):
    assert beta_mixture(np.array([mean]), np.array([variance]), np.ones(1), 1.0).mean == pytest.approx(mean, rel=1e-4)


def test_one_fragile_building_near_the_fault_has_the_same_annual_loss_in_every_table(study):
    results = quakerisk.run(study(CATALOGUE.replace("20000", "500"), [ROWS[3].replace("10.02,45.05", "10.1,45.1")]))
    assert results["annual"]["mean"].item() == pytest.approx(results["assets"]["mean"].item(), rel=1e-4)
    assert results["lifetime_check"].agrees.all()


def test_two_regions_compare_by_their_annual_losses(study):
    quick = CATALOGUE.replace("20000", "500")
    before = quakerisk.run(study(quick))
    after = quakerisk.run(study(quick, [row.replace(",pre,", ",low,") for row in ROWS]))
    with pytest.warns(quakerisk.InputWarning):
        table = quakerisk.compare([before, after])
    saved = before["annual"]["mean"].item() - after["annual"]["mean"].item()
    assert table.query("measure == 'benefit'").value.item() == pytest.approx(50 * saved)


@pytest.mark.parametrize("name", ["city", "masonry-buildings"])
def test_the_examples_report_with_a_map(browser, tmp_path, name):
    overrides = {"region.catalogue.events": 2000} if name == "city" else {}
    quakerisk.run(copy_example(name, tmp_path / name), tmp_path / "out", overrides=overrides)
    assert (tmp_path / "out" / "assets.geojson").read_text("utf-8").count("annual_rate_") > 3
    page = opened(browser, tmp_path / "out" / "report.html")
    assert "Map" in page.locator("h2").all_inner_texts()
    assert "nan" not in page.inner_text("main").lower().split()
