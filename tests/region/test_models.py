import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from quakerisk.core.errors import InputError
from quakerisk.hazard import sphere
from quakerisk.hazard.models import MODELS
from quakerisk.hazard.models.base import Earthquakes
from quakerisk.region.models import (
    area_location,
    intensity,
    line_location,
    magnitude,
    present_value,
    zone_areas,
    zone_loss,
)

RADIUS = 6_371_000
CRUST, SLAB, INTERFACE = "BooreAtkinson2008", "AtkinsonBoore2003SSlab", "AtkinsonBoore2003SInter"
HORSESHOE = [(0, 40), (40, 40), (40, 75), (28, 75), (28, 52), (12, 52), (12, 75), (0, 75)]
DATE_LINE = [(170, -30), (-170, -32), (-172, -10), (179, -22), (171, -12)]
CAP = [(0, -70), (90, -80), (180, -65), (-135, -86), (-90, -72)]
EQUATOR = [(0, 0), (10, 0), (10, 8), (5, 3), (0, 8)]


def course(lon, lat, to_lon, to_lat):
    """The bearing in degrees and the distance in m, by the navigator's formulas."""
    east, a, b = np.radians(np.subtract(to_lon, lon)), np.radians(lat), np.radians(to_lat)
    bearing = np.arctan2(np.sin(east) * np.cos(b), np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(east))
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(east / 2) ** 2
    return np.degrees(bearing), 2 * RADIUS * np.arcsin(np.sqrt(haversine))


def destination(lon, lat, bearing, distance):
    a, turn, arc = np.radians(lat), np.radians(bearing), distance / RADIUS
    b = np.arcsin(np.sin(a) * np.cos(arc) + np.cos(a) * np.sin(arc) * np.cos(turn))
    east = np.arctan2(np.sin(turn) * np.sin(arc) * np.cos(a), np.cos(arc) - np.sin(a) * np.sin(b))
    return (lon + np.degrees(east) + 180) % 360 - 180, np.degrees(b)


def excess_area(lon, lat):
    """By Girard's theorem: what the turns at the corners lack of a full circle."""
    onward, back = (course(lon, lat, np.roll(lon, step), np.roll(lat, step))[0] for step in (-1, 1))
    return RADIUS**2 * np.radians(360 - abs(((onward - back) % 360 - 180).sum()))


def flat(places, polygon):
    """Gnomonic, so that shapely's straight edges are great circles."""
    frame = sphere.frame(sphere.normalised(sphere.unit_vectors(polygon).sum(axis=0)))
    east, north, up = frame @ sphere.unit_vectors(places).T
    return np.column_stack([east / up, north / up]), frame


def true_area(shape, frame):
    total = 0.0
    for part in (part for part in shapely.get_parts(shape) if part.area):
        x, y, z = (np.column_stack([*part.exterior.xy, np.ones(len(part.exterior.coords))]) @ frame).T
        lon, lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
        total += excess_area(lon[1:], lat[1:])
    return total


def unevenness(polygon, about, cells=4):
    """The largest gap between a cell's share of the epicentres and its share of the area."""
    x1, x2 = stats.qmc.Sobol(2, seed=1).random_base2(14).T
    points, frame = flat(np.column_stack(area_location(polygon, x1, x2, about)), polygon)
    outline = shapely.Polygon(flat(polygon, polygon)[0])
    assert shapely.contains_xy(outline.buffer(1e-7), *points.T).all()
    xs, ys = (np.linspace(*outline.bounds[axis::2], cells + 1) for axis in (0, 1))
    boxes = (shapely.box(xs[i], ys[j], xs[i + 1], ys[j + 1]) for i in range(cells) for j in range(cells))
    areas = np.array([true_area(box & outline, frame) for box in boxes])
    return np.abs(np.histogram2d(*points.T, [xs, ys])[0].ravel() / x1.size - areas / areas.sum()).max()


@pytest.mark.parametrize(
    ("polygon", "about"),
    [
        *((HORSESHOE, about) for about in [(0, 90), (5, 60), (20, 65), (12, 52), (0, 50), (-160, -50), (110, 0)]),
        (HORSESHOE[::-1], (0, 90)),
        ([*DATE_LINE, DATE_LINE[0]], (0, 90)),
        (DATE_LINE, (180, -25)),
        (CAP, (0, 90)),
        (EQUATOR, (0, 90)),
        ([(lon, lat - 4) for lon, lat in EQUATOR], (0, 90)),
    ],
)
def test_epicentres_are_uniform_over_a_concave_polygon(polygon, about):
    assert unevenness(polygon, about) < 0.002


@given(st.integers(0, 10**6))
def test_epicentres_are_uniform_over_any_star(seed):
    random = np.random.default_rng(seed)
    count, lon, lat = random.integers(5, 12), random.uniform(-180, 180), random.uniform(-89, 89)
    bearings, size = 360 * (np.arange(count) + random.uniform(0, 0.9, count)) / count, 10 ** random.uniform(4, 6.3)
    star = destination(lon, lat, bearings, size * random.uniform(0.1, 1, count))
    about = destination(lon, lat, random.uniform(0, 360), size * random.uniform(0, 1.2))
    assert unevenness(np.column_stack(star), about, cells=2) < 0.003


def test_distance_from_the_centre_of_the_sweep_is_smooth_and_ignores_the_second_variable():
    x1 = np.linspace(0.01, 0.9, 20_001)
    one, other = (course(*area_location(HORSESHOE, x1, x2, (5, 60)), 5, 60)[1] for x2 in (0.2, 0.9))
    assert one == pytest.approx(other, rel=1e-9)
    slopes = np.diff(one)
    assert slopes.min() > 0
    assert np.abs(np.diff(np.log(slopes))).max() < 0.02


@pytest.mark.parametrize("polygon", [[(0, 0), (1, 1), (1, 0), (0, 1)], [(0, 0), (1, 0), (2, 0)], [(0, 0), (0, 0)]])
def test_polygon_that_crosses_itself_or_has_no_area_is_refused(polygon):
    with pytest.raises(InputError, match="polygon"):
        area_location(polygon, 0.5, 0.5)


def test_line_is_followed_by_its_length_across_the_date_line():
    line = [(175, 50), (-170, 55), (-170, 55), (-168, 60)]
    bearing, first = course(*line[0], *line[1])
    total = first + course(*line[2], *line[3])[1]
    found = np.column_stack(line_location(line, [0, 0.4, first / total, 1]))
    assert found == pytest.approx(np.array([line[0], destination(*line[0], bearing, 0.4 * total), *line[2:]]))


@given(st.floats(0.3, 2), st.floats(5.1, 9.5))
def test_magnitudes_are_truncated_exponential(b, largest):
    x, scale = np.linspace(-5, 5, 41), 1 / (b * math.log(10))
    expected = stats.truncexpon((largest - 5) / scale, 5, scale).ppf(stats.norm.cdf(x))
    assert magnitude(x, b, 5, largest) == pytest.approx(expected, abs=1e-7)
    assert magnitude([-40, 40], b, 5, largest) == pytest.approx([5, largest])


def published(model, period, magnitude, distance, depth, vs30):
    reach = distance if model == CRUST else np.hypot(distance, depth)
    arrays = (np.atleast_1d(np.asarray(a, dtype=float)) for a in (magnitude, reach, depth, 0))
    return np.exp(MODELS[model].predict(Earthquakes(*arrays, vs30), period)[0])


def roughness(model, function, name, at, width):
    """The largest step in the slope of ln Sa, over the slope's size, on a grid of 4,000 across a break."""
    values = {"magnitude": 8.3, "distance": 150.0, "depth": 100.0, "vs30": 250.0}
    values[name] = at + width * np.linspace(-1, 1, 4001)
    slopes = np.diff(np.log(function(model, 0.3, **values)))
    return np.abs(np.diff(slopes)).max() / np.abs(slopes).max()


def distance_at(model, gal):
    return optimize.brentq(lambda r: 980.665 * published(model, 0, 8.3, r, 100, 1000)[0] - gal, 0, 400)


@pytest.mark.parametrize(
    ("model", "name", "at", "width"),
    [
        (CRUST, "magnitude", 6.75, 0.5),
        (SLAB, "magnitude", 8.0, 0.5),
        (INTERFACE, "magnitude", 8.5, 0.5),
        *((model, "depth", 100, 10) for model in (SLAB, INTERFACE)),
        *((CRUST, "vs30", speed, 0.15 * speed) for speed in (180, 300, 760)),
        *((model, "vs30", speed, 0.15 * speed) for speed in (180, 360, 760) for model in (SLAB, INTERFACE)),
        (SLAB, "distance", distance_at(SLAB, 100), 25),
        (SLAB, "distance", distance_at(SLAB, 500), 15),
        (INTERFACE, "distance", distance_at(INTERFACE, 100), 15),
    ],
)
def test_gradient_is_continuous_across_a_break_of_the_published_model(model, name, at, width):
    assert roughness(model, published, name, at, width) > 0.02
    assert roughness(model, intensity, name, at, width) < 0.005


@pytest.mark.parametrize("pga", [0.03, 0.09])
def test_soil_of_boore_and_atkinson_softens_without_a_kink(pga):
    at = optimize.brentq(lambda r: published(CRUST, 0, 8.3, r, 10, 760)[0] - pga, 0, 400)
    assert roughness(CRUST, intensity, "distance", at, 10) < 0.001


@pytest.mark.parametrize("model", [CRUST, SLAB, INTERFACE])
@pytest.mark.parametrize("period", [0, 0.3, 0.75, 1.0])
def test_smoothed_model_is_the_published_one_away_from_its_breaks(model, period):
    grid = np.meshgrid([5.5, 6.5, 7.2, 7.75, 8.8], [0, 10, 40, 120, 250], [10, 60, 110], [150, 240, 500, 900])
    grid = [values.ravel() for values in grid]
    rock = 980.665 * published(model, 0, *grid[:3], 1000.0)
    away = (model == CRUST) | (np.minimum(abs(rock - 100), abs(rock - 500)) > 25)
    one_by_one = np.concatenate([published(model, period, *map(float, row)) for row in zip(*grid, strict=True)])
    assert away.mean() > 0.6
    assert intensity(model, period, *grid)[away] == pytest.approx(one_by_one[away], rel=1e-12)
    assert published(model, period, *grid) == pytest.approx(one_by_one, rel=1e-12)


def test_error_of_intensity_counts_standard_deviations_and_long_periods_keep_the_velocity():
    median, high = intensity(CRUST, 1.0, 6, 10, 10, 400, [0, 2])
    assert np.log(high / median) == pytest.approx(2 * 0.647)
    assert intensity(SLAB, 6.0, 7, 10, 50, 400) == pytest.approx(intensity(SLAB, 3.0, 7, 10, 50, 400) / 2)


@pytest.mark.parametrize("polygon", [HORSESHOE, DATE_LINE, CAP, [(-123.1, 49.2), (-123.1, 49.3), (-123.0, 49.2)]])
def test_zones_share_the_polygons_area_on_the_sphere(polygon):
    area = excess_area(*np.transpose(polygon))
    areas = zone_areas(polygon, {"commercial": 0.1, "industrial": [0.4, 1.5]})
    assert areas["industrial"] == pytest.approx([0.4 * area, 1.5 * area], rel=1e-6)
    loss = zone_loss({"commercial": 0.5, "industrial": 0.1}, areas, {"commercial": 2000, "industrial": 1000})
    assert loss == pytest.approx([140 * area, 250 * area], rel=1e-6)


def test_present_value_halves_in_ln_2_over_the_rate():
    assert present_value(8.0, [0.03, 0.06, 0.0], math.log(2) / 0.03) == pytest.approx([4, 2, 8])
