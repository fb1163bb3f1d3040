import pytest

from quakerisk import InputError
from quakerisk.hazard import read_sources

NRML = """<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel><sourceGroup tectonicRegion="crust"><simpleFaultSource id="fault">
<simpleFaultGeometry><gml:LineString><gml:posList>10 45 10.5 45.2</gml:posList></gml:LineString>
<dip>60</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><rake>90</rake>
<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>
</simpleFaultSource></sourceGroup></sourceModel></nrml>"""
TOML = """[[source]]
name = "fault"
kind = "fault"
region = "crust"
trace = [[10, 45], [10.5, 45.2]]
dip = 60
rake = 90
upper_depth = 1
lower_depth = 15
scaling = "WC1994"
aspect_ratio = 2
recurrence = { a = 3, b = 1, min = 5, max = 7 }
"""


def test_nrml_and_toml_give_the_same_source(write):
    assert read_sources(write("s.xml", NRML)) == read_sources(write("s.toml", TOML))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("</sourceGroup>", "<multiPointSource/></sourceGroup>", "<multiPointSource>"),
        ("<rake>", "<hypoList/><rake>", "<hypoList>"),
        ("truncGutenbergRichterMFD", "taperedGutenbergRichterMFD", "<taperedGutenbergRichterMFD>"),
        ("<sourceGroup ", '<sourceGroup src_interdep="mutex" ', "src_interdep"),
        ("WC1994", "Leonard2014", "Leonard2014"),
        ("<nrml ", '<!DOCTYPE nrml [<!ENTITY a "b">]><nrml ', "plain, well-formed"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(write, old, new, named):
    with pytest.raises(InputError, match=named):
        read_sources(write("s.xml", NRML.replace(old, new)))
