"""Ground-motion models and hazard curves against OpenQuake's outputs and the PEER verification tests."""

import numpy as np
import pandas as pd
import pytest

from quakerisk.hazard import MODELS, Earthquakes, HazardModel, Integration, Site, read_hazard_curves, read_sources
from quakerisk.hazard.recurrence import Characteristic, GutenbergRichter, RateTable
from quakerisk.hazard.sources import AreaSource, FaultSource, Hypocentre, Plane

pytestmark = pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
TABLES = {
    "AbrahamsonEtAl2015SInter": "bchydro2016_interface",
    "AbrahamsonEtAl2015SSlab": "bchydro2016_intraslab",
    "AtkinsonBoore2003SInter": "ab2003_interface",
    "AtkinsonBoore2003SSlab": "ab2003_intraslab",
    "BooreAtkinson2008": "ba2008",
    "BooreEtAl2014": "bssa2014",
    "SadighEtAl1997": "sadigh1997_rock",
}


@pytest.mark.parametrize("name", list(MODELS))
def test_a_model_matches_its_reference_table(shared, name):
    table, model = pd.read_csv(shared / "hazard" / "models" / f"{TABLES[name]}_reference.csv"), MODELS[name]
    assert len(table) > 100
    for row in table.to_dict("records"):
        columns = row["mag_mw"], row[f"{model.distance}_km"], row.get("hypo_depth_km", 0), row.get("rake_deg", 0)
        mean, sigma = model.predict(
            Earthquakes(*np.array([columns], dtype=float).T, row.get("vs30_m_s", 800)), row["period_s"]
        )
        expected = row.get("median_erratum_first_g", row["median_g"]), row["sigma_total_ln"]
        assert (np.exp(mean).item(), np.asarray(sigma).item()) == pytest.approx(
            expected, rel=0.01 if row["interpolated"] else 1e-6
        )


def peer_source(folder, case):
    common = {"name": "1", "region": "crust", "aspect_ratio": 2.0}
    if case == "10":
        layer = {
            "upper_depth": 0,
            "lower_depth": 10,
            "hypocentres": [Hypocentre(depth=5)],
            "planes": [Plane(strike=0, dip=90, rake=0)],
        }
        polygon = pd.read_csv(folder / "area1_polygon.csv").to_numpy().tolist()
        return AreaSource(
            **common,
            **layer,
            polygon=polygon,
            scaling="PointMSR",
            recurrence=GutenbergRichter(rate=0.0395, b=0.9, min=5, max=6.5),
        )
    one = {"1": (6.5, 0.0028528077), "4": (6.0, 0.016980611)}.get(case, (6.0, 0.016042517))
    recurrence = RateTable(magnitudes=[one[0]], rates=[one[1]])
    if case in "567":
        magnitudes, rates = pd.read_csv(folder / f"set1_case{case}_mfd.csv").to_numpy().T
        recurrence = {
            "5": GutenbergRichter(rate=0.04068, b=0.9, min=5, max=6.5),
            "6": RateTable(magnitudes=magnitudes.tolist(), rates=rates.tolist()),
            "7": Characteristic(characteristic=6.2, rate=rates[magnitudes > 5.95].sum().item(), b=0.9, min=5),
        }[case]
    shape = {"trace": [(-122, 38.0), (-122, 38.2248)], "dip": 90, "rake": 0, "upper_depth": 0}
    if case == "4":  # its top edge, 1 km deep, lies under the line; the plane meets the ground further east
        east = -122 + 1 / np.tan(np.radians(60)) / (111.195 * np.cos(np.radians(38.1124)))
        shape = {"trace": [(east, 38.2248), (east, 38.0)], "dip": 60, "rake": 90, "upper_depth": 1}
    return FaultSource(**common, **shape, lower_depth=12, scaling="PeerMSR", recurrence=recurrence)


def peer_misfit(shared, name):
    folder, case = shared / "hazard" / "peer-tests", name.split("_")[0]
    scatter = {"8a": {"truncation": 99}, "8b": {"truncation": 2, "tails": "upper"}, "10": {"truncation": 99}}.get(
        name, {"truncation": 0}
    )
    model = HazardModel(
        [peer_source(folder, case)], {"crust": "SadighEtAl1997"}, Integration(**scatter, magnitude_step=0.01)
    )
    worst = 0.0
    for (lon, lat), rows in pd.read_csv(folder / f"set1_case{name}.csv").groupby(["lon", "lat"]):
        found = -np.expm1(-model.curves([Site(lon=lon, lat=lat, vs30=800)], 0, rows.pga_g).mean[0, 0])
        counted = rows.annual_poe >= (1e-6 if scatter["truncation"] else 0.05 * rows.annual_poe.max())
        worst = max(worst, np.abs(found[counted] / rows.annual_poe[counted] - 1).max())
    return worst


@pytest.mark.parametrize(
    "name", ["1", "2", "4", "5", "6", "7", "8a", "8b", "10", "2_peer2010", "5_peer2010", "10_peer2010"]
)
def test_a_peer_verification_case_holds_within_five_percent(shared, name):
    assert peer_misfit(shared, name) < 0.05


def demo_misfit(shared, name):
    folder, worst = shared / "hazard" / "curve-files" / "nrml", 0.0
    model = HazardModel(
        read_sources(folder / f"{name}_source_model.xml"),
        {"Active Shallow Crust": "BooreAtkinson2008"},
        Integration(max_distance=300),
    )
    for (lon, lat, period), rows in (
        pd.read_csv(folder / f"{name}_expected.csv").query("poe_50yr > 1e-3").groupby(["lon", "lat", "period_s"])
    ):
        found = -np.expm1(-50 * model.curves([Site(lon=lon, lat=lat, vs30=600)], period, rows.sa_g).mean[0, 0])
        worst = max(worst, np.abs(found / rows.poe_50yr - 1).max())
    return worst


@pytest.mark.parametrize("name", ["point", "area", "simple_fault"])
def test_openquakes_demonstration_sources_give_its_curves(shared, name):
    assert demo_misfit(shared, name) < 0.05


def test_every_exported_curve_reads_and_the_spectra_agree_with_their_curves(shared):
    folder = shared / "hazard" / "curve-files"
    files = {path.name: read_hazard_curves(path) for path in (*folder.glob("openquake/*"), *folder.glob("usgs/*"))}
    assert len(files) == 11
    spectra = {own.imt.name: own.curve for own in files["hazard_uhs-mean_18.csv"]}
    for imt in ("PGA", "SA(0.2)", "SA(1.0)", "SA(2.0)"):
        assert files[f"hazard_curve-mean-{imt}_18.csv"][0].curve.intensity(1 / 475) == pytest.approx(
            spectra[imt].intensity(1 / 475), rel=0.02
        )
    assert files["nshmp-haz_PGA_total.csv"][2].curve.rate(0.288) == pytest.approx(2.34281054e-03)
    assert [own.imt.period for own in files["hazard-tool_static_curves.json"]] == [0, 0.2, 1]
    assert files["short_header_hazard_curve-mean.csv"][0].curve.rate(0.1) == pytest.approx(
        -np.log1p(-2.961342663e-02) / 50
    )
