import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from portfolio_files import damaged

from quakerisk import InputError
from quakerisk.region.shakemap import read_shakemap

THREE = {"PGA": "pctg", "MMI": "intensity", "PSA03": "pctg", "STDPGA": "ln(pctg)"}
FOUR = {"MMI": "intensity", "PGA": "%g", "PSA03": "%g"}
UNCERTAINTY = {"STDPGA": "ln(g)", "STDPSA03": "ln(g)"}


def surface(name, east, north):
    """Bilinear, so that interpolation is exact."""
    return {"PGA": 10, "PSA03": 25, "MMI": 2, "STDPGA": 0.2, "STDPSA03": 0.3}[name] * (1 + east / 2) * (2 - north)


def grid(fields, west=-122.0, wrap=False, magnitude=6.9):
    def lon(east):
        return (west + east + 180) % 360 - 180 if wrap else west + east

    declared = {"LON": "dd", "LAT": "dd", **fields}
    rows = [[lon(x), 37 + y, *(surface(name, x, y) for name in fields)] for y in (1, 0.5, 0) for x in (0, 1, 2)]
    return "\n".join(
        [
            '<?xml version="1.0"?><shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="x">',
            f'<event magnitude="{magnitude}" lat="37.04" lon="-121.88" event_description="Peña"/>',
            f'<grid_specification lon_min="{lon(0)}" lon_max="{lon(2)}" lat_min="37" lat_max="38" nlon="3" nlat="3"/>',
            *(
                f'<grid_field index="{k}" name="{name}" units="{declared[name]}"/>'
                for k, name in enumerate(declared, 1)
            ),
            "<grid_data>",
            *(" ".join(f"{value:g}" for value in row) for row in rows),
            "</grid_data></shakemap_grid>",
        ]
    )


@pytest.mark.parametrize("fields", [THREE, FOUR])
@pytest.mark.parametrize(("west", "wrap"), [(-122, False), (179.25, False), (179.25, True), (-180.75, False)])
def test_a_bilinear_surface_is_recovered_in_g_also_across_the_date_line(write, fields, west, wrap):
    shakemap = read_shakemap(write("grid.xml", grid(fields, west, wrap)))
    east, north = np.vstack([np.random.default_rng(1).random((50, 2)) * [2, 1], [[0, 0], [2, 1]]]).T
    lon = (west + east + 180) % 360 - 180
    assert_allclose(shakemap.median(lon, 37 + north, 0), surface("PGA", east, north) / 100)
    assert_allclose(shakemap.median(lon, 37 + north, 0.3), surface("PSA03", east, north) / 100)
    off = np.array([[-0.01, 0.5], [2.01, 0.5], [1, -0.01], [1, 1.01], [181, 0.5], [np.nan, np.nan]]) + np.array(
        [west, 37]
    )
    assert np.isnan(shakemap.median(*off.T, 0)).all()


def test_the_event_is_named_and_a_period_that_is_not_mapped_is_refused(write):
    shakemap = read_shakemap(write("grid.xml", grid(THREE)))
    assert (shakemap.name, shakemap.magnitude, shakemap.epicentre) == ("Peña", 6.9, (-121.88, 37.04))
    with pytest.raises(InputError, match=r"no Sa\(1 s\)\. It has PGA, Sa\(0\.3 s\)"):
        shakemap.median(-121, 37, 1.0)


def test_dispersions_come_from_the_grid_or_its_zipped_uncertainty(write, tmp_path):
    three = read_shakemap(write("grid.xml", grid(THREE)))
    assert (three.dispersion(-122, 37, 0), three.dispersion(-122, 37, 0.3)) == (0.4, None)
    with zipfile.ZipFile(both := tmp_path / "event.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("download/uncertainty.xml", grid(UNCERTAINTY))
        archive.writestr("download/grid.xml", grid(FOUR))
    assert read_shakemap(both).dispersion(-122, 37, 0) is None
    assert read_shakemap(both, uncertainty=both).dispersion(-121.5, 37.25, 0.3) == pytest.approx(0.3 * 1.25 * 1.75)
    both.write_bytes(both.read_bytes()[:-40])
    with pytest.raises(InputError, match="zip archive cannot be read"):
        read_shakemap(both)


@pytest.mark.parametrize(
    ("shaking", "uncertainty", "message"),
    [
        (grid(UNCERTAINTY), None, "neither PGA nor"),
        (grid(FOUR), grid(FOUR), "no standard deviation"),
        (grid(FOUR), grid(UNCERTAINTY, magnitude=5), "this is the uncertainty of"),
        (grid(FOUR), grid(UNCERTAINTY, west=-121), "does not cover"),
        (grid({"PGA": "ln(g)"}), None, "field PGA: 'ln.g.' is not a unit"),
        (grid({"PGA": "g"}), None, "row 5 of <grid_data>: PGA is negative, missing or impossibly large"),
        (grid(FOUR).replace('nlat="3"', 'nlat="4"'), None, "9 rows of 5 numbers, where 12"),
        (grid(FOUR).replace("-121 38", "-121.3 38"), None, "row 2 of <grid_data>: the place is off"),
        (grid(FOUR).replace("-121 38", "-120 38"), None, "comes twice"),
        (grid(FOUR)[:-30], None, "well-formed XML"),
    ],
    ids=range(10),
)
def test_a_map_that_cannot_be_trusted_is_refused(write, shaking, uncertainty, message):
    with pytest.raises(InputError, match=message):
        read_shakemap(write("grid.xml", shaking), uncertainty=uncertainty and write("u.xml", uncertainty))


def test_damaged_maps_give_finite_shaking_or_a_message(write):
    read = 0
    for text in damaged(grid(THREE), 500):
        try:
            shakemap = read_shakemap(write("grid.xml", text))
        except InputError:
            continue
        read += 1
        assert all(0 <= shakemap.median(-121.3, 37.2, period) < np.inf for period in shakemap.periods)
    assert 20 < read < 480


def test_loma_prieta_shakes_berkeley_as_computed_independently(shared):
    shakemap = read_shakemap(shared / "region/portfolios/loma_prieta_1989_grid.xml")
    table = pd.read_csv(shared / "region/portfolios/berkeley.csv")
    pga, short, long = (100 * shakemap.median(table.Longitude, table.Latitude, period) for period in (0, 0.3, 1))
    assert_allclose(
        [pga.mean(), pga.min(), pga.max(), short.mean(), long.mean()], [15.44, 13.48, 18.66, 32.81, 28.64], atol=0.005
    )
