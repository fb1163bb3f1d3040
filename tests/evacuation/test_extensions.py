import numpy as np
import pytest
import shapely
import trials
from builders import box, line, spot
from trials import scene

from quakerisk import InputError
from quakerisk.evacuation import Behaviour, Extensions, Occupants, Strategy, Tremor, evacuate

CORRIDOR = box("walkable", -1, 0, 20, 2), box("exit", 20, 0, 21, 2, name="east")
WEST = box("walkable", -30, 0, -1, 2), box("exit", -31, 0, -30, 2, name="west")
UNMOVED = Behaviour(stress_moderate=0, stress_collapse=0, stress_hit=0, health_hit=0, partition_debris_factor=1)
UPSTAIRS = (
    *(box("walkable", 0, 0, 30, 2, 2), spot(10, 1, 2)),
    line("stair", (0, 1), (-4, 1), floor=2, to_floor=1, width=1.2, name="west", component="stair"),
    line("stair", (30, 1), (34, 1), floor=2, to_floor=1, width=1.2, name="east"),
    *(box("walkable", -6, 0, -4, 2), box("exit", -7, 0, -6, 2)),
    *(box("walkable", 34, 0, 36, 2), box("exit", 36, 0, 37, 2)),
)


def shaking(*spans, collapse=np.inf):
    """Each span is a level, a start and an end in s, and an acceleration in g."""
    peaks = np.zeros((3, 600))
    for level, first, last, size in spans:
        peaks[level, round(10 * first) : round(10 * last)] = size
    return Tremor(0.1, peaks, collapse)


def walk(ready, *places, falls=None, floor=None, **settings):
    people = Occupants(places or [[0, 1]], floor=floor)
    times = None if falls is None else np.array([[np.inf, time] for time in falls])
    return evacuate(ready, people, damage_times=times, **{"seed": 0, "delay": 0, "speed": 1.0} | settings)


def test_every_extension_is_off_by_default():
    assert not any(dict(Extensions()).values())


@pytest.mark.parametrize(("level", "size", "seconds"), [(0, 0.31, 26), (0, 0.29, 20), (1, 2.0, 20)])
def test_nobody_walks_while_their_own_floor_shakes_above_the_limit(level, size, seconds):
    tremor = shaking((level, 3, 8, size))
    assert walk(scene(*CORRIDOR, balance=True), tremor=tremor).time == pytest.approx(seconds, abs=0.2)
    assert walk(scene(*CORRIDOR), tremor=tremor).time == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(("kind", "key"), [("content", "falling_contents"), ("member", "structural_damage")])
def test_what_falls_hurts_those_under_it_and_cuts_off_those_behind(kind, key):
    parts, places = (*CORRIDOR, box(kind, 9, 0, 11, 2, component="it")), [[0, 1], [9.8, 1], [15, 1]]
    off = walk(scene(*parts, behaviour=UNMOVED), *places, falls=[0])
    assert not (off.injured | off.trapped).any()
    on = walk(scene(*parts, behaviour=UNMOVED, replanning=True, **{key: True}), *places, falls=[0])
    assert on.injured.tolist() == [False, True, False]
    assert on.trapped.tolist() == on.cut_off.tolist() == [True, False, False]
    assert on.hit_place[1] == pytest.approx([9.8, 1])


@pytest.mark.parametrize(("replanning", "seconds"), [({"distance": 3, "hesitation": 5}, 5.85 + 5 + 35.85), (None, 0)])
def test_a_blocked_route_is_replanned_from_where_it_is_noticed(replanning, seconds):
    parts = *CORRIDOR, *WEST, box("content", 9, 0, 11, 2, component="it")
    result = walk(scene(*parts, behaviour=UNMOVED, falling_contents=True, replanning=replanning), falls=[1])
    assert result.time == pytest.approx(seconds, abs=0.3)
    assert result.exit.item() == (1 if replanning else -1)


def test_people_go_round_what_blocks_part_of_a_room():
    fallen = box("content", 9, 0, 11, 7, component="it")
    ready = scene(
        box("walkable", 0, 0, 20, 10), box("exit", 20, 0, 21, 2), fallen, falling_contents=True, replanning=True
    )
    people = Occupants(np.random.default_rng(0).uniform([1, 1], [6, 9], (30, 2)))
    found = trials.tracks(ready, people, damage_times=np.zeros((1, 2)), interval=0.1)
    assert np.isnan(found[-1]).all()
    assert not shapely.contains_xy(fallen.geometry, *found[np.isfinite(found[..., 0])].T).any()


@pytest.mark.parametrize(("settings", "falls"), [({"closures": {"west": 0}}, np.inf), ({"structural_damage": True}, 0)])
def test_a_lost_stair_sends_people_to_the_other(settings, falls):
    assert walk(scene(*UPSTAIRS), [10, 1], floor=[2]).time == pytest.approx(10 + 8 + 2, abs=0.3)
    result = walk(scene(*UPSTAIRS, replanning=True, **settings), [10, 1], floor=[2], falls=[falls])
    noticed = 2.6  # from the stair's middle
    assert result.time == pytest.approx((10 - noticed) + 2 + (30 - noticed) + 8 + 2, abs=0.5)


@pytest.mark.parametrize("replanning", [False, True])
@pytest.mark.parametrize("place", [(0, 0, 0.3, 2, 2), (-4.3, 0, -4, 2, 1)])
def test_an_obstruction_at_either_end_of_a_stair_blocks_it(place, replanning):
    parts = [own for own in UPSTAIRS if own.name != "east"]
    ready = scene(*parts, box("content", *place, component="it"), falling_contents=True, replanning=replanning)
    places = [[5 + 0.5 * k, 1] for k in range(12)]
    assert walk(ready, *places, floor=[2] * 12, falls=[np.inf, 0]).cut_off.all()


def test_a_panel_over_a_stairs_foot_hits_whoever_has_just_stepped_off():
    ready = scene(*UPSTAIRS, box("ceiling", -6, 0, -4, 2))
    hurt = [walk(ready, [10, 1], floor=[2], falls=[np.inf, 18 + late]).injured.item() for late in (-1, 0.3, 0.5, 1.5)]
    assert hurt == [False, True, True, True]


def test_a_shut_door_does_not_stop_those_who_only_pass_it():
    ready = scene(*CORRIDOR, box("exit", 9, -0.02, 10, 0, name="side"), closures={"side": 0})
    assert evacuate(ready, Occupants([[0, 0.2]], exit=("east",)), seed=0).exit.item() == 0


def test_what_is_shut_from_the_start_is_shut_during_a_warning():
    strategy = Strategy(action="leave", warning=60)
    assert walk(scene(*CORRIDOR, closures={"east": 0}), strategy=strategy, tremor=shaking((0, 1, 9, 1))).trapped.all()


def test_people_see_that_a_stair_and_not_its_wide_exit_is_what_they_queue_for():
    parts = [box("walkable", 0, -4, 30, 4, 2), box("start", 0, -4, 10, 4, 2)]
    for top, way in ((0, -1), (30, 1)):
        foot = top + 4 * way
        parts.append(line("stair", (top, 0), (foot, 0), floor=2, to_floor=1, width=1.0))
        parts += [box("walkable", foot, -2, foot + 9 * way, 2), box("exit", foot + 9 * way, -2, foot + 10 * way, 2)]
    assert trials.mean_time(scene(*parts, exit_choice=True), 150) < 0.8 * trials.mean_time(scene(*parts), 150)


def test_groups_of_equal_speed_do_not_hold_up_a_narrow_corridor():
    parts = (
        box("walkable", 0, 0, 8, 8),
        box("start", 0, 0, 8, 8),
        box("walkable", 8, 3, 28, 4),
        box("exit", 28, 3, 29, 4),
    )
    together, apart = (trials.mean_time(scene(*parts, groups=on), 100, speed=1.3) for on in (True, False))
    assert together == pytest.approx(apart, rel=0.1)


def test_a_floor_above_the_roof_is_refused():
    ready = scene(*CORRIDOR, box("walkable", 0, 0, 5, 5, 7), spot(0, 1), balance=True)
    with pytest.raises(InputError, match="floor 7"):
        evacuate(ready, 1, seed=0, tremor=shaking())


def test_a_collapse_traps_whoever_is_still_inside():
    ready, tremor = scene(*CORRIDOR, structural_damage=True), shaking((0, 0, 12, 1.0), collapse=12)
    result = walk(ready, [0, 1], [15, 1], tremor=tremor)
    assert result.trapped.tolist() == result.injured.tolist() == [True, False]
    assert (result.hit_time[0], result.hit_place[0, 0]) == pytest.approx((12, 12), abs=0.15)


def test_closing_what_the_plan_does_not_have_is_refused():
    with pytest.raises(InputError, match=r"(?s)no exit or stair named 'est'.*east"):
        scene(*CORRIDOR, closures={"est": 5})


def test_a_group_leaves_with_its_last_member_at_the_speed_of_its_slowest():
    people = Occupants([[0, 0.5], [0, 1.5], [10, 1]], delay=[2, 30, 0], speed=[0.5, 1.5, 1])
    result = evacuate(scene(*CORRIDOR, groups={"share": 1}), people, seed=0)
    assert result.exit_time == pytest.approx([70, 70, 10], abs=0.3)
    assert result.group[0] == result.group[1] > result.group[2] == 0


@pytest.mark.parametrize(("wall", "last"), [((), 25), ((line("partition", (0.5, 0), (0.5, 1.4)),), 520)])
def test_a_follower_leaves_when_those_in_sight_do(wall, last):
    people = Occupants([[0, 0.5], [1.5, 0.3], [2, 0.8]], delay=[500, 5, 5])
    result = evacuate(scene(*CORRIDOR, *wall, herding={"share": 1}), people, seed=0, speed=1.0)
    assert result.time == pytest.approx(last, abs=1.5)


def test_a_follower_takes_the_exit_of_the_others():
    people = Occupants([[0, 1], [-2, 1], [-3, 1]], delay=[500, 0, 0], exit=("", "west", "west"))
    assert evacuate(scene(*CORRIDOR, *WEST, herding={"share": 1}), people, seed=0).exit.tolist() == [1, 1, 1]


def test_reduced_mobility_slows_its_share_of_the_people():
    ready = scene(*UPSTAIRS, reduced_mobility={"share": 0.3, "speed": 0.5, "stair_factor": 0.5})
    results = [walk(ready, [10, 1], floor=[2], seed=seed) for seed in range(200)]
    slow = np.array([result.reduced_mobility.item() for result in results])
    assert slow.mean() == pytest.approx(0.3, abs=3 * np.sqrt(0.21 / 200))
    assert [result.time for result in results] == pytest.approx(np.where(slow, 24 + 32, 20), abs=1)


def test_a_wheelchair_upstairs_is_trapped():
    ready = scene(*UPSTAIRS, reduced_mobility={"share": 1, "wheelchairs": 1})
    assert walk(ready, [10, 1], [-4.5, 1], floor=[2, 1]).trapped.tolist() == [True, False]


@pytest.mark.parametrize(
    ("action", "warning", "sets_off"),
    [("leave", 0, 10 + 2), ("leave", 25, -13), ("cover", 0, 40 + 2), ("cover", 9, 42)],
)
def test_a_strategy_sets_when_people_leave(action, warning, sets_off):
    strategy, tremor = Strategy(action=action, warning=warning, reaction=2), shaking((0, 10, 40, 0.1))
    result = walk(scene(*CORRIDOR), strategy=strategy, tremor=tremor, delay=300)
    assert result.exit_time.item() == pytest.approx(sets_off + 20, abs=0.2)


@pytest.mark.parametrize(("warning", "compliance", "hurt"), [(0, 1, 1), (5, 1, 0.3), (5, 0.5, 0.65)])
def test_cover_protects_those_who_reach_it_in_time(warning, compliance, hurt):
    ready = scene(box("walkable", 0, 0, 40, 40), box("exit", 40, 0, 41, 40), box("ceiling", 0, 0, 40, 40))
    strategy = Strategy(action="cover", warning=warning, reaction=4, compliance=compliance, protection=0.7)
    settings = {"damage_times": np.array([[np.inf, 12]]), "tremor": shaking((0, 10, 20, 0.5)), "delay": 30}
    result = evacuate(ready, 1000, seed=0, strategy=strategy, **settings)
    assert result.injured.mean() == pytest.approx(hurt, abs=3 * np.sqrt(hurt * (1 - hurt) / 1000))


def test_a_strategy_that_nobody_follows_changes_nothing():
    ready = scene(*CORRIDOR, box("ceiling", 0, 0, 10, 2))
    settings = {"seed": 4, "damage_times": np.array([[11.0, 14.0]]), "tremor": shaking((0, 10, 40, 0.5))}
    usual, ignored = (
        evacuate(ready, 30, strategy=own, **settings) for own in (None, Strategy(action="cover", compliance=0))
    )
    assert usual.exit_time.tolist() == ignored.exit_time.tolist()
    assert usual.injured.tolist() == ignored.injured.tolist()
