"""Hazard from sources, against closed forms that a very simple ground-motion model allows."""

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

from quakerisk import InputError, InputWarning
from quakerisk.hazard import HazardCurve, HazardModel, Integration, Site, SiteHazard
from quakerisk.hazard.correlation import period_correlation
from quakerisk.hazard.recurrence import Characteristic, GutenbergRichter, RateTable
from quakerisk.hazard.sources import AreaSource, Hypocentre, Plane, PointSource, SurfaceSource

DEGREE = 6371 * np.pi / 180  # km
SITE = Site(lon=0, lat=0, vs30=760)
ONE = {"name": "one", "region": "crust", "scaling": "PointMSR", "recurrence": RateTable(magnitudes=[6], rates=[0.01])}
LAYER = {
    "upper_depth": 0,
    "lower_depth": 20,
    "hypocentres": [Hypocentre(depth=10)],
    "planes": [Plane(strike=0, dip=90, rake=0)],
}


class Inverse:
    """The median is `size` g over the distance in km, at every period."""

    distance = "rrup"

    def __init__(self, size=1.0):
        self.size = size

    def predict(self, earthquakes, period):
        return np.log(self.size / np.maximum(earthquakes.distance, 0.1)), 0.5


def point(**changes):
    return PointSource(**{**ONE, **LAYER, "point": (0, 0), **changes})


def rates(source, levels, site=SITE, model=None, **settings):
    return (
        HazardModel([source], {"crust": model or Inverse()}, Integration(**settings))
        .curves([site], 0, levels)
        .mean[0, 0]
    )


@pytest.mark.parametrize("truncation", [2, 3, 99])
def test_one_earthquake_gives_its_rate_times_a_truncated_normal_tail(truncation):
    epsilons = np.array([-1.5, 0, 1.5])
    found = rates(point(), 0.1 * np.exp(0.5 * epsilons), truncation=truncation)
    assert found == pytest.approx(0.01 * truncnorm.sf(epsilons, -truncation, truncation), rel=0.01)


@pytest.mark.parametrize("lon", [0, 179.9, -180])
def test_a_concave_area_shares_its_rate_by_area_wherever_it_lies(lon):
    corners = np.array([(0, 0), (0, 1), (-1, 1), (-1, -1), (1, -1), (1, 0)])  # three of the four squares about the site
    polygon = [((x + lon + 180) % 360 - 180, y) for x, y in corners.tolist()]
    site = Site(lon=lon, lat=0, vs30=760)
    found = rates(AreaSource(**ONE, **LAYER, polygon=polygon), [1 / np.hypot(60, 10)], site, truncation=0)
    assert found == pytest.approx([0.01 * np.pi * 60**2 / (4 * DEGREE**2)], rel=0.01)


@pytest.mark.parametrize("place", [(0.04, 1.7), (0, 0), (0.05, 1), (0.3, -1.9)])
def test_a_long_narrow_area_agrees_with_a_fine_grid_of_points(place):
    polygon, levels = [(-0.05, -1.8), (0.05, -1.8), (0.05, 1.8), (-0.05, 1.8)], np.array([0.005, 0.02, 0.05])
    x, y = np.meshgrid(0.1 * (np.arange(50) + 0.5) / 50 - 0.05, 3.6 * (np.arange(1800) + 0.5) / 1800 - 1.8)
    distances = np.hypot(DEGREE * np.hypot(x - place[0], y - place[1]), 10).ravel()
    expected = 0.01 * norm.sf(np.log(np.outer(levels, distances)) / 0.5).mean(axis=1)
    found = rates(
        AreaSource(**ONE, **LAYER, polygon=polygon), levels, Site(lon=place[0], lat=place[1], vs30=760), truncation=99
    )
    assert found == pytest.approx(expected, rel=0.01)


def test_a_source_that_is_out_of_reach_is_named():
    model = HazardModel([point(), point(name="swapped", point=(45, 10))], {"crust": Inverse()})
    with pytest.warns(InputWarning, match="left out: swapped"):
        model.curves([SITE], 0)


def test_epicentres_are_uniform_on_the_sphere_not_in_degrees():
    ring = [(lon, 70) for lon in range(-180, 180, 5)]
    found = rates(AreaSource(**ONE, **LAYER, polygon=ring), [1 / 400], Site(lon=0, lat=90, vs30=760), truncation=0)
    assert found == pytest.approx([0.01 * (1 - np.cos(400 / 6371)) / (1 - np.cos(np.radians(20)))], rel=0.015)


def test_a_rupture_that_fills_a_dipping_surface_is_as_far_as_the_plane():
    edges = [[(x / DEGREE, -0.3, depth), (x / DEGREE, 0.3, depth)] for x, depth in ((-30, 5), (10, 35))]
    whole = {"scaling": "StrasserInterface", "recurrence": RateTable(magnitudes=[9], rates=[0.01])}
    found = rates(SurfaceSource(**ONE | whole, edges=edges, rake=90), [1 / (27.5 * 0.8)])
    assert found == pytest.approx([0.005], rel=0.01)


def test_recurrence_keeps_its_stated_rates():
    magnitudes, own = GutenbergRichter(a=4, b=1, min=5, max=7.03).bins(0.1)
    assert (own.sum(), magnitudes[0]) == pytest.approx((0.1 - 10**-3.03, 5.05))
    magnitudes, own = Characteristic(characteristic=7.25, rate=0.002, b=1, min=5).bins(0.1)
    assert own[magnitudes > 7].sum() == pytest.approx(0.002)
    assert own[np.isclose(magnitudes, 6.05)] == pytest.approx(own[-1] * (1 - 10**-0.1) / (0.1 * np.log(10)))


def test_a_logic_tree_has_the_weighted_mean_and_the_branches_as_fractiles():
    sizes, weights = np.array([0.5, 1, 2]), [0.2, 0.5, 0.3]
    model = HazardModel(
        [point()], {"crust": dict(zip(map(Inverse, sizes), weights, strict=True))}, Integration(truncation=99)
    )
    curves, each = model.curves([SITE], 0, [0.1]), 0.01 * norm.cdf(np.log(sizes) / 0.5)
    assert curves.mean.item() == pytest.approx(each @ weights, rel=0.01)
    assert curves.fractiles([0.1, 0.5, 0.9]).ravel() == pytest.approx(each, rel=0.01)


@pytest.mark.parametrize("im", [0.01, 0.1, 0.4])
def test_disaggregation_sums_to_the_mean_rate_though_one_branch_is_far_weaker(im):
    recurrence = GutenbergRichter(a=3, b=1, min=5, max=7)
    sources = [point(recurrence=recurrence), point(name="far", point=(0.4, 0), recurrence=recurrence, scaling="WC1994")]
    model = HazardModel(sources, {"crust": {"BooreEtAl2014": 0.6, Inverse(1e-6): 0.4}})
    parts = SiteHazard(model, SITE, 0.2).disaggregate(im)
    assert parts.annual_rate.sum() == pytest.approx(model.curves([SITE], 0.2, [im]).mean.item(), rel=1e-9)
    assert parts.groupby("source").annual_rate.sum().idxmax() == "one"


def test_disaggregation_puts_one_earthquake_in_its_own_bins():
    parts = SiteHazard(HazardModel([point(point=(0.2, 0))], {"crust": Inverse()}), SITE, 0).disaggregate(
        np.exp(0.25) / 24.4
    )
    assert set(zip(parts.magnitude_min, parts.distance_min, strict=True)) == {(6, 20)}
    shares = np.diff(norm.cdf([0.5, 1, 2, 3])) / (2 * norm.cdf(3) - 1)
    assert parts.groupby("epsilon_min").annual_rate.sum().to_numpy() == pytest.approx(0.01 * shares, rel=0.02)


def test_the_conditional_spectrum_of_one_earthquake_is_bakers():
    around = SiteHazard(HazardModel([point()], {"crust": Inverse()}), SITE, 1.0)
    found = around.conditional_spectrum(0.1 * np.exp(0.5 * 2), [0.5, 1.0, 2.0])
    rho = np.array([0.749, 1, 0.749])  # 1 − sin(0.366 ln 2), by Baker and Jayaram 2008
    assert period_correlation(1.0, found.periods) == pytest.approx(rho, abs=1e-3)
    assert found.median == pytest.approx(0.1 * np.exp(0.5 * 2 * rho), rel=0.005)
    assert found.dispersion == pytest.approx(0.5 * np.sqrt(1 - rho**2), abs=0.005)


def test_a_rate_that_the_curve_never_reaches_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"from 0\.01 to 0\.0001 a year"):
        HazardCurve([0.1, 1], [1e-2, 1e-4]).intensity(1e-5)


@pytest.mark.parametrize(("magnitude", "vs30", "message"), [(8.8, 760, "magnitudes of"), (6.0, 2500, "Vs30")])
def test_a_model_warns_outside_its_range(magnitude, vs30, message):
    source = point(recurrence=RateTable(magnitudes=[magnitude], rates=[0.01]))
    with pytest.warns(InputWarning, match=message):
        rates(source, [0.01, 0.1], Site(lon=0, lat=0, vs30=vs30), "BooreAtkinson2008")


def test_sites_give_the_same_curves_together_as_alone():
    model = HazardModel([point(scaling="WC1994")], {"crust": "BooreEtAl2014"})
    sites = [Site(lon=lon, lat=0.1, vs30=vs30) for lon, vs30 in ((0, 300), (0.2, 760), (0.5, 300))]
    alone = np.concatenate([model.curves([site], [0, 1]).mean for site in sites])
    np.testing.assert_allclose(model.curves(sites, [0, 1]).mean, alone, rtol=1e-10)
