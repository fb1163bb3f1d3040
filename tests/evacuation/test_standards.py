"""The verification tests of RiMEA, IMO and NIST. Each name ends with their numbers."""

import numpy as np
import pytest
import shapely
import trials
from builders import box, line, spot
from scipy import stats
from trials import scene

from quakerisk.evacuation import Behaviour, Crowd, Occupants, evacuate


@pytest.mark.parametrize("speed", [1.0, 1.33])
def test_level_speed_rimea1_imo1_nist21(speed):
    ready = scene(box("walkable", -1, 0, 40, 2), box("exit", 40, 0, 41, 2))
    assert evacuate(ready, Occupants([[0, 1]]), seed=0, delay=0, speed=speed).time == pytest.approx(40 / speed, abs=0.1)


@pytest.mark.parametrize(("up", "seconds"), [(False, 10), (True, 20)])
def test_stair_speed_rimea2_rimea3_imo2_imo3_nist22(up, seconds):
    ready = trials.stair_scene(2, up=up, length=10, behaviour=Behaviour(stair_factor=1, upstairs_factor=0.5))
    result = evacuate(ready, Occupants([[-1, 0]], floor=[1 if up else 2]), seed=0, delay=0, speed=1.0)
    assert result.time == pytest.approx(1 + seconds + 2, abs=0.2)


def test_speed_falls_with_density_rimea4():
    assert (np.diff([trials.speed_at_density(density) for density in (0.5, 1, 2, 3, 4, 5)]) < 0).all()


@pytest.mark.parametrize("width", [0.8, 1.0, 1.6, 3.0])
def test_the_design_code_preset_keeps_to_door_capacity_imo4_nist52(width):
    crowd = Crowd(preset="design-code")
    assert 0.9 < trials.door_flow(width, crowd, runs=2) / width <= 1.33
    assert trials.door_capacity(crowd, runs=2) <= 1.33


def test_each_starts_at_their_own_time_rimea5_imo5_nist11():
    delays = np.random.default_rng(1).uniform(10, 100, 10)
    people = Occupants(np.column_stack([np.ones(10), np.linspace(0.4, 4.6, 10)]), delay=delays)
    x = trials.tracks(scene(box("walkable", 0, 0, 8, 5), box("exit", 8, 2, 9, 3)), people, interval=0.1)[..., 0]
    assert 0.1 * (np.abs(x - 1) > 1e-9).argmax(axis=0) == pytest.approx(delays + 0.15, abs=0.051)


def test_all_get_round_a_corner_within_its_walls_rimea6_imo6_nist23():
    legs = box("walkable", 0, 0, 12, 2), box("walkable", 10, 0, 12, 12), box("exit", 10, 12, 12, 13)
    found = trials.tracks(scene(*legs, box("start", 0, 0, 6, 2)), 20, interval=0.1)
    within = shapely.union_all([leg.geometry for leg in legs]).buffer(-0.14)
    assert shapely.contains_xy(within, *found[np.isfinite(found[..., 0])].T).all()
    assert np.isnan(found[-1]).all()


def test_people_walk_at_their_assigned_speeds_rimea7_imo7_nist24():
    speeds = np.random.default_rng(2).uniform(0.97, 1.62, 50)
    people = Occupants(np.column_stack([np.zeros(50), 1.0 + np.arange(50)]), speed=speeds)
    result = evacuate(scene(box("walkable", -1, 0, 40, 51), box("exit", 40, 0, 41, 51)), people, seed=0, delay=0)
    assert 40 / result.exit_time == pytest.approx(speeds, rel=0.005)
    assert stats.kstest(40 / result.exit_time, stats.uniform(0.97, 0.65).cdf).pvalue > 0.05


def test_fewer_and_faster_people_leave_three_storeys_sooner_rimea8():
    assert trials.three_storeys(48, speed=1.2) < trials.three_storeys(speed=1.2) < trials.three_storeys(speed=0.8)


def test_counterflow_slows_the_crossing_imo8_nist28():
    assert (np.diff([trials.counterflow(against) for against in (0, 10, 50, 100)]) > 0).all()


def test_half_the_exits_take_twice_the_time_rimea9_imo9():
    four, two = trials.half_the_exits()
    assert 1.7 < two / four < 2.2


def test_people_take_their_assigned_exits_rimea10_imo10_nist31():
    ready = trials.cabins()
    result = evacuate(ready, 23, seed=0)
    assert [ready.exits[own] for own in result.exit] == ["main" if x < 12 else "side" for x in result.start[:, 0]]


def test_most_take_the_near_exit_and_some_the_far_one_rimea11():
    (far, time), (far_by_distance, time_by_distance) = trials.exit_choice(exit_choice=True), trials.exit_choice()
    assert far_by_distance < far < 0.5
    assert time < time_by_distance


def test_only_the_first_of_two_equal_bottlenecks_has_a_queue_rimea12():
    first, second = trials.queues_in_series()
    assert second < 10 < first


def test_flow_rises_with_a_doors_width_rimea12d():
    assert (np.diff([trials.door_flow(width) for width in (0.8, 1.0, 1.2)]) > 0).all()


def test_queues_form_at_the_door_and_at_the_stair_imo11_nist51():
    door, corridor, stair = trials.queue_at_a_stair()
    assert min(door, stair) > corridor


def test_down_is_faster_than_up_at_equal_density_rimea13():
    down, up = ([trials.stair_state(door, up) for door in (0.5, 0.9, 1.4)] for up in (False, True))
    (density, speed), (density_up, speed_up) = np.transpose(down), np.transpose(up)
    assert (np.diff(speed) < 0).all()
    assert np.interp(density_up[0], density, speed) > speed_up[0]


def test_the_shorter_way_is_taken_even_by_another_floor_rimea14():
    way_round = box("walkable", 0, 0, 2, 30), box("walkable", 0, 28, 14, 30), box("walkable", 12, 0, 14, 30)
    stairs = line("stair", (2, 1), (5, 1), to_floor=2, width=1), line("stair", (12, 1), (9, 1), to_floor=2, width=1)
    ready = scene(*way_round, *stairs, box("walkable", 5, 0, 9, 2, 2), box("exit", 14, 0, 15, 2), spot(1, 1))
    assert evacuate(ready, 1, seed=0, delay=0, speed=1.0).time == pytest.approx(1 + 6 + 4 + 6 + 2, abs=0.4)


@pytest.mark.xfail(strict=True, reason="a crowd still bunches at the inside of a wide bend")
def test_a_bend_takes_between_its_inner_and_its_outer_length_rimea15():
    inner, bend, outer = trials.crowd_at_a_corner()
    assert inner < bend < outer


def test_debris_slows_by_its_factor_nist25():
    ready = scene(box("walkable", -1, 0, 100, 2), box("exit", 100, 0, 101, 2), box("ceiling", 2, 0, 100, 2), spot(0, 1))
    result = evacuate(ready, Occupants([[0, 1]]), seed=1, delay=0, speed=1.25, damage_times=np.zeros((1, 2)))
    assert not result.panicked.any()
    assert result.time == pytest.approx((2 + 98 / 0.7) / (1.25 * 1.3), abs=0.2)


def test_a_slow_wide_person_holds_up_those_behind_nist210():
    behind, control = trials.slow_person()
    assert behind > control + 1


def test_an_exit_that_is_lost_is_not_used_nist41():
    room = box("walkable", 0, 0, 10, 15), box("exit", 4, -1, 5, 0, name="near"), box("exit", 4, 15, 5, 16, name="far")
    results = [
        evacuate(scene(*room, closures=shut, replanning=True), Occupants([[4.5, 6]]), seed=0, delay=0, speed=1.0)
        for shut in ({}, {"near": 1})
    ]
    assert [result.exit.item() for result in results] == [0, 1]
    assert results[1].time == pytest.approx((6 - 2.15) + 2 + (15 - 2.15), abs=0.3)


def test_two_floors_share_a_stair_without_raising_its_flow():
    flow, share = trials.merging(runs=3)
    assert 0.35 < share < 0.65
    assert flow == pytest.approx(trials.stair_flow(1.2, runs=3), rel=0.15)


def test_plain_orca_is_far_faster_than_people_at_a_wide_door():
    assert trials.door_flow(2.4, Crowd(preset="orca"), runs=1) > 1.3 * 5.8  # Hermes measured 5.8 persons/s
