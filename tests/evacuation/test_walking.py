from dataclasses import replace

import numpy as np
import pytest
import shapely
from builders import box, corridor, line, spot
from scipy import optimize, stats
from shapely import affinity

from quakerisk import InputWarning
from quakerisk.core.streams import stream
from quakerisk.evacuation import Extensions, Plan, evacuate, prepare_scene
from quakerisk.evacuation.programme_kernel import best_velocity
from quakerisk.evacuation.run import Run
from quakerisk.evacuation.settings import DELAY, draw
from quakerisk.evacuation.trace import trace


def walk(plan, people=1):
    return evacuate(prepare_scene(plan), people, seed=1, delay=0, speed=1.0)


def traced(scene, people, **settings):
    return evacuate(scene, people, **settings), trace(Run(scene, people, **settings), 0.1).position


def turned(plan, degrees):
    def move(geometry):
        return affinity.translate(affinity.rotate(geometry, degrees, origin=(0, 0)), -350_000, 6_300_000)

    return Plan(tuple(replace(feature, geometry=move(feature.geometry)) for feature in plan.features))


def two_floors(*stair, start_floor=2):
    (x, y), other = stair[-1], 3 - start_floor
    first = box("walkable", -1, 0, 5, 2, start_floor), spot(0, 1, start_floor)
    last = box("walkable", x - 5, y - 1, x, y + 1, other), box("exit", x - 6, y - 1, x - 5, y + 1, other)
    return Plan((*first, *last, line("stair", *stair, floor=start_floor, to_floor=other, width=1.2)))


@pytest.mark.parametrize("degrees", [0, 22.5, 45, 200])
def test_time_is_distance_over_speed_in_any_direction_and_at_any_origin(degrees):
    assert walk(turned(corridor(), degrees)).time == pytest.approx(20, abs=0.25)


@pytest.mark.parametrize("degrees", [0, 33])
@pytest.mark.parametrize("start_floor", [1, 2])
def test_a_turning_stair_is_walked_at_half_speed_up_or_down(degrees, start_floor):
    plan = two_floors((5, 1), (9, 1), (9, 3), (5, 3), start_floor=start_floor)
    assert walk(turned(plan, degrees)).time == pytest.approx(5 + 2 * 10 + 5, abs=0.5)


def test_a_stair_that_ends_facing_a_wall_is_left_by_turning_round():
    assert walk(two_floors((5, 1), (11, 1))).time == pytest.approx(5 + 2 * 6 + 5, abs=0.5)


def test_the_route_rounds_a_partition_and_never_takes_the_nearer_exit_behind_it():
    room = box("walkable", 0, 0, 10, 10), line("partition", (5, 0), (5, 8)), spot(4, 1), box("exit", 6, 0, 7, 1)
    taut = np.hypot(1, 7) + np.hypot(1, 7)
    assert taut < walk(Plan(room)).time < taut + 1.2
    assert walk(Plan((*room, box("exit", -1, 0, 0, 2)))).time == pytest.approx(4, abs=0.2)


def test_an_exit_too_thin_to_stand_in_is_reached_by_touching_it():
    plan = Plan((box("walkable", -1, 0, 10, 2), box("exit", 10, 0.5, 10.02, 1.5), spot(0, 1)))
    assert walk(plan).time == pytest.approx(10, abs=0.4)


@pytest.mark.parametrize("depth", [0.02, 0.16, 0.25])
def test_the_flow_through_a_thin_exit_does_not_depend_on_the_plans_angle(depth):
    plan = Plan((box("walkable", 0, 0, 8, 6), box("exit", 8, 2, 8 + depth, 3.2)))
    times = [
        np.mean([evacuate(prepare_scene(turned(plan, d)), 80, seed=s, delay=0).time for s in range(3)])
        for d in (0, 1, 30)
    ]
    assert max(times) < 1.25 * min(times)


@pytest.mark.parametrize("degrees", [0, 17])
def test_a_door_at_the_head_of_a_wide_stair_limits_the_flow(degrees):
    def time(*wall):
        rooms = (
            box("walkable", 0, 0, 8, 8, 2),
            box("start", 0, 0, 8, 8, 2),
            box("walkable", 12, 0, 14, 8),
            box("exit", 14, 0, 15, 8),
        )
        stair = line("stair", (8, 4), (12, 4), floor=2, to_floor=1, width=2.4)
        return walk(turned(Plan((*rooms, stair, *wall)), degrees), 100).time

    assert (
        time(line("partition", (8, 0), (8, 3.6), floor=2), line("partition", (8, 4.4), (8, 8), floor=2)) > 1.5 * time()
    )


@pytest.mark.parametrize("degrees", [0, 17, 45])
@pytest.mark.parametrize("thickness", [0, 0.2])
def test_a_stair_never_leads_through_a_wall(degrees, thickness):
    upper = (
        box("walkable", -1, 0, 5, 2, 2),
        spot(0, 1, 2),
        line("stair", (5, 1), (9, 1), floor=2, to_floor=1, width=1.2),
    )
    lower = (
        box("walkable", 5, 0, 9, 2),
        box("walkable", 9 + thickness, 0, 12, 2),
        line("partition", (9, 0), (9, 2)),
        box("exit", 12, 0, 13, 2),
    )
    with pytest.warns(InputWarning, match="no way out"):
        assert walk(turned(Plan((*upper, *lower)), degrees)).trapped.all()


def test_people_with_no_way_out_are_counted_and_reported():
    plan = Plan((box("walkable", 0, 0, 10, 4), line("partition", (5, 0), (5, 4)), box("exit", 10, 0, 11, 4)))
    with pytest.warns(InputWarning, match="on floor 1, .* no way out"):
        result = walk(plan, 40)
    assert (result.trapped == (result.start[:, 0] < 5)).all()
    assert 0 < result.trapped.sum() < 40
    assert 0 < result.time < 15


def test_delays_and_speeds_follow_the_papers_distributions():
    scene = prepare_scene(corridor())
    delays = [evacuate(scene, 1, seed=seed, speed=1.0).time - 20 for seed in range(400)]
    speeds = [20 / evacuate(scene, 1, seed=seed, delay=0).time for seed in range(400)]
    assert stats.kstest(delays, stats.weibull_min(1.63, scale=50).cdf).pvalue > 0.001
    assert stats.kstest(speeds, stats.weibull_min(10.14, scale=1.41).cdf).pvalue > 0.001


def random_building(seed):
    """Two floors of rooms behind narrow doors, with furniture, at a random angle."""
    random = np.random.default_rng(seed)
    features = [box("exit", 12, 1, 13, 1 + random.uniform(0.6, 2))]
    features.append(
        line("stair", (0, 2), (-3, 2), (-3, 5), (0, 5), floor=2, to_floor=1, width=random.uniform(0.6, 1.5))
    )
    for floor in (1, 2):
        features.append(box("walkable", 0, 0, 12, 8, floor))
        for x in (4, 8):
            door, width = random.uniform(0.5, 6), random.uniform(0.5, 1.2)
            features += [
                line("partition", (x, 0), (x, door), floor=floor),
                line("partition", (x, door + width), (x, 8), floor=floor),
            ]
        for x in (2, 6, 10):
            y = random.uniform(0, 7)
            desk = box("obstacle", x - 0.7, y, x + 0.7, y + 0.7, floor)
            features.append(replace(desk, geometry=affinity.rotate(desk.geometry, random.uniform(0, 90))))
    return turned(Plan(tuple(features)), random.uniform(0, 360))


@pytest.mark.filterwarnings("ignore:.*no way out")
@pytest.mark.parametrize("seed", range(12))
def test_on_random_plans_everyone_with_a_route_gets_out_and_nobody_enters_a_wall(seed):
    scene = prepare_scene(random_building(seed))
    result, track = traced(scene, 80, seed=seed, delay=DELAY if seed % 2 else 0.0)
    assert result.has_route.sum() >= 78
    assert (result.trapped == ~result.has_route).all()
    sheets = scene._atlas.sheets
    walls = shapely.union_all([*(sheet.free.boundary for sheet in sheets), *(sheet.partitions for sheet in sheets)])
    shapely.prepare(walls)
    points = track[np.isfinite(track[..., 0])]
    assert shapely.contains_xy(shapely.union_all([sheet.free for sheet in sheets]), *points.T).all()
    assert not shapely.dwithin(walls, shapely.points(points), 0.07).any()


@pytest.mark.filterwarnings("ignore:.*no way out")
@pytest.mark.parametrize("seed", range(8))
def test_with_every_extension_each_person_is_out_or_cut_off_and_never_jammed(seed):
    random, plan = np.random.default_rng(seed), random_building(seed)
    places = [shapely.Point(own.geometry.centroid).buffer(1.0) for own in plan.of("obstacle")]
    contents = [
        replace(own, kind="content", geometry=place) for own, place in zip(plan.of("obstacle"), places, strict=True)
    ]
    keys = ("falling_contents", "replanning", "groups", "herding", "reduced_mobility", "exit_choice")
    scene = prepare_scene(Plan((*plan.features, *contents)), extensions=Extensions(**dict.fromkeys(keys, True)))
    times = np.sort(random.uniform(0, 90, (len(scene.plan.components), 2)))
    result, track = traced(scene, 60, seed=seed, damage_times=times)
    assert (result.trapped == (result.cut_off | ~result.has_route)).all()
    assert np.isfinite(track[-1, :, 0]).sum() == result.trapped.sum()


def test_someone_who_waits_is_never_pushed_and_never_blocks_the_way_for_good():
    plan = Plan((box("walkable", 0, 0, 30, 0.6), box("exit", 30, 0, 31, 0.6)))
    scene = prepare_scene(plan)
    result, track = traced(scene, 20, seed=1, speed=1.0)

    delays = draw(DELAY, 20, stream(1, "delay"))
    for person, delay in enumerate(delays):
        waiting = track[: int(delay / 0.1), person]
        assert len(np.unique(waiting[np.isfinite(waiting[:, 0])], axis=0)) <= 1
    passed = (result.start[:, None, 0] < result.start[:, 0]) & (result.exit_time[:, None] < delays)
    assert passed.any()


@pytest.mark.parametrize("seed", range(30))
def test_the_chosen_velocity_violates_least_and_no_allowed_one_is_better(seed):
    random = np.random.default_rng(seed)
    angles = random.uniform(0, 2 * np.pi, 6)
    planes = np.column_stack([np.cos(angles), np.sin(angles), [-0.3, *random.uniform(-0.8, 0.3, 5)]])
    velocity = np.array(best_velocity(planes, 1, 6, 1.0, 1.0, 0.0, np.zeros((6, 3))))

    def slack(x):  # x holds the velocity, and the violation that the soft planes are allowed
        return np.append(planes[:, :2] @ x[:2] - planes[:, 2] + x[2] * (np.arange(6) > 0), [1 - x[:2] @ x[:2], x[2]])

    def solve(objective):
        return optimize.minimize(objective, [0, 0, 1], constraints={"type": "ineq", "fun": slack}, tol=1e-12).x

    least = solve(lambda x: x[2])[2]
    assert slack(np.append(velocity, least)).min() > -1e-5
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 401)] * 2), axis=-1).reshape(-1, 2)
    allowed = grid[(grid @ planes[:, :2].T >= planes[:, 2]).all(axis=1) & (np.hypot(*grid.T) <= 1)]
    assert (np.hypot(*(allowed - [1, 0]).T) >= np.hypot(*(velocity - [1, 0])) - 1e-9).all()
