"""Faults that users of crowd simulators report."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import trials
from builders import box, line
from drawings import read, walkable
from shapely import affinity
from trials import scene

from quakerisk.evacuation import Crowd, Occupants, evacuate
from quakerisk.evacuation.plan import Feature

PRESETS = pytest.mark.parametrize("crowd", [Crowd(preset=name) for name in ("experiments", "design-code", "orca")])


@pytest.mark.parametrize("tip", [0.05, 1, 3])
def test_nobody_sticks_on_a_convex_corner(tip):
    wedge = Feature("obstacle", 1, shapely.Polygon([(4, 5), (8, 5 - tip), (8, 5 + tip)]))
    ready = scene(box("walkable", 0, 0, 12, 10), box("exit", 12, 4, 13, 6), wedge)
    for y in (4.95, 5, 5.05):
        result = evacuate(ready, Occupants([[1, y]]), seed=0, delay=0, speed=1.0)
        assert 11 <= result.time < np.hypot(7, tip) + np.hypot(4, tip) + 1


@PRESETS
def test_a_jam_pushes_nobody_into_a_wall(crowd):
    parts = box("walkable", 0, 0, 8, 8), box("walkable", 8, 3.6, 9, 4.4), box("exit", 9, 3.6, 10, 4.4)
    found = trials.tracks(scene(*parts, crowd=crowd), 150, interval=0.1, speed=2.5)
    within = shapely.union_all([part.geometry for part in parts]).buffer(-0.9 * crowd.radius)
    assert shapely.contains_xy(within, *found[np.isfinite(found[..., 0])].T).all()


@PRESETS
@pytest.mark.parametrize("width", [0.65, 2])
def test_two_people_never_freeze_each_other(crowd, width):
    ends = box("exit", 10, 0, 11, width, name="east"), box("exit", -1, 0, 0, width, name="west")
    people = Occupants([[2, width / 2], [8, width / 2]], exit=("east", "west"))
    result = evacuate(scene(box("walkable", 0, 0, 10, width), *ends, crowd=crowd), people, seed=0, delay=0, speed=1.0)
    assert (result.exit_time < 20).all()  # alone, each takes 8 s


@PRESETS
def test_the_last_person_follows_close_behind_the_rest(crowd):
    ready = scene(box("walkable", 0, 0, 6, 6), box("walkable", 6, 2, 7, 2.7), box("exit", 7, 2, 8, 2.7), crowd=crowd)
    for result in trials.drills(ready, 40, 10):
        assert np.diff(np.sort(result.exit_time)).max() < 10


def test_people_at_one_point_part_and_leave():
    ready = scene(box("walkable", 0, 0, 10, 4), box("exit", 10, 0, 11, 4))
    found = trials.tracks(ready, Occupants([[1, 2]] * 3), interval=1, speed=1.0)
    assert min(np.linalg.norm(found[4] - np.roll(found[4], 1, axis=0), axis=1)) >= 0.29
    assert len(found) < 15


def test_negative_coordinates_change_nothing():
    parts = box("walkable", 0, 0, 8, 5), box("exit", 8, 2, 9, 3)
    moved = [replace(part, geometry=affinity.translate(part.geometry, -512, -256)) for part in parts]
    here, there = (evacuate(scene(*own), 30, seed=1) for own in (parts, moved))
    assert there.start + np.array([512, 256]) == pytest.approx(here.start, abs=1e-6)
    assert there.exit_time == pytest.approx(here.exit_time, abs=0.2)


def test_an_unclosed_outline_is_one_floor(write):
    exits = [{"kind": "exit", "points": [[10, 2], [11, 3]]}]
    plan, warnings = read(write("open.wkt", "POLYGON ((0 0, 10 0, 10 6, 0 6))"), unit="m", features=exits)
    assert walkable(plan).area == pytest.approx(60)
    assert "joined the ends" in warnings


def test_a_crowd_uses_the_width_of_a_corner():
    """A queue in single file, or even through a door 2 m wide, could not pass this many."""
    legs = box("walkable", 0, 0, 30, 8), box("walkable", 22, 0, 30, 20), box("exit", 22, 20, 30, 21)
    assert trials.mean_flow(scene(*legs, box("start", 0, 0, 10, 8)), 200, runs=2) > trials.door_flow(2.0, runs=2)


@pytest.mark.parametrize("seed", range(4))
def test_one_more_exit_as_wide_as_the_first_is_no_slower(seed):
    at = np.random.default_rng(seed).uniform(1, 12)
    room = box("walkable", 0, 0, 14, 10), box("start", 0, 0, 14, 10), box("exit", 14, 4, 15, 5)
    assert trials.mean_time(scene(*room, box("exit", at, 10, at + 1, 11)), 150) < trials.mean_time(scene(*room), 150)


def test_a_narrow_exit_in_the_way_is_no_slower_once_people_mind_the_queues():
    room = box("walkable", 0, 0, 20, 10), box("start", 0, 0, 10, 10), box("exit", 20, 4, 21, 6)
    hatch = box("exit", 8, 10, 8.6, 11)
    assert trials.mean_time(scene(*room, hatch, exit_choice=True), 200) < trials.mean_time(scene(*room), 200)


def test_one_seed_gives_one_result():
    parts = box("walkable", 0, 0, 12, 8), box("exit", 12, 2, 13, 3), box("exit", -1, 2, 0, 3)
    parts += (line("partition", (6, 0), (6, 6)),)
    settings = dict.fromkeys(("groups", "herding", "exit_choice", "reduced_mobility", "replanning"), True)
    first, second = (scene(*parts, closures={"exit 1": 20}, **settings) for _ in range(2))
    other = evacuate(first, 60, seed=2).exit_time
    assert evacuate(first, 60, seed=1).exit_time.tolist() == evacuate(second, 60, seed=1).exit_time.tolist()
    assert evacuate(first, 60, seed=1).exit_time.tolist() != other.tolist()
