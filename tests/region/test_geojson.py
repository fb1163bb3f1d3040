import json

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from portfolio_files import NAN, damaged, is_sound

from quakerisk import InputError
from quakerisk.core.errors import collect_warnings
from quakerisk.region.geojson import assets_geojson
from quakerisk.region.portfolio_file import read_portfolio

POINT = {"type": "Point", "coordinates": [2.16, 41.39, 12]}
SQUARE = {"type": "Polygon", "coordinates": [[[2, 41], [2.002, 41], [2.002, 41.002], [2, 41.002], [2, 41]]]}


def collection(*geometries, **members):
    features = [
        {"type": "Feature", "id": 10 + k, "geometry": own, "properties": {"ReplacementCost": 1.234, "type": "Building"}}
        for k, own in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def test_points_footprints_and_features_with_no_place_are_assets(write):
    text = collection(POINT, SQUARE, None, crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84"))
    assets = read_portfolio(write("p.txt", text)).assets
    assert assets.asset.tolist() == ["10", "11", "12"]
    assert_allclose(assets[["lon", "lat", "value"]], [[2.16, 41.39, 1.234], [2.001, 41.001, 1.234], [NAN, NAN, 1.234]])


def test_a_footprint_lies_at_shapelys_centroid(write):
    rng = np.random.default_rng(1)

    def blob(size):
        return shapely.MultiPoint(rng.normal([-122.3, 37.9], 2e-4) + rng.normal(0, size, (8, 2))).convex_hull

    shapes = [(blob(2e-4) | blob(1e-4)) - blob(3e-5) for _ in range(60)]
    shapes = [shape.reverse() if k % 2 else shape for k, shape in enumerate(shapes)]
    assets = read_portfolio(write("p.geojson", collection(*(shape.__geo_interface__ for shape in shapes)))).assets
    assert_allclose(assets[["lon", "lat"]], shapely.get_coordinates(shapely.centroid(shapes)), atol=1e-10, rtol=0)


def test_a_footprint_across_the_date_line_stays_there(write):
    ring = [[179.999, -17], [-179.997, -17], [-179.997, -16.998], [179.999, -16.998]]
    assets = read_portfolio(write("p.geojson", collection({"type": "Polygon", "coordinates": [ring]}))).assets
    assert_allclose(assets[["lon", "lat"]], [[-179.999, -16.999]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(POINT, crs=crs("urn:ogc:def:crs:EPSG::25831")), "are in urn:ogc:def:crs:EPSG::25831"),
        (collection(POINT, {"type": "Point", "coordinates": [430000, 4582000]}), "feature 2: longitude 430000"),
        (collection(POINT, {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}), "feature 2: a LineString"),
        (collection({"type": "Point", "coordinates": [1]}), "feature 1: its geometry"),
        (collection(POINT).replace("1.234", '"dear"'), "feature 1, column ReplacementCost: 'dear'"),
        (collection(), "no features"),
        (collection(POINT)[:-5], "not JSON"),
    ],
    ids=range(7),
)
def test_features_that_cannot_be_trusted_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_portfolio(write("p.geojson", text))


def test_damaged_features_give_sound_assets_or_a_message(write):
    with collect_warnings():
        read = [
            is_sound(write("p.geojson", text)) for text in damaged(collection(POINT, SQUARE, crs=crs("EPSG:4326")), 300)
        ]
    assert 0.05 < np.mean(read) < 0.9


def test_the_export_is_strict_json_with_null_for_what_is_unknown():
    table = pd.DataFrame(
        {
            "asset": ['Gràcia "1"\n', None],
            "lon": [2.1612345678901, NAN],
            "lat": [41.39, 5],
            "loss %s": [1e-300, np.inf],
            "storeys": pd.array([3, None], dtype="Int64"),
            "assessed": [True, False],
            "ward": pd.Categorical(["inf", None]),
        }
    )
    first, second = json.loads(assets_geojson(table), parse_constant=pytest.fail)["features"]
    assert first["geometry"] == {"type": "Point", "coordinates": [2.1612345678901, 41.39]}
    assert first["properties"] == table.drop(columns=["lon", "lat"]).iloc[0].to_dict()
    assert [second["geometry"], *second["properties"].values()] == [None, None, None, None, False, None]
    assert json.loads(assets_geojson(table[:0])) == {"type": "FeatureCollection", "features": []}


def test_a_long_export_reads_back_exactly(write):
    table = pd.DataFrame(np.random.default_rng(1).uniform(1, 80, (50_100, 3)), columns=["lon", "lat", "value"])
    assert_array_equal(read_portfolio(write("p.geojson", assets_geojson(table))).assets[list(table)], table)
