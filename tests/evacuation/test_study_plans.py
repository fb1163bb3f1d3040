import json

import pytest
from builders import box, geojson, line
from drawings import Sketch, read, walkable

import quakerisk
from quakerisk import InputError
from quakerisk.evacuation import Plan
from quakerisk.evacuation.plans.generation import with_ceilings
from quakerisk.evacuation.plans.settings import Ceilings

ROOM = "POLYGON ((0 0, 10 0, 10 6, 0 6, 0 0))"
EXIT = {"kind": "exit", "points": [(10, 2), (11, 4)], "name": "east"}
STAIR = '[[evacuation.features]]\nkind = "stair"\nfloor = 2\nwidth = 1.2\npoints = [[0, 1], [-4, 1], [-4, 4], [0, 4]]\n'
DRILL = "format = 1\n[evacuation]\noccupants = 30\nruns = 50\ndelay = 0\n"


@pytest.fixture
def added(write):
    return lambda *features, **options: read(write("plan.wkt", ROOM), unit="m", features=[EXIT, *features], **options)


def test_added_features_carry_their_names_exits_and_components(added):
    plan, _ = added(
        {"kind": "start", "points": [(1, 1), (3, 1), (3, 3)], "exit": "east"},
        {"kind": "stair", "floor": [2, 3], "points": [(0, 1), (-4, 1)], "width": 1, "name": "A", "component": "steps"},
        {"kind": "partition", "points": [(5, 0), (5, 3), (7, 3)]},
        {"kind": "void", "floor": 2, "points": [(7, 1), (9, 2)]},
        floors=[1, 2, 3],
    )
    assert [(f.name, f.geometry.area) for f in plan.of("exit")] == [("east", 2)]
    assert [(f.exit, f.geometry.area) for f in plan.of("start")] == [("east", 2)]
    assert [(f.name, f.floor, f.to_floor) for f in plan.of("stair")] == [("A", 2, 1), ("A", 3, 2)]
    assert sorted(f.component for f in plan.components) == ["partition", "partition", "steps", "steps"]
    assert [walkable(plan, floor).area for floor in plan.floors] == [60, 58, 60]


def test_floors_left_empty_by_start_areas_are_named(added):
    assert "only others have start areas: 2." in added({"kind": "start", "points": [(1, 1), (3, 3)]}, floors=[1, 2])[1]


def test_an_exit_that_just_misses_the_floor_is_named(added):
    assert "nobody can reach them: west." in added({"kind": "exit", "points": [(-1, 2), (-0.2, 3)], "name": "west"})[1]


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        ({"kind": "exit", "points": [(9000, 0), (9900, 900)]}, r"outside.*\n.*to \(10.00, 6.00\) m"),
        ({"kind": "exit", "points": [(0, 1), (0, 2)]}, "has no area"),
        ({"kind": "exit", "points": [(0, 0), (1, 1), (1, 0), (0, 1)]}, "meets itself"),
        ({"kind": "exit", "points": [(0, 0), (1, 1)], "width": 1}, "width does not apply"),
        ({"kind": "exit", "points": [(0, 0), (1, 1)], "floor": 2}, "floor 2 has no walkable area"),
        ({"kind": "void", "points": [(20, 0), (21, 1)]}, "the void lies outside"),
        ({"kind": "stair", "points": [(0, 0), (1, 1)]}, "needs a width"),
        ({"kind": "stair", "points": [(1, 1), (1, 1)], "width": 1}, "has no length"),
        ({"kind": "stair", "points": [(0, 0), (1, 1)], "width": 1}, "floor 0 has no walkable area"),
        ({"kind": "content", "points": [(0, 0), (1, 1)]}, "needs a component"),
        ({"kind": "start", "points": [(0, 0), (1, 1)], "exit": "eats"}, "Did you mean east"),
    ],
)
def test_a_wrong_feature_is_refused_with_its_number(added, feature, message):
    with pytest.raises(InputError, match=rf"(?s)^features\[2\].*{message}"):
        added(feature)


def test_geojson_in_millimetres_scales_its_stairs_too(write):
    stair = line("stair", (0, 1000), (-4000, 1000), floor=2, to_floor=1, width=1200)
    rooms = [box("walkable", 0, 0, 10000, 6000, floor) for floor in (1, 2)]
    plan, _ = read(write("plan.json", geojson(Plan((*rooms, stair)))), unit="mm", features=[EXIT])
    assert (walkable(plan).area, plan.of("stair")[0].width) == pytest.approx((60, 1.2))


def test_each_floor_may_have_its_own_layers_of_one_file(tmp_path, write):
    sketch = Sketch(tmp_path, "mm").box("L1", 0, 0, 10e3, 6e3).box("L1 doors", 10e3, 2e3, 11e3, 4e3)
    sketch.box("L2", 50e3, 0, 58e3, 6e3).box("grid", 0, 0, 1, 1).save()
    files = """[[evacuation.plan]]
file = "plan.dxf"
layers = { L1 = "walkable", "L1 doors" = "exit" }
[[evacuation.plan]]
file = "plan.dxf"
layers = { L2 = "walkable" }
floors = [2]
origin = [50000, 0]
"""
    results = quakerisk.run(write("study.toml", DRILL + files + STAIR), tmp_path / "out", report=False)
    assert set(results["evacuees"].floor) == {1, 2}
    assert set(results["evacuees"].status) == {"evacuated"}
    assert [warning.split(". ")[0] for warning in results.warnings] == ["plan.dxf: these layers were not used: grid"]
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert record["study"]["evacuation"]["plan"][1]["file"] == "plan.dxf"
    assert "plan.dxf" in record["inputs"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('plan = [{ file = "a.wkt" }, { file = "a.wkt" }]', "study.toml, evacuation.plan: .* both show floor 1"),
        ('plan = { file = "a.wkt", layer = {} }', "evacuation.plan.layer: .*\nDid you mean layers"),
        ('plan = "a.dwg"', "Export the plan as DXF"),
        (
            'plan = "a.wkt"\nfeatures = [{ kind = "exit", points = [[50, 0], [51, 1]] }]',
            r"study.toml, evacuation.features\[1\]: the exit lies outside",
        ),
    ],
)
def test_a_studys_mistake_is_placed_in_the_study(write, keys, message):
    write("a.wkt", ROOM)
    with pytest.raises(InputError, match=message):
        quakerisk.check(write("study.toml", DRILL + keys))


def drill_warnings(write, more="", floors=(1, 2)):
    write("plan.wkt", ROOM)
    plan = f'plan = {{ file = "plan.wkt", unit = "m", floors = {list(floors)} }}\n'
    way = '[[evacuation.features]]\nkind = "exit"\npoints = [[10, 2], [11, 4]]\n'
    study = write("study.toml", "format = 1\n[evacuation]\noccupants = 4\nruns = 3\ndelay = 0\n" + plan + more + way)
    return "\n".join(quakerisk.run(study).warnings)


@pytest.mark.parametrize(("length", "to_floor", "named"), [(0.2, 2, True), (4, 2, False), (4, 1, True)])
def test_a_stair_too_short_for_its_storeys_is_named(added, length, to_floor, named):
    stair = {"kind": "stair", "floor": 3, "to_floor": to_floor, "points": [(1, 1), (1 + length, 1)], "width": 1}
    assert (f"is only {length} m long" in added(stair, floors=[1, 2, 3])[1]) == named


def test_a_drill_says_that_a_component_has_no_effect_and_speaks_of_runs(write):
    warnings = drill_warnings(write, 'ceilings = { component = "nonsense" }\n' + STAIR)
    assert "have no effect: nonsense." in warnings
    assert "the drill has only 3 runs" in warnings
    assert "have no effect" not in drill_warnings(write, "ceilings = {}\n" + STAIR)


def test_a_floor_with_no_stair_to_an_exit_is_told_so(write):
    warnings = drill_warnings(write, STAIR.replace("floor = 2", "floor = 3"), floors=(1, 2, 3, 4))
    assert (warnings.count("its stairs lead to no floor that has one"), warnings.count("no stair reaches it")) == (2, 1)
    assert "A gap" not in warnings


def test_a_drawing_in_the_wrong_unit_is_told_of_other_units_before_larger_panels(tmp_path):
    sketch = Sketch(tmp_path, "in").box("walkable", 0, 0, 20_000, 12_000).box("exits", 0, 0, 1000, 1000)
    plan, warnings = sketch.read()
    assert ('20 m with unit = "mm"' in warnings, 'unit = "in"' in warnings) == (True, False)
    with pytest.raises(InputError, match="Check the plan's unit, since the floor is 508 m across"):
        with_ceilings(plan, Ceilings(), "ceilings")
