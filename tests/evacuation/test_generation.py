import math
from statistics import NormalDist

import numpy as np
import pytest
import shapely
from builders import box, earthquake_study, geojson, line
from drawings import rooms_along_a_corridor
from shapely.affinity import rotate

import quakerisk
from quakerisk import InputError, InputWarning
from quakerisk.core.errors import collect_warnings
from quakerisk.evacuation import Plan, evacuate, prepare_scene
from quakerisk.evacuation.dead_ends import dead_ends
from quakerisk.evacuation.plan import Feature
from quakerisk.evacuation.plans.generation import with_ceilings, with_partitions
from quakerisk.evacuation.plans.settings import Ceilings, Partitions
from quakerisk.study.inputs import read_inputs


def random_plan(seed, sealed=0.0):
    floor, door, walls = rooms_along_a_corridor(seed, sealed)
    turned = [rotate(own, 23 * seed, (0, 0)) for own in (floor, door)]
    return Plan((Feature("walkable", 1, turned[0]), Feature("exit", 1, turned[1]))), walls


def two_rooms(*more, thickness=0.2):
    """Each is 6 m square. The wall between them is 5 m long, beside a door of 1 m."""
    east = box("walkable", 6 + thickness, 0, 12 + thickness, 6)
    return Plan((box("walkable", 0, 0, 6, 6), box("walkable", 5, 5, 7, 6), east, box("exit", -1, 2, 0, 4), *more))


def partitions(plan, **keys):
    return with_partitions(plan, Partitions(**keys), "partitions")


def ceilings(plan, **keys):
    return with_ceilings(plan, Ceilings(**keys), "ceilings")


@pytest.mark.parametrize("seed", range(20))
def test_each_interior_wall_is_generated_once(seed):
    plan, walls = random_plan(seed)
    pieces = partitions(plan, length=3).of("partition")
    assert sum(piece.geometry.length for piece in pieces) == pytest.approx(walls, abs=0.02)
    assert max(piece.geometry.length for piece in pieces) <= 3.001
    assert {round(piece.angle - 23 * seed) % 90 for piece in pieces} == {0}


@pytest.mark.parametrize("seed", range(20))
def test_ceiling_panels_cover_the_floor_once_without_slivers(seed):
    plan, _ = random_plan(seed)
    panels = [f.geometry for f in ceilings(plan, size=2).of("ceiling")]
    floor = plan.area(1).difference(plan.union("exit", floor=1))
    assert shapely.union_all(panels).symmetric_difference(floor).area < 0.02
    assert sum(panel.area for panel in panels) == pytest.approx(floor.area, abs=0.02)
    assert all(panel.geom_type == "Polygon" and 0.9 < panel.area < 5.5 for panel in panels)


@pytest.mark.parametrize("seed", range(6))
def test_generating_changes_nobodys_route_or_time(seed):
    plan, _ = random_plan(seed, sealed=0.3)
    with collect_warnings() as warnings:
        scenes = [prepare_scene(own) for own in (plan, ceilings(partitions(plan)))]
    before, after = (evacuate(scene, 30, seed=seed, delay=0) for scene in scenes)
    assert dead_ends(scenes[0]) == dead_ends(scenes[1])
    assert (before.trapped == after.trapped).all()
    assert after.time == pytest.approx(before.time, rel=0.1)
    assert not [warning for warning in warnings if "nobody can see" in warning]


def test_a_thick_wall_gets_one_partition_on_its_centre_line():
    (wall,) = partitions(two_rooms()).of("partition")
    assert wall.geometry.bounds == pytest.approx((6.1, 0, 6.1, 5), abs=0.002)


def test_a_curved_wall_is_followed():
    ring = shapely.Point(0, 0).buffer(5.1).difference(shapely.Point(0, 0).buffer(4.9))
    floor = shapely.box(-8, -8, 8, 8).difference(ring.intersection(shapely.box(-9, 0, 9, 9)))
    plan = partitions(Plan((Feature("walkable", 1, floor),)))
    assert plan.union("partition", floor=1).length == pytest.approx(5 * math.pi, rel=0.01)
    assert not plan.union("partition", floor=1).intersects(floor)
    assert len(plan.components) < 20


def test_columns_outer_walls_and_thick_walls_are_no_partitions():
    column = Feature("walkable", 1, shapely.box(0, -6, 6, 0).difference(shapely.box(2, -3, 2.25, -2.75)))
    with collect_warnings() as warnings:
        assert not partitions(two_rooms(column, thickness=0.4)).components
    assert "about 5 m more is between 0.3 and 0.6 m thick" in warnings[0]
    assert "no partition was generated on floor 1" in warnings[1]
    assert len(partitions(two_rooms(column, thickness=0.4), thickness=0.4).components) == 1


def test_what_is_drawn_or_skipped_is_not_generated():
    plan = two_rooms(line("partition", (6.1, 0), (6.1, 2)), box("ceiling", 0, 0, 6, 6))
    skip = [[(5, 4), (13, 7)]]
    made = ceilings(partitions(plan, skip=skip), skip=skip).features[len(plan.features) :]
    assert sum(f.geometry.length for f in made if f.kind == "partition") == pytest.approx(2, abs=0.01)
    assert sum(f.geometry.area for f in made if f.kind == "ceiling") == pytest.approx(24, abs=0.01)
    with pytest.raises(InputError, match=r"ceilings.skip\[1\]: this lies outside"):
        ceilings(plan, skip=[[(50, 50), (60, 60)]])


def test_no_panel_spans_a_drawn_partition():
    plan = ceilings(Plan((box("walkable", 0, 0, 10, 6), line("partition", (4, 0), (4, 5)))), size=20)
    assert sorted(f.geometry.area for f in plan.of("ceiling")) == pytest.approx([24, 36], abs=0.02)


def test_too_many_panels_are_refused():
    with pytest.raises(InputError, match=r"about 40000 pieces of ceiling.\nRaise size"):
        ceilings(Plan((box("walkable", 0, 0, 100, 100),)), size=0.5)


def test_dead_ends_are_the_sealed_rooms_in_plan_coordinates():
    upstairs = box("walkable", -20, -9, -16, -6, floor=2)
    with pytest.warns(InputWarning, match="no way out"):
        found = dead_ends(prepare_scene(two_rooms(line("partition", (6.1, 5), (6.1, 6)), upstairs)))
    assert found[1].bounds == pytest.approx((6.3, 0.15, 12.05, 5.85), abs=0.15)
    assert found[2].bounds == pytest.approx((-19.85, -8.85, -16.15, -6.15), abs=0.15)
    assert found[2].area == pytest.approx(found[2].envelope.area)
    assert dead_ends(prepare_scene(two_rooms())) == {}


@pytest.fixture
def p58(tmp_path):
    study = earthquake_study(tmp_path)
    (tmp_path / "plan.geojson").write_text(geojson(two_rooms()))
    keys = {"damage.library": ["FEMA P-58"], "evacuation.partitions.component": "C1011.001a"}
    return study, keys | {"evacuation.ceilings.component": "C.30.32.001a"}


def test_p58_components_have_their_quantities_and_demands(p58):
    components = read_inputs(*p58).components
    wall, ceiling = components.repair.inventory.components
    prices = components.repair.prices
    assert wall.blocks[0].sum() / prices[wall.id]["Cost"].size == pytest.approx(5 / 30.48, rel=1e-3)  # 100 LF
    assert ceiling.blocks[0].sum() / prices[ceiling.id]["Cost"].size == pytest.approx(72.2 / 23.226, rel=1e-3)  # 250 SF
    assert [demand[:3] for demand in (*wall.demands, *ceiling.demands)] == [("PID", 1, 90), ("PFA", 1, None)]


def test_p58s_first_limit_state_is_moderate_and_its_last_is_collapse(p58):
    class Ramp:
        """Every demand equals the time."""

        def reached(self, _, capacities):
            return capacities

    inputs = read_inputs(*p58)
    times = np.array([inputs.components.damage_times(Ramp(), seed=seed) for seed in range(1000)])
    is_wall = np.array([f.kind == "partition" for f in inputs.scene.plan.components])
    assert np.median(times[:, is_wall], axis=(0, 1)) == pytest.approx([0.005, 0.021], rel=0.05)
    assert np.median(times[:, ~is_wall], axis=(0, 1)) == pytest.approx([1.17 / 1.2, 1.82 / 1.2], rel=0.02)


def test_p58_components_hurt_people_and_cost_what_the_library_says(p58):
    study, keys = p58
    results = quakerisk.run(study, overrides=keys)
    means = results["outcomes"].pivot_table("mean", "im", "outcome")
    assert means.injured.iloc[0] == 0 < means.injured.iloc[-1]
    peaks = results["demands"].query("im == 0.8 and demand in ('PFA-1-1', 'PFA-1-2')").groupby("motion").value.max()
    fallen = np.mean([NormalDist().cdf(math.log(1.2 * peak / 1.82) / 0.25) for peak in peaks])
    damage = results["damage"].query("im == 0.8 and component == 'C.30.32.001a' and state == 3")
    assert damage.probability.mean() == pytest.approx(fallen, abs=0.02)
    # At worst, 3.1 units of ceiling cost 7005 USD each and 0.16 of wall cost 10500, before scatter.
    assert 0 < means.repair_cost.iloc[-1] < 1.05 * (3.11 * 7005 + 0.164 * 10500)


def test_a_ceiling_that_does_not_feel_the_floor_above_is_doubted(p58):
    study, keys = p58
    warnings = quakerisk.check(study, overrides=keys | {"evacuation.ceilings.component": "B.20.22.001"})
    assert any("does not feel the acceleration of the floor above" in warning for warning in warnings)


def test_a_generated_component_that_the_library_lacks_is_placed_in_the_study(p58):
    study, keys = p58
    with pytest.raises(InputError, match=r"study.toml, evacuation.partitions: .*partition"):
        quakerisk.check(study, overrides=keys | {"evacuation.partitions.component": "partition"})
