"""JuPedSim's example plans, unmodified. Their areas and counts are those recorded with the files."""

import pytest
from drawings import read, walkable

import quakerisk

BUW_EXITS = [
    {"kind": "exit", "name": "south", "points": [[30.01, 8.27], [32.07, 9]]},
    {"kind": "exit", "name": "east", "points": [[58, 26.8], [58.73, 28.85]]},
]
FEATURES = {"Gallery.dxf": [], "ISO-Office.dxf": [], "BUW.wkt": BUW_EXITS}


@pytest.fixture
def plans(shared):
    return shared / "evacuation" / "plans"


def test_the_gallery_is_read_past_its_four_traps(plans):
    plan, warnings = read(plans / "Gallery.dxf")
    assert walkable(plan).area == pytest.approx(685.5, abs=0.05)
    assert (len(plan.of("exit")), len(plan.of("start"))) == (2, 4)
    told = ("2 shapes of no size", "1 line with no area", "1 line drawn over", "not used: jps-journeys, jps-waypoints")
    assert all(words in warnings for words in told)


def test_the_offices_far_image_does_not_spoil_its_bounds(plans):
    plan, warnings = read(plans / "ISO-Office.dxf")
    assert walkable(plan).bounds == pytest.approx((-9.4, -1, 10.6, 10))
    assert len(plan.of("start")) == 12
    assert "not used: Background" in warnings


def test_the_university_floor_keeps_its_holes(plans):
    floor = walkable(read(plans / "BUW.wkt", features=BUW_EXITS)[0])
    assert (floor.area, len(floor.interiors)) == (pytest.approx(1377.6, abs=0.05), 40)


@pytest.mark.parametrize("generated", [False, True])
@pytest.mark.parametrize("name", FEATURES)
def test_everyone_leaves(plans, write, name, generated):
    study = write("study.toml", "format = 1\n[evacuation]\noccupants = 100\nruns = 3\ndelay = 0\n")
    keys = {"evacuation.plan": plans / name, "evacuation.features": FEATURES[name]}
    keys |= {"evacuation.partitions.thickness": 0.5, "evacuation.ceilings.size": 3} if generated else {}
    results = quakerisk.run(study, overrides=keys)
    assert results["evacuees"].status.tolist() == ["evacuated"] * 300
    assert not [warning for warning in results.warnings if "no way out" in warning or "nobody can see" in warning]
