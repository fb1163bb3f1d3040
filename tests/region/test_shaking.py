from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from shaken import RUPTURE, SOURCES, city, distances, even

from quakerisk import InputError, InputWarning
from quakerisk.hazard import MODELS, Earthquakes, HazardModel, sphere
from quakerisk.hazard.correlation import period_correlation
from quakerisk.hazard.mesh import Mesh
from quakerisk.hazard.patches import windows
from quakerisk.region.shaking import Rupture, Scatter, of_catalogue, of_rupture, sample_shaking
from quakerisk.region.shaking.medians_kernel import Ruptures, fill_distances
from quakerisk.region.shaking.network import NEIGHBOURS, Within, network_of


def residuals(portfolio, periods, fields, **scatter):
    shaking = even(portfolio, len(periods), median=1.0, dispersion=1.0, fields=fields)
    return np.log(sample_shaking(portfolio, shaking, periods, scatter=Scatter(**scatter))[0])


def medians(portfolio, rupture, model, period=0.0):
    return sample_shaking(portfolio, of_rupture(rupture, model, 2), [period], scatter=None)[0][0, :, 0]


class Distance:
    """A model whose shaking in g is the distance in km."""

    def __init__(self, distance):
        self.distance = distance

    def predict(self, earthquakes, period):
        return np.log(earthquakes.distance + 1e-9), 0.5


@pytest.mark.parametrize(
    ("periods", "scatter", "ranges"),
    [
        ((0.0,), {}, [8.5]),
        ((1.0, 0.3), {}, [25.7, 13.66]),
        ((0.0, 2.0), {"correlation": "jayaram-baker-clustered"}, [40.7, 29.4]),
        ((0.3,), {"range": 3.0}, [3.0]),
        ((0.3,), {"correlation": "none"}, [1e-6]),
    ],
)
def test_every_pair_of_sites_has_the_correlation_of_jayaram_and_baker(periods, scatter, ranges):
    portfolio = city(300)
    for values, km in zip(residuals(portfolio, periods, 16_000, between_event_share=0, **scatter), ranges, strict=True):
        assert np.abs(np.corrcoef(values) - np.exp(-3 * distances(portfolio) / km)).max() < 0.05
        assert np.abs(values.std(axis=1) - 1).max() < 0.03


def test_two_periods_at_one_site_have_the_correlation_of_baker_and_jayaram():
    for share in (0, 1):
        short, long = residuals(city(50), (0.3, 1.0), 8000, between_event_share=share)
        assert (short * long).mean() == pytest.approx(period_correlation(0.3, np.array(1.0)), abs=0.025)


def test_independent_terms_are_normal_into_the_tails_and_from_field_to_field():
    values = residuals(city(1000), (0.0,), 2000, between_event_share=0, correlation="none")[0].astype(float)
    for level in (-4, -3.6, -2, 0.5, 3, 3.6, 4):
        expected = values.size * stats.norm.sf(abs(level))
        assert abs((values * np.sign(level) > abs(level)).sum() - expected) < 4 * expected**0.5
    for lag in (1, 2, 3, 4, 64):
        assert abs((values[:, lag:] * values[:, :-lag]).mean()) < 4 / values.size**0.5


@pytest.mark.parametrize(
    ("model", "share"), [("BooreAtkinson2008", (0.26 / 0.564) ** 2), ("SadighEtAl1997", 0.25), (Distance("rrup"), 0.25)]
)
def test_distant_sites_share_the_between_event_variance_of_their_model(model, share):
    portfolio = city(2, lon=[-0.5, 0.7], lat=0.0, vs30=800.0)
    shaking, _ = sample_shaking(portfolio, of_rupture(RUPTURE, model, 20_000), [0.0], scatter=Scatter())
    assert np.corrcoef(np.log(shaking[0]))[0, 1] == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("correlation", ["jayaram-baker", "none"])
def test_buildings_at_one_point_shake_alike_and_those_a_step_apart_nearly(correlation):
    portfolio = city(60, lon=[180.0, -180.0, 180.0, *(180 - 2e-6 * np.arange(1, 58))], lat=10.0)
    values = residuals(portfolio, (0.0, 1.0), 200, correlation=correlation)
    assert (values[:, :3] == values[:, :1]).all()
    assert (np.abs(values[:, 3:] - values[:, :1]).max() < 0.5) == (correlation != "none")


@pytest.mark.parametrize("centre", [(180, -17), (0, 90)])
def test_the_date_line_and_the_pole_are_ordinary(centre):
    portfolio = city(100, centre=centre)
    values = residuals(portfolio, (1.0,), 12_000, between_event_share=0)[0]
    assert np.abs(np.corrcoef(values) - np.exp(-3 * distances(portfolio) / 25.7)).max() < 0.05
    moved = RUPTURE.model_copy(update={"lon": centre[0], "lat": centre[1]})
    expected = medians(city(100), RUPTURE.model_copy(update={"lon": 0}), "BooreEtAl2014")
    assert medians(portfolio, moved, "BooreEtAl2014") == pytest.approx(expected, rel=1e-5)


def test_neighbours_are_the_nearest_earlier_sites():
    network, _ = network_of(sphere.unit_vectors(city(700).assets[["lon", "lat"]]), linked=True)
    for rank, own in enumerate(network.neighbours):
        apart = np.linalg.norm(network.points[:rank] - network.points[rank], axis=1)
        assert apart[own[own >= 0]] == pytest.approx(np.sort(apart)[:NEIGHBOURS])


def test_a_part_of_the_network_has_the_fields_of_the_whole():
    network, sites = network_of(sphere.unit_vectors(city(3000).assets[["lon", "lat"]]), linked=True)
    within, (part, own) = Within.of(Scatter(), (0.3, 1.0), 0), network.around(sites[:1500:5])
    *_, (_, whole) = within.blocks(network, range(128))
    ((_, alone),) = within.blocks(part, range(64, 128))
    assert part.ranks.size < 1500
    assert (alone[:, own] == whole[:, sites[:1500:5]]).all()


def test_a_rupture_is_as_far_as_geometry_says():
    # 100 km² as a square, dipping 30° to the east about a centre 10 km down.
    rupture = Rupture(magnitude=6, lon=0, lat=0, depth=10, strike=0, dip=30, rake=90, scaling="PeerMSR", aspect_ratio=1)
    east, north, half = np.array([0, -20, 0, 30]), np.array([0, 0, 25, 0]), 5 * 3**0.5 / 2
    portfolio = city(4, lon=np.degrees(east / 6371), lat=np.degrees(north / 6371))
    expected = {
        "rjb": [0, 20 - half, 20, 30 - half],
        "rrup": [2 * half, np.hypot(20 - half, 7.5), np.hypot(20, 2 * half), np.hypot(30 - half, 12.5)],
        "rhypo": np.hypot(np.hypot(east, north), 10),
    }
    for metric, km in expected.items():
        assert medians(portfolio, rupture, Distance(metric)) == pytest.approx(km, abs=1e-4)
    shallow = rupture.model_copy(update={"depth": 1, "dip": 90})
    assert medians(portfolio, shallow, Distance("rrup")) == pytest.approx([0, 20, 20, 30], abs=1e-4)


@pytest.mark.parametrize("kind", ["fault", "surface"])
def test_patches_are_as_far_as_the_curved_surface(kind):
    mesh, places = Mesh.of(SOURCES[kind], 3.0), sphere.unit_vectors(city(60, km=200).assets[["lon", "lat"]])
    last = np.array([mesh.depths.shape]) - 1
    own = windows(mesh, 0 * last, last, lambda nodes: sphere.distance(nodes[..., None, :], places).min(axis=-1))
    room, zero = np.empty((4, 60)), np.zeros(1, dtype=int)
    fill_distances(
        Ruptures(own.frames, own.depths, own.starts, own.patches, zero, zero), 0, places.T.copy(), 0, 60, room
    )
    expected = [np.linalg.norm(mesh.around(place), axis=-1).min() for place in places]
    assert room[1] == pytest.approx(expected, rel=0.02, abs=0.2)


@pytest.mark.parametrize("name", ["BooreAtkinson2008", "AtkinsonBoore2003SSlab", "AbrahamsonEtAl2015SSlab"])
def test_many_soils_shake_as_the_model_says_even_where_it_jumps(name):
    vs30 = np.append(np.geomspace(180, 1200, 495), [359.9, 360, 360.1, 760, 760.1])
    portfolio, model = city(500, vs30=vs30), MODELS[name]
    km = medians(portfolio, RUPTURE, Distance(model.distance)).astype(float)
    each = (Earthquakes(*np.array([[7.0], [r], [8], [90]]), v) for r, v in zip(km, vs30, strict=True))
    expected = np.exp([model.predict(own, 0.3)[0][0] for own in each])
    assert medians(portfolio, RUPTURE, name, 0.3) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["BooreEtAl2014", "AtkinsonBoore2003SSlab"])
def test_a_catalogues_tables_give_the_medians_of_each_rupture(name):
    portfolio = city(300, km=80, vs30=np.geomspace(200, 1100, 300))
    catalogue = of_catalogue(HazardModel([SOURCES["point"]], {"all": name}), 70, 0, portfolio)
    shaking, _ = sample_shaking(portfolio, catalogue, [0.3], scatter=None)
    for event in (0, 30, 69):
        plane = next(own for own in SOURCES["point"].planes if own.rake == catalogue.rake[event])
        lon, lat, depth = catalogue.hypocentres[event].tolist()
        keys = {"lon": lon, "lat": lat, "depth": depth, "upper_depth": 1, "lower_depth": 20}
        rupture = Rupture(magnitude=catalogue.magnitude[event], **keys, **plane.model_dump(exclude={"weight"}))
        assert shaking[0, :, event] == pytest.approx(medians(portfolio, rupture, name, 0.3), rel=0.01)


def test_models_share_the_fields_by_weight():
    shaking = of_rupture(RUPTURE, {Distance("rhypo"): 0.301, "BooreEtAl2014": 0.699}, 100)
    values, weights = sample_shaking(city(3), shaking, [0.0], scatter=Scatter(dispersion=0.01))
    assert weights.size == 100
    assert weights[values[0, 0] > 5].sum() == pytest.approx(0.301)


@pytest.mark.parametrize(
    ("changes", "vs30", "message"),
    [({"magnitude": 8.4}, 400.0, "magnitudes of 5 to 8"), ({"lon": 3}, 400.0, "3 of 3"), ({}, 160.0, "Vs30 of 180")],
)
def test_a_model_warns_outside_its_range(changes, vs30, message):
    with pytest.warns(InputWarning, match=message):
        medians(city(3, vs30=vs30), RUPTURE.model_copy(update=changes), "BooreAtkinson2008")


def test_what_cannot_be_shaken_is_refused():
    portfolio, scenario = city(3), of_rupture(RUPTURE, "BooreEtAl2014")
    catalogue = of_catalogue(HazardModel([SOURCES["point"]], {"all": "BooreEtAl2014"}), 10, 0, portfolio)
    for assets, shaking, message in [
        (city(3, vs30=np.nan), scenario, "3 of 3 assets have no Vs30"),
        (city(3, lat=np.nan), scenario, "no place"),
        (portfolio, replace(even(portfolio), dispersion=None), "does not give the uncertainty"),
        (portfolio, replace(even(portfolio), dispersion=np.ones((1, 2))), "shape"),
        (portfolio, even(portfolio, median=np.nan), "missing"),
        (portfolio, even(portfolio, periods=2), "shape"),
        (portfolio, even(portfolio, fields=1), "too few"),
        (city(3, centre=(5, 5)), catalogue, "other places"),
    ]:
        with pytest.raises(InputError, match=message):
            sample_shaking(assets, shaking, [0.0], scatter=Scatter())
    with pytest.raises(ValidationError, match="either correlation or range"):
        Scatter(correlation="none", range=5)
