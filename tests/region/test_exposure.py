import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from portfolio_files import damaged, is_sound

from quakerisk import InputError, InputWarning
from quakerisk.core.errors import collect_warnings
from quakerisk.region.portfolio_file import read_portfolio

INLINE = """
<asset id="a" taxonomy="W1" number="2" area="100">
  <location lon="9.15" lat="45.16"/>
  <costs><cost type="structural" value="30"/><cost type="nonstructural" value="50"/>
    <cost type="contents" value="7"/></costs>
  <occupancies><occupancy period="night" occupants="6"/></occupancies>
  <tags town="Pavia" floors="4-6"/>
</asset>
<asset id="b" taxonomy="C1" area="10">
  <location lon="9.15" lat="45.16"/>
  <costs><cost type="structural" value="1"/><cost type="contents" value="0"/></costs>
</asset>
"""
HEADER = "id,lon,lat,number,area,structural,nonstructural,contents,taxonomy"


def exposure(assets=INLINE, costs="aggregated", area="aggregated", more=""):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><exposureModel id="e" category="buildings" taxonomySource="own">
<description>Two assets</description>
<conversions><area type="{area}" unit="square feet"/><costTypes>
<costType name="structural" type="{costs}" unit="EUR"/><costType name="nonstructural" type="{costs}" unit="EUR"/>
<costType name="contents" type="aggregated" unit="EUR"/>
</costTypes></conversions>{more}
<assets>{assets}</assets></exposureModel></nrml>"""


@pytest.mark.parametrize(
    ("costs", "area", "value", "square_feet"),
    [
        ("aggregated", "aggregated", 80, 100),
        ("per_asset", "per_asset", 160, 200),
        ("per_area", "aggregated", 8000, 100),
        ("per_area", "per_asset", 16_000, 200),
    ],
)
@pytest.mark.parametrize("assets", [INLINE, "a.csv"], ids=["inline", "csv"])
def test_values_and_areas_are_those_of_the_whole_asset(write, assets, costs, area, value, square_feet):
    write("a.csv", f"{HEADER}\na,9.15,45.16,2,100,30,50,7,W1\n")
    portfolio = read_portfolio(write("e.xml", exposure(assets, costs, area)))
    first = portfolio.assets.iloc[0]
    assert (first.asset, first.structure, first.lon, first.lat, portfolio.currency) == ("a", "W1", 9.15, 45.16, "EUR")
    assert_allclose(
        [first.number, first.value, first.contents, first.floor_area], [2, value, 7, square_feet * 0.3048**2]
    )


def test_tags_become_columns_and_a_missing_cost_is_not_zero(write):
    portfolio = read_portfolio(write("e.xml", exposure()))
    assert portfolio.columns[["town", "floors", "night"]].values.tolist() == [["Pavia", "4-6", "6"], ["", "", ""]]
    assert np.isnan(portfolio.assets.value[1])
    assert portfolio.assets.number[1] == 1


def test_several_files_with_renamed_fields_are_joined(write):
    fields = '<field oq="id" input="REF"/><field oq="value" type="structural" input="FRAME"/>'
    header = HEADER.replace("id", "REF").replace(",structural", ",FRAME").replace("contents", "value-contents")
    write("old town.csv", f"{header},ward\na,9,45,1,1,30,50,7,W1,north\n")
    write("data/b.csv", f"{header}\nb,9,45,1,1,3,5,7,C1\n")
    path = write(
        "e.xml", exposure("\n old town.csv\n data\\b.csv\n", more=f"<exposureFields>{fields}</exposureFields>")
    )
    portfolio = read_portfolio(path)
    assert (portfolio.assets.value.tolist(), portfolio.columns.ward.tolist()) == ([80, 8], ["north", ""])
    write("data/b.csv", f"{header}\nb,9,45,1,1,3,5,7,C1\na,9,45,1,1,3,5,7,C1\n")
    with pytest.raises(InputError, match=r"b\.csv, line 3: the id 'a' is also that of line 2 of old town\.csv"):
        read_portfolio(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('value="30"', 'value="30" retrofitted="9"', "not supported: retrofitted of <cost>"),
        ("<costTypes>", '<deductible isAbsolute="false"/><costTypes>', "not supported: <deductible>"),
        ('name="contents" type="aggregated"', 'name="contents" type="per_head"', "'per_head' of <costType>"),
        ('name="contents"', 'name="crops"', "'crops' of <costType>"),
        ('unit="EUR"/>\n</costTypes>', 'unit="USD"/></costTypes>', "different units: EUR, USD"),
        ('value="1"', 'value="-1"', "asset 2 (b), column structural: -1 is negative"),
        ('<cost type="nonstructural" value="50"/>', "", "the assets have no nonstructural"),
        ("buildings", "population", "population is not supported"),
        ("exposureModel", "sourceModel", "holds <sourceModel>"),
        (INLINE, "absent.csv", "no such file"),
        (INLINE, "", "<assets> needs"),
    ],
    ids=range(11),
)
def test_what_is_not_supported_is_refused_by_name(write, old, new, message):
    with pytest.raises(InputError) as error:
        read_portfolio(write("e.xml", exposure().replace(old, new)))
    assert message in str(error.value)


def test_a_cost_that_is_left_out_is_named(write):
    with pytest.warns(InputWarning) as said:
        read_portfolio(write("e.xml", exposure().replace('name="contents"', 'name="business_interruption"')))
    assert "business_interruption was not used" in str(said[0].message)
    assert "were not used: contents" in str(said[1].message)


def test_damaged_exposures_give_sound_assets_or_a_message(write):
    with collect_warnings():
        read = [is_sound(write("e.xml", text)) for text in damaged(exposure(costs="per_area"), 200)]
    assert 0.05 < np.mean(read) < 0.9


def test_openquakes_own_exposures_are_read(shared):
    folder = shared / "region/portfolios"
    table = pd.read_csv(folder / "openquake_nepal/exposure_model.csv")
    assert_allclose(
        read_portfolio(folder / "openquake_nepal/exposure_model.xml").assets.value, table.number * table.structural
    )
    tables = pd.concat(map(pd.read_csv, (folder / "openquake_singapore").glob("*.csv"))).set_index("ASSET_REF")
    assets = read_portfolio(folder / "openquake_singapore/Exposure_Singapore.xml").assets.set_index("asset")
    assert assets.value.to_dict() == tables.COST_BUILDING_USD.to_dict()
    assert assets.floor_area.to_dict() == tables.TOTAL_FLOOR_AREA_SQM.to_dict()
