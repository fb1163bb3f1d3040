import pytest
from drawings import read, walkable

from quakerisk import InputError

ROOM = "POLYGON ((0 0, 10 0, 10 6, 0 6, 0 0), (2 2, 3 2, 3 3, 2 3, 2 2))"
EXIT = [{"kind": "exit", "points": [(0, 0), (1, 1)]}]


@pytest.mark.parametrize(
    ("text", "area", "warning"),
    [
        (ROOM, 59, ""),
        (f"SRID=25832;GEOMETRYCOLLECTION (GEOMETRYCOLLECTION ({ROOM.lower()}))\r\n", 59, ""),
        (f"{ROOM}\n\nPOLYGON Z ((10 0 3, 12 0 3,\n12 6 3, 10 6 3, 10 0 3))", 71, ""),
        ("POLYGON ((0 0, 10 0, 10 6, 0 6))", 60, "joined the ends of open rings in 1 shape: line 1"),
        ("POLYGON ((0 0, 10 6, 10 0, 0 6, 0 0))", 30, "repaired 1 outline"),
        (f"GEOMETRYCOLLECTION ({ROOM}, LINESTRING (1 1, 2 1), POINT (4 4))", 59, "dropped 2 lines or points"),
        (f"{ROOM} POLYGON ((5 1, 6 1, 6 2, 5 1))", 59, "joined 1 polygon to the floor around"),
    ],
)
def test_polygons_are_the_floor(write, text, area, warning):
    plan, warnings = read(write("plan.WKT", text), unit="m", features=EXIT)
    assert walkable(plan).area == area
    assert warning in warnings
    assert bool(warnings) == bool(warning)


def test_the_unit_is_never_assumed_in_silence(write):
    assert "read in m, which makes the floor 10 m across" in read(write("plan.wkt", ROOM), features=EXIT)[1]
    assert walkable(read(write("plan.wkt", ROOM), unit="ft", features=EXIT)[0]).area == pytest.approx(59 * 0.3048**2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{ROOM}\n{ROOM[:-3]}", {}, "line 2: this is not WKT"),
        (ROOM.replace("10 6", "10,5 6"), {}, "decimal mark"),
        (ROOM.replace("10 6", "inf 6"), {}, "not a finite number"),
        ("LINESTRING (0 0, 5 5)", {}, "holds no polygon"),
        ("", {}, "holds no polygon"),
        ("POLYGON ((0 0, 9000 0, 9000 6000, 0 0))", {}, '9 m with unit = "mm"'),
        ("POLYGON ((7.1 51.2, 7.1004 51.2, 7.1004 51.2003, 7.1 51.2))", {}, "not in degrees"),
        (ROOM, {"gap": 0.1}, "do not apply to WKT: gap"),
    ],
)
def test_a_wrong_file_is_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read(write("plan.wkt", text), features=EXIT, **options)
