import json

import pytest
from builders import box, corridor, geojson, line

from quakerisk import InputError, InputWarning
from quakerisk.evacuation import Plan, evacuate, prepare_scene, read_plan


def changed(**changes):
    document = json.loads(geojson(corridor(box("obstacle", 5, 0, 6, 1))))
    feature = document["features"][3]
    feature["geometry"] = changes.pop("geometry", feature["geometry"])
    feature["properties"] |= changes
    return json.dumps(document)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(kind="obstacel"), "feature 4: 'obstacel' is not a kind of feature.\nDid you mean obstacle"),
        (changed(floor=None, name="desk"), r"feature 4 \(desk\): the feature has no floor"),
        (changed(floor=2), "floor 2 has no walkable area"),
        (changed(kind="stair"), "the stair is a Polygon"),
        (changed(geometry=None), "missing or malformed"),
        (
            changed(geometry={"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}),
            "Self-inter",
        ),
        (geojson(corridor(box("ceiling", 50, 50, 51, 51))), "outside the walkable area"),
        (geojson(Plan((box("walkable", 0, 0, 5, 5),))), "no exit"),
        (geojson(Plan((box("walkable", 0, 0, 1e-4, 1e-4), box("exit", 0, 0, 1e-5, 1e-5)))), "not in degrees"),
        (geojson(Plan((box("walkable", 0, 0, 9e3, 9e3), box("exit", 0, 0, 900, 900)))), "in metres"),
        (
            geojson(corridor(line("stair", (5, 1), (5, 9), width=1.2, to_floor=1))),
            r"end at \(5, 9\) meets no free space",
        ),
        (geojson(corridor())[:-9], "line 1, column"),
        ("[]", "not a GeoJSON FeatureCollection"),
    ],
    ids=lambda value: value[:24],
)
def test_a_wrong_plan_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=message):
        prepare_scene(read_plan(write("plan.geojson", text)))


def test_an_unused_property_is_reported(write):
    with pytest.warns(InputWarning, match="height"):
        read_plan(write("plan.geojson", changed(height=0.7)))


def test_a_bent_partition_is_one_component_for_each_straight_run(write):
    plan = read_plan(write("plan.geojson", geojson(corridor(line("partition", (2, 1), (3, 1), (4, 1), (4, 0))))))
    assert [(wall.angle, wall.geometry.length, wall.component) for wall in plan.components] == [
        (0, 2, "partition"),
        (90, 1, "partition"),
    ]


def test_too_many_people_are_refused():
    with pytest.raises(InputError, match="only about 1 of the 5 occupants fit"):
        evacuate(prepare_scene(corridor()), 5, seed=0)
