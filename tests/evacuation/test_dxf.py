import math
import sys
from itertools import pairwise

import numpy as np
import pytest
import shapely
from drawings import Sketch, corners, read, rooms_along_a_corridor, walkable
from shapely.affinity import rotate, translate

from quakerisk import InputError
from quakerisk.evacuation import evacuate, prepare_scene

METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


@pytest.mark.parametrize("style", ["outlines", "lines", "shaky lines", "hatch", "block"])
@pytest.mark.parametrize("seed", range(10))
def test_a_floor_is_the_same_in_any_unit_place_and_style(tmp_path, seed, style):
    random = np.random.default_rng(seed)
    floor, door, _ = rooms_along_a_corridor(seed)
    floor = floor.difference(shapely.box(1, 0.8, 1.4, 1.2))
    angle, shift, unit = random.uniform(0, 360), random.uniform(-5e5, 5e5, 2), list(METRES)[seed % 5]
    placed, door = (translate(rotate(own, angle, (0, 0)), *shift) for own in (floor, door))
    sketch, size = Sketch(tmp_path, unit), METRES[unit]
    sketch.outline("exits", shapely.get_coordinates(door)[:-1] / size)
    rings = [shapely.get_coordinates(ring) / size for ring in shapely.get_rings(placed)]
    if style == "outlines":
        for ring in rings:
            sketch.outline("walkable", ring[:-1])
    elif style == "hatch":
        hatch = sketch.space.add_hatch(dxfattribs={"layer": "walkable"})
        for ring in rings:
            hatch.paths.add_polyline_path(ring[:-1].tolist())
    elif style == "block":
        block = sketch.document.blocks.new("floor")
        for ring in shapely.get_rings(floor):
            block.add_lwpolyline(shapely.get_coordinates(ring)[:-1] * [-1, 1], close=True)
        placing = {"layer": "walkable", "rotation": angle, "xscale": -1 / size, "yscale": 1 / size}
        sketch.space.add_blockref("floor", (shift / size).tolist(), dxfattribs=placing)
    else:
        edges = np.array([edge for ring in rings for edge in pairwise(ring)])
        edges += random.uniform(-0.008, 0.008, edges.shape) / size * (style == "shaky lines")
        for edge in random.permutation(edges):
            sketch.line("walkable", *random.permutation(edge).tolist())
    plan, warnings = sketch.read()
    assert walkable(plan).symmetric_difference(placed).area < placed.length * (0.008 if "shaky" in style else 1e-4)
    assert ("closed" in warnings) == ("shaky" in style)
    assert "took 1 outline inside another as a hole" in warnings


def test_bulges_arcs_circles_and_mirrored_planes_have_their_true_areas(sketch):
    sketch.outline("walkable", [(0, 0, 0, 0, 0), (10, 0, 0, 0, 1), (10, 6, 0, 0, 0), (0, 6, 0, 0, 0)])
    sketch.box("exits", -1, 2, 0, 4)
    sketch.space.add_circle((-3, 3), 1, dxfattribs={"layer": "furniture", "extrusion": (0, 0, -1)})
    sketch.space.add_arc((7, 2), 1, 0, 180, dxfattribs={"layer": "furniture"})
    sketch.line("furniture", (6, 2), (8, 2)).box("furniture", -10, 4, -9, 5, extrusion=(0, 0, -1))
    plan, warnings = sketch.read()
    assert walkable(plan).area == pytest.approx(60 + 4.5 * math.pi, abs=0.04)
    found = sorted((f.geometry.centroid.x, f.geometry.area) for f in plan.of("obstacle"))
    assert np.ravel(found) == pytest.approx([3, math.pi, 7, math.pi / 2, 9.5, 1], abs=0.02)
    assert not warnings


def test_ellipses_splines_solids_and_multilines_are_read(sketch):
    space, furniture = sketch.room().space, {"layer": "furniture"}
    space.add_ellipse((2, 2), (1, 0), 0.5, dxfattribs=furniture)
    space.add_open_spline([(4, 1), (5, 3), (6, 1)], degree=2, dxfattribs=furniture)  # a parabola 1 m high
    space.add_solid([(7, 1), (8, 1), (7, 3), (8, 3)], dxfattribs=furniture)
    space.add_mline([(9, 0), (9, 5)], dxfattribs={"layer": "walls", "scale_factor": 0.2})
    plan, warnings = sketch.line("furniture", (4, 1), (6, 1)).read()
    assert sorted(f.geometry.area for f in plan.of("obstacle")) == pytest.approx([4 / 3, math.pi / 2, 2], abs=0.02)
    assert walkable(plan).area == pytest.approx(59, abs=0.12)
    assert "filled 1 hollow" in warnings


def test_nested_and_repeated_blocks_take_the_layer_of_their_insert(sketch):
    sketch.document.blocks.new("desk").add_lwpolyline(corners(0, 0, 1, 0.5), close=True)
    pair = sketch.document.blocks.new("pair")
    pair.add_blockref("desk", (0, 0))
    pair.add_blockref("desk", (0, 2))
    pair.add_line((0, 0), (1, 1), dxfattribs={"layer": "notes"})
    sketch.room().space.add_blockref("pair", (1, 1), dxfattribs={"layer": "furniture"}).grid((1, 3), (0, 2.5))
    plan, warnings = sketch.read()
    assert sorted(f.geometry.bounds[:2] for f in plan.of("obstacle")) == [(x, y) for x in (1, 3.5, 6) for y in (1, 3)]
    assert "layers were not used: notes." in warnings


def test_layers_are_mapped_by_name_then_by_pattern(sketch):
    sketch.box("A-AREA", 0, 0, 10, 6).box("Ausgänge", 10, 2, 11, 4).box("start", 1, 1, 2, 2)
    sketch.box("A-FURN-1", 4, 1, 5, 2).box("A-FURN-2", 6, 1, 7, 2).box("A-FURN-TALL", 8, 1, 9, 2)
    layers = {"a-furn*": "obstacle", "A-FURN-TALL": {"kind": "content", "component": "shelf"}}
    plan, warnings = sketch.read(layers=layers | {"A-AREA": "walkable", "Ausgänge": "exit", "start": "ignore"})
    assert sorted(f.kind for f in plan.features) == ["content", "exit", "obstacle", "obstacle", "walkable"]
    assert [f.component for f in plan.components] == ["shelf"]
    assert not warnings


def test_jupedsims_obstacles_are_holes_and_ours_are_furniture(sketch):
    plan, _ = sketch.room().box("jps-obstacles", 1, 1, 3, 3).box("obstacles", 5, 1, 6, 2).read()
    assert (walkable(plan).area, len(plan.of("obstacle"))) == (56, 1)


def test_exits_are_named_from_west_to_east_whatever_their_order(sketch):
    plan, _ = sketch.room().box("exits", 4, 6, 5, 7).box("exits", 4, -1, 5, 0).box("exits", -1, 2, 0, 3).read()
    assert [(f.name, *f.geometry.bounds[:2]) for f in plan.of("exit")] == [
        ("exit-1-1", -1, 2),
        ("exit-1-2", 4, -1),
        ("exit-1-3", 4, 6),
        ("exit-1-4", 10, 2),
    ]


def test_litter_is_dropped_with_one_warning_for_each_kind(sketch):
    sketch.room().box("walkable", 0, 0, 10, 6).line("walkable", (1, 0), (2, 0))
    for x in range(1, 10):
        sketch.line("walkable", (x, 1), (x, 2)).line("exits", (x, 3), (x, 3))
        sketch.space.add_text("Office", dxfattribs={"layer": "walkable"})
    sketch.box("walkable", 900, 0, 940, 30).box("exits", 950, 0, 951, 1).box("furniture", 920, 0, 921, 1)
    plan, warnings = sketch.read()
    assert sorted(f.geometry.area for f in plan.features) == [2, 60]
    told = ("9 lines with no area", "9 shapes of no size", "9 objects other", "1 line drawn over", "1200 m²")
    assert all(words in warnings for words in (*told, "2 features outside"))
    assert len(warnings.splitlines()) == 6


def test_a_far_building_with_an_exit_of_its_own_is_kept_and_doubted(sketch):
    plan, warnings = sketch.room().box("walkable", 100, 0, 105, 5).box("exits", 105, 0, 106, 2).read()
    assert walkable(plan).area == 85
    assert "floor 1 is in 2 parts over 25 m apart" in warnings


def test_a_room_with_no_door_is_kept(sketch):
    assert walkable(sketch.room().box("walkable", 0, 6.2, 4, 9.2).read()[0]).area == pytest.approx(72)


def test_a_gap_is_closed_only_within_the_tolerance(sketch):
    sketch.outline("walkable", [*corners(0, 0, 10, 6), (0, 0.2)], close=False)
    sketch.box("walkable", 2, 2, 5, 5).box("exits", 10, 2, 11, 4)
    with pytest.raises(InputError, match=r"layer walkable: an outline is open.*\(0.00, 0.20\) m.* 0.2 m apart"):
        sketch.read()
    plan, warnings = sketch.read(gap=0.25)
    assert walkable(plan).area == 51
    assert "closed 1 gap of up to 0.25 m" in warnings


def test_an_open_void_is_refused_rather_than_walked_through(sketch):
    sketch.room().outline("void", [*corners(2, 2, 5, 5), (2, 2.2)], close=False)
    with pytest.raises(InputError, match="layer void: an outline is open"):
        sketch.read()


def test_lines_across_the_floor_are_said_not_to_be_walls(sketch):
    plan, warnings = sketch.room().box("walkable", 0, 0, 4, 6).read()
    assert walkable(plan).area == 60
    assert "joined the floor across 1 line: layer walkable at (4.00" in warnings


@pytest.mark.parametrize(
    ("style", "lost"), [("faces", 1.0), ("open faces", 1.0), ("hatch", 1.0), ("wide", 1.0), ("single", 0.1)]
)
def test_a_wall_in_any_style_is_cut_from_the_floor_and_keeps_its_door(sketch, style, lost):
    sketch.room()
    if style == "hatch":
        sketch.space.add_hatch(dxfattribs={"layer": "walls"}).paths.add_polyline_path(corners(4.9, 0, 5.1, 5))
    elif style == "wide":
        sketch.outline("walls", [(5, 0), (5, 5)], close=False, const_width=0.2)
    elif style == "single":
        sketch.line("walls", (5, 0), (5, 5))
    else:
        sketch.line("walls", (4.9, 0), (4.9, 5)).line("walls", (5.1, 0), (5.1, 5))
        if style == "faces":
            sketch.line("walls", (4.92, 5), (5.1, 5)).line("walls", (4.8, 0), (5.2, 0))
    area = sketch.read()[0].area(1)
    assert area.area == pytest.approx(62 - lost, abs=0.12 * lost)
    assert not area.covers(shapely.LineString([(4, 3), (6, 3)]))
    assert area.covers(shapely.box(4, 5.02, 6, 5.98))


@pytest.mark.parametrize("angle", [0, 17, 45])
def test_walls_alone_enclose_a_floor(sketch, angle):
    walls = shapely.box(-0.2, -0.2, 10.2, 6.2).difference(shapely.box(0, 0, 10, 6)).union(shapely.box(5, 0, 5.1, 5))
    walls = walls.difference(shapely.box(9.9, 2, 11, 3.5)).union(shapely.box(500, 0, 520, 0.1))
    for ring in shapely.get_rings(shapely.get_parts(rotate(walls, angle, (0, 0)))):
        for edge in pairwise(ring.coords):
            sketch.line("walls", *edge)
    sketch.outline("exits", rotate(shapely.box(10.2, 2, 11, 3.5), angle, (0, 0)).exterior.coords)
    plan, warnings = sketch.read()
    assert walkable(plan).area == pytest.approx(60 - 0.5 + 0.3, abs=0.02)
    assert "the floor is what the walls enclose" in warnings
    assert "dropped 1 wall or void outside the floor" in warnings
    assert not evacuate(prepare_scene(plan), 20, seed=1, delay=0).trapped.any()


def test_walls_that_enclose_only_a_part_are_refused(sketch):
    sketch.box("walls", 0, 0, 4, 4).box("exits", 1, 1, 2, 2)
    sketch.outline("walls", [(4, 0), (20, 0), (20, 10), (0, 10)], close=False)
    with pytest.raises(InputError, match="the walls of floor 1 do not enclose it"):
        sketch.read()


def test_a_drawn_partition_is_one_component_for_each_straight_run(sketch):
    sketch.room().line("partitions", (5, 0), (5, 2)).line("partitions", (5, 2), (5, 4))
    plan, _ = sketch.line("partitions", (5, 4), (8, 4)).read()
    assert sorted((f.angle, f.geometry.length, f.component) for f in plan.components) == [
        (0, 3, "partition"),
        (90, 4, "partition"),
    ]


def test_a_repeated_drawing_has_exits_only_on_the_ground_floor(sketch):
    stair = {"kind": "stair", "floor": [2, 3], "width": 1.2, "points": [(0, 1), (-4, 1), (-4, 4), (0, 4)]}
    plan, warnings = sketch.room().read(floors=[1, 2, 3], features=[stair])
    assert [f.floor for f in plan.of("exit")] == [1]
    assert "exits were left off these floors, which repeat the drawing: 2, 3" in warnings
    drill = evacuate(prepare_scene(plan), 30, seed=1, delay=0)
    assert set(drill.floor) == {1, 2, 3}
    assert not drill.trapped.any()


def test_a_window_picks_one_of_two_floors_drawn_side_by_side(sketch):
    sketch.room().box("walkable", 20, 0, 28, 6).box("exits", 28, 2, 29, 4).box("walkable", -5, -5, 40, 5.5)
    plan, warnings = sketch.read(window=[(19, -1), (30, 7)], origin=(20, 0))
    assert (walkable(plan).bounds, len(plan.of("exit"))) == ((0, 0, 8, 6), 1)
    assert "left out 1 object crossing the window's edge" in warnings


@pytest.mark.parametrize(
    ("stated", "size", "message"),
    [
        (None, 1000, r'does not say that it is in m.*\n.* 10 m with unit = "mm"'),
        ("m", 1000, r'read in metres, the floor is 1e\+04 m across.*\n.* 10 m with unit = "mm"'),
        ("mm", 1, r'read in millimetres, the floor is 0.01 m across.*\n.* 10 m with unit = "m"'),
        ("in", 1, r"read in inches, the floor is 0.254 m across"),
    ],
)
def test_a_missing_or_absurd_unit_is_refused_with_the_ones_that_fit(tmp_path, stated, size, message):
    sketch = Sketch(tmp_path, stated).box("walkable", 0, 0, 10 * size, 6 * size).box("exits", 0, 0, size, size)
    with pytest.raises(InputError, match=message):
        sketch.read()
    plan, warnings = sketch.read(unit="mm" if size > 1 else "m")
    assert walkable(plan).area == pytest.approx(60)
    assert ("says that it is in" in warnings) == bool(stated)


def test_an_unusual_size_is_doubted_until_the_unit_is_given(tmp_path):
    sketch = Sketch(tmp_path, "in").box("walkable", 0, 0, 20000, 12000).box("exits", 0, 0, 1000, 1000)
    assert "508 m across, which is unusual" in sketch.read()[1]
    assert not sketch.read(unit="in")[1]


def test_an_old_file_that_cannot_state_its_unit_is_not_taken_to_be_in_metres(tmp_path):
    sketch = Sketch(tmp_path, version="R12")
    for layer, bounds in (("walkable", (0, 0, 10, 6)), ("exits", (10, 2, 11, 4))):
        sketch.space.add_polyline2d(corners(*bounds), close=True, dxfattribs={"layer": layer})
    assert walkable(sketch.read(unit="m")[0]).area == 60
    text = sketch.path.read_text()
    sketch.path.write_text("0\nSECTION\n2\n" + text[text.index("ENTITIES") :])
    with pytest.raises(InputError, match="does not say that it is in m"):
        read(sketch.path)


@pytest.mark.parametrize(("version", "form"), [("R2000", "asc"), ("R2000", "bin"), ("R2018", "asc"), ("R2018", "bin")])
def test_accented_layers_are_read_in_text_and_binary_files(tmp_path, version, form):
    sketch = Sketch(tmp_path, version=version).box("Fläche", 0, 0, 10, 6).box("出口", 10, 2, 11, 4)
    sketch.document.saveas(sketch.path, fmt=form)
    assert read(sketch.path, layers={"Fläche": "walkable", "出口": "exit"})[0].area(1).area == pytest.approx(62)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_by_a_text_editor_is_read(sketch, encoding):
    text = sketch.box("Fläche", 0, 0, 10, 6).box("exits", 10, 2, 11, 4).save().read_text(encoding="utf-8")
    sketch.path.write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert walkable(read(sketch.path, layers={"Fläche": "walkable"})[0]).area == 60


def test_what_cannot_be_seen_in_the_drawing_is_reported(sketch):
    sketch.document.layers.add("furniture").freeze()
    sketch.document.add_xref_def("core.dwg", "core")
    sketch.space.add_blockref("core", (0, 0))
    sketch.room().box("furniture", 1, 1, 2, 2).box("furniture", 3, 1, 4, 2, elevation=3)
    plan, warnings = sketch.box("furniture", 5, 1, 6, 2, invisible=1).read()
    assert len(plan.of("obstacle")) == 2
    told = ("1 layer that the drawing hides", "1 reference to another file", "3 m in elevation", "1 invisible object")
    assert all(words in warnings for words in told)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": {"exist": "exit"}}, "nothing on a layer 'exist'.\nDid you mean exits"),
        ({"layers": {"exits": "door"}}, "layers.exits: this should be 'walkable'"),
        ({"layers": {"exits": {"kind": "member"}}}, "a member needs a component"),
        ({"layers": {"*": "ignore"}}, "no layer of the drawing has a known kind"),
        ({"layers": {"walkable": "ignore"}}, "floor 1 has no walkable area"),
        ({"layers": {"exits": "ignore"}}, "the plan has no exit"),
        ({"window": [(50, 50), (60, 60)]}, "check any window"),
        ({"unit": "yd"}, "unit: this should be 'm'"),
        ({"floors": [1, 1]}, "a floor appears twice"),
    ],
)
def test_wrong_options_are_refused(sketch, options, message):
    with pytest.raises(InputError, match=message):
        sketch.room().read(**options)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: text.index("LWPOLYLINE") + 200],
        lambda text: text.replace("\n11.0\n", "\n11,5\n"),
        lambda text: text.replace("\n11.0\n", "\nnan\n"),
        lambda text: "",
        lambda text: "A plan\nof the floor\n",
    ],
)
def test_a_damaged_file_is_refused(sketch, damage):
    sketch.path.write_text(damage(sketch.room().save().read_text()))
    with pytest.raises(InputError, match=r"plan.dxf.*\n.*audit it"):
        read(sketch.path)


def test_a_block_that_holds_itself_is_refused(sketch):
    sketch.document.blocks.new("loop").add_blockref("loop", (0, 0))
    sketch.room().space.add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="a block holds itself"):
        sketch.read()


def test_without_ezdxf_the_message_says_what_to_install(sketch, monkeypatch):
    path = sketch.room().save()
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(InputError, match=r"quakerisk\[cad\]"):
        read(path)
