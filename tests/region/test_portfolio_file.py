import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from portfolio_files import NAN, damaged, is_sound

from quakerisk import InputError, InputWarning
from quakerisk.core.errors import collect_warnings
from quakerisk.region.portfolio_file import read_portfolio

SIMCENTER = """\
id,ReplacementCost,PlanArea,YearBuilt,NumberOfStories,OccupancyClass,StructureType,Longitude,Latitude,DesignLevel,Ward
007,431400.5,1000,1920,2,RES1,W1,-122.2842,37.8931,pre,Gràcia
8,130000,500,,3,COM1,C2,-122.2842,37.8931,,01
"""
TAXONOMY = "taxonomy,structure,code_level,storeys,roof\nbrick,URM,pre,2,heavy\nwood,W1,,1,light\n"
KINDS = "id,lon,lat,taxonomy,storeys,code_level\na,1,2,Brick,4,low\nb,1,2,wood,,low\nc,1,2,mud,,\n"


@pytest.mark.filterwarnings("error")
def test_simcenters_columns_are_read_as_they_are(write):
    portfolio = read_portfolio(write("p.csv", SIMCENTER))
    assert portfolio.assets.iloc[0, :4].tolist() == ["007", "W1", "RES1", "pre"]
    assert_array_equal(portfolio.assets.iloc[1, 4:].tolist(), [-122.2842, 37.8931, 1, 130000, NAN, NAN, 3, NAN, NAN])
    assert portfolio.assets.code_level[1] == ""
    assert portfolio.column("ward").tolist() == ["Gràcia", "01"]


@pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SIMCENTER.replace(",", ";").replace(".", ",").replace("130000", "130.000"), "cp1252"),
        (SIMCENTER.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Buildings of the city\n\n" + SIMCENTER.replace("130000", '"$130,000"').replace(",,3", ",N/A,3"), "utf-8-sig"),
        (SIMCENTER.replace("Ward\n", "Ward\n,$,-,-,-,,,deg,deg\n") + "Total,561400.5,1500\n", "utf-8"),
        ("```\n" + SIMCENTER.replace("130000", "１３００００") + "```\n", "utf-8"),  # noqa: RUF001
        (SIMCENTER.replace("Gràcia", "Gra\u0300cia\n" + SIMCENTER.split()[0]), "utf-8"),
    ],
)
def test_a_portfolio_reads_alike_however_it_was_saved(write, text, encoding):
    portfolio = read_portfolio(write("other.csv", text, encoding))
    assert portfolio.assets.equals(read_portfolio(write("p.csv", SIMCENTER)).assets)
    assert portfolio.columns.Ward[0] == "Gràcia"


def test_the_buildings_are_found_on_a_later_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Surveyed in May"])
    sheet = book.create_sheet("Buildings")
    for row in (["Building ID", "X", "Y", "Value (EUR)"], [12, 2.161, 41.391, 1.234], [13, 2.2, 41.4, None]):
        sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    with pytest.warns(InputWarning, match="only the sheet 'Buildings'"):
        portfolio = read_portfolio(tmp_path / "p.xlsx")
    assert (portfolio.assets.asset.tolist(), portfolio.currency) == (["12", "13"], "EUR")
    assert_array_equal(portfolio.assets.value, [1.234, NAN])


def test_only_places_are_required_and_half_a_place_is_none(write):
    assets = read_portfolio(write("p.csv", "lat,lon\n-17,181\n5,\n")).assets
    assert assets.asset.tolist() == ["1", "2"]
    assert_array_equal(assets[["lon", "lat", "value"]], [[-179, -17, NAN], [NAN, NAN, NAN]])


@pytest.mark.parametrize(
    ("title", "options", "areas"),
    [
        ("PlanArea", {"columns": {"floor_area": "PlanArea"}, "units": {"floor_area": "ft2"}}, [92.90304, 46.45152]),
        ("PlanArea", {"columns": {"footprint": "plan area"}, "units": {"footprint": "m²"}}, [2000, 1500]),
        ("Floor area (sq ft)", {}, [92.90304, 46.45152]),
        ("TOTAL_FLOOR_AREA_SQM", {}, [1000, 500]),
    ],
)
def test_an_area_of_known_unit_is_that_of_all_storeys_in_square_metres(write, title, options, areas):
    assert_allclose(
        read_portfolio(write("p.csv", SIMCENTER.replace("PlanArea", title)), **options).assets.floor_area, areas
    )


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("130000", "", {}, "PlanArea has no unit"),
        ("", "", {"units": {"floor_area": "m2"}}, "all storeys together"),
        ("1920", "0", {}, "YearBuilt is 0 in 1 of the rows"),
        ("ReplacementCost,PlanArea", "ReplacmentCost,Size", {}, "ReplacmentCost was not read as value"),
        ("Ward", "taxonomy", {}, "structure was read from StructureType, not from taxonomy"),
        ("007", "", {}, "named as in 'line 2'"),
        ("-122.2842,37.8931,pre", "0,0,pre", {}, "both 0"),
    ],
)
def test_what_was_assumed_is_said(write, old, new, options, message):
    with pytest.warns(InputWarning, match=message):
        read_portfolio(write("p.csv", SIMCENTER.replace(old, new)), **options)


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("\n8,", "\n007,", {}, "line 3: the id '007' is also that of line 2"),
        ("Longitude,Latitude", "Latitude,Longitude", {}, "line 2: longitude 37.8931 and latitude -122.2842 seem to be"),
        (
            "-122.2842,37.8931,,",
            "562940,4194200,,",
            {},
            "line 3: longitude 562940 and latitude 4194200 are not degrees",
        ),
        ("Longitude", "x [m]", {}, "is in m"),
        ("130000", "-9999", {}, "line 3, column ReplacementCost: -9999 is negative"),
        ("130000", "1_000", {}, "line 3, column ReplacementCost: '1_000' is not a finite number"),
        ("130000", "9e999", {}, "not a finite number"),
        ("130000", "13%", {}, "is a percentage"),
        ("1920", "9999", {}, "line 2, column YearBuilt: 9999 is outside"),
        ("431400.5", "431,400", {}, "line 2: the row has more cells"),
        ("Gràcia", '"Gràcia', {}, "quotation mark before 'Gràcia"),
        ("Latitude", "North", {}, "there is no column lat"),
        ("Ward", "id", {}, "appears twice"),
        ("", "", {"columns": {"value": "Wart"}}, "Did you mean Ward?"),
        ("", "", {"columns": {"ReplacementCost": "value"}}, "Our name for it is value"),
        ("", "", {"units": {"floor_area": "m"}}, "not a unit of area"),
        ("", "", {"units": {"vs30": "m/s"}}, "no column was read as vs30"),
        ("PlanArea", "PlanArea [m2]", {"units": {"floor_area": "ft2"}}, "gives it in m2, and units in ft2"),
        ("ReplacementCost", "value [EUR]", {"units": {"value": "USD"}}, "different currencies"),
    ],
)
def test_a_portfolio_that_cannot_be_trusted_is_refused_with_its_place(write, old, new, options, message):
    with pytest.raises(InputError, match=r"p\.csv") as error:
        read_portfolio(write("p.csv", SIMCENTER.replace(old, new)), **options)
    assert message in str(error.value)


def test_columns_chooses_a_column_or_none(write):
    assets = read_portfolio(write("p.csv", SIMCENTER), columns={"occupancy": "Ward", "year": "", "asset": ""}).assets
    assert (assets.occupancy.tolist(), assets.asset.tolist()) == (["Gràcia", "01"], ["1", "2"])
    assert assets.year.isna().all()


def test_a_taxonomy_replaces_texts_fills_numbers_and_adds_columns(write):
    with pytest.warns(InputWarning, match="no row for 'mud'"):
        portfolio = read_portfolio(write("p.csv", KINDS), taxonomy=write("t.csv", TAXONOMY))
    assert portfolio.assets.structure.tolist() == ["URM", "W1", "mud"]
    assert portfolio.assets.code_level.tolist() == ["pre", "low", ""]
    assert_array_equal(portfolio.assets.storeys, [4, 1, NAN])
    assert portfolio.column("roof").tolist() == ["heavy", "light", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAXONOMY + "wood,W2,,,\n", "line 4, column taxonomy: 'wood' has a row already"),
        ("taxonomy,conversion,weight\nwood,W1,0.7\n", "a weight of 0.7 is not supported"),
        ("kind,structure\nwood,W1\n", "no column kind"),
        ("taxonomy,structure\nsteel,S1\n", "none of the portfolio's strings"),
        ("taxonomy,value\nwood,5\n", "belongs to an asset"),
    ],
)
def test_a_taxonomy_that_does_not_fit_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_portfolio(write("p.csv", KINDS), taxonomy=write("t.csv", text))


def test_damaged_tables_give_sound_assets_or_a_message(write):
    with collect_warnings():
        read = [is_sound(write("p.csv", text)) for text in damaged(SIMCENTER, 150)]
        kinds = write("p.csv", KINDS)
        read += [is_sound(kinds, taxonomy=write("t.csv", text)) for text in damaged(TAXONOMY, 60)]
    assert 0.1 < np.mean(read) < 0.9


def test_berkeley_has_its_published_count_and_cost(shared):
    assets = read_portfolio(shared / "region/portfolios/berkeley.csv").assets
    assert (len(assets), round(assets.value.sum() / 1e9, 2)) == (27_014, 18.76)
