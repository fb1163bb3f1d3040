import numpy as np
import pandas as pd
import pytest
import shapely
from shaken import SOURCES, city

from quakerisk import InputError, InputWarning
from quakerisk.hazard import HazardModel, Integration, Site, sphere
from quakerisk.hazard.between_events import between_events
from quakerisk.hazard.catalogue import draw_catalogue
from quakerisk.hazard.logic_tree import branches_of
from quakerisk.hazard.recurrence import GutenbergRichter
from quakerisk.region.shaking import Scatter, of_catalogue, sample_shaking

HERE = sphere.unit_vectors([(0, 0)])
CRUSTAL = {"BooreEtAl2014": 0.7, "BooreAtkinson2008": 0.3}


@pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
@pytest.mark.parametrize(
    ("kind", "models", "settings"),
    [
        ("point", CRUSTAL, {"truncation": 1.0}),
        ("point", "AbrahamsonEtAl2015SSlab", {"truncation": 1.0, "tails": "upper"}),
        ("area", CRUSTAL, {}),
        ("area", "AtkinsonBoore2003SSlab", {"max_distance": 40.0}),
        ("fault", CRUSTAL, {}),
        ("surface", "AtkinsonBoore2003SInter", {}),
        ("surface", {"AbrahamsonEtAl2015SInter": 0.5, "AbrahamsonEtAl2015SSlab": 0.5}, {"max_distance": 80.0}),
    ],
)
def test_a_catalogue_shakes_a_site_as_often_as_its_hazard_curve_says(kind, models, settings):
    model, periods = HazardModel([SOURCES[kind]], {"all": models}, Integration(**settings)), (0.3, 1.0)
    portfolio, levels = city(1, lon=0.0, lat=0.0), np.array([0.001, 0.05, 0.15, 0.3])
    catalogue = of_catalogue(model, 12_000, 1, portfolio)
    shaking, rates = sample_shaking(portfolio, catalogue, periods, scatter=Scatter())
    terms = rates * (shaking[:, 0, None] > levels[:, None])
    expected = model.curves([Site(lon=0, lat=0, vs30=400)], periods, levels).mean[0]
    error = np.sqrt((np.diff(terms.reshape(2, 4, -1, 2)) ** 2).sum(axis=(2, 3)))
    assert (error < 0.1 * expected).all()
    assert (np.abs(terms.sum(axis=2) - expected) < 3.5 * error + 0.005 * expected).all()


def test_rare_large_earthquakes_are_drawn_often_and_keep_their_rates():
    model = HazardModel([SOURCES["point"], SOURCES["fault"]], {"all": CRUSTAL})
    catalogue = draw_catalogue(model, 2001, 0, HERE)
    large = catalogue.magnitude > 7
    assert len(catalogue) == 2001
    assert large.mean() > 10 * (1e-3 - 10**-3.5) / 0.1
    for source in range(2):
        own = catalogue.source == source
        assert catalogue.rate[own].sum() == pytest.approx(0.1 - 10**-3.5, rel=0.01)
        assert catalogue.rate[own & large].sum() == pytest.approx(1e-3 - 10**-3.5, rel=0.03)
    assert (catalogue.branch == 0).mean() == pytest.approx(0.7, abs=0.035)


@pytest.mark.parametrize("lon", [0, 180])
def test_weighted_epicentres_are_uniform_over_a_concave_area_wherever_it_lies(lon):
    corners = [(0, 0), (1, 0), (1, 0.3), (0.3, 0.3), (0.3, 1), (0, 1)]
    polygon = [((lon + x - 0.5 + 180) % 360 - 180, y) for x, y in corners]
    model = HazardModel([SOURCES["area"].model_copy(update={"polygon": polygon})], {"all": CRUSTAL})
    catalogue = draw_catalogue(model, 20_000, 0, sphere.unit_vectors([(lon, 0)]))
    x, y = (catalogue.hypocentres[:, 0] - lon + 180.5) % 360 - 180, catalogue.hypocentres[:, 1]
    assert shapely.contains_xy(shapely.Polygon(corners).buffer(1e-3), x, y).all()
    assert np.average(y > 0.5, weights=catalogue.rate) == pytest.approx(0.15 / 0.51, abs=0.015)
    assert np.average(x > 0.8, weights=catalogue.rate) == pytest.approx(0.06 / 0.51, abs=0.01)


def test_each_region_has_its_own_models():
    sources = [SOURCES["point"], SOURCES["surface"].model_copy(update={"region": "coast"})]
    model = HazardModel(sources, {"coast": "AbrahamsonEtAl2015SInter", "all": CRUSTAL})
    catalogue = draw_catalogue(model, 200, 0, HERE)
    assert ((catalogue.branch == 0) == (catalogue.source == 1)).all()


def test_a_source_out_of_reach_is_named_and_none_in_reach_is_refused():
    far = SOURCES["point"].model_copy(update={"name": "far", "point": (20.0, 0.0)})
    with pytest.warns(InputWarning, match="left out: far"):
        catalogue = draw_catalogue(HazardModel([far, SOURCES["point"]], {"all": CRUSTAL}), 100, 0, HERE)
    assert (catalogue.source == 1).all()
    with pytest.raises(InputError, match="no source is within"):
        draw_catalogue(HazardModel([far], {"all": CRUSTAL}), 100, 0, HERE)


def test_more_sources_than_events_keep_their_total_rate():
    recurrence = GutenbergRichter(rate=0.01, b=1, min=5, max=5.3)
    changes = ({"point": (0.2 + k / 1000, 0.0), "recurrence": recurrence} for k in range(100))
    model = HazardModel([SOURCES["point"].model_copy(update=own) for own in changes], {"all": CRUSTAL})
    assert draw_catalogue(model, 60, 0, HERE).rate.sum() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("BooreAtkinson2008", "ba2008"),
        ("BooreEtAl2014", "bssa2014"),
        ("AtkinsonBoore2003SInter", "ab2003_interface"),
        ("AtkinsonBoore2003SSlab", "ab2003_intraslab"),
        ("AbrahamsonEtAl2015SInter", "bchydro2016_interface"),
        ("AbrahamsonEtAl2015SSlab", "bchydro2016_intraslab"),
    ],
)
def test_between_event_dispersions_are_hazardlibs(shared, name, file):
    (branch,) = branches_of({"any": name})
    for period, rows in pd.read_csv(shared / "hazard" / "models" / f"{file}_reference.csv").groupby("period_s"):
        tau = between_events(branch, rows["mag_mw"].to_numpy(), period)
        assert tau == pytest.approx(rows["tau_between_ln"].to_numpy(), abs=1e-6)
