import numpy as np
import pytest
from builders import box, corridor, line, spot

from quakerisk.evacuation import Behaviour, Plan, evacuate, prepare_scene

NEVER = np.inf
BEHIND = box("ceiling", -1, 0, -0.5, 2)
CALM, FEARFUL = {"panic_threshold": (1.0, 1.0)}, {"panic_threshold": (0.0, 0.0)}


def runs(plan, times, count=1, delay=100.0, **behaviour):
    scene = prepare_scene(plan, behaviour=Behaviour(**behaviour))
    return [
        evacuate(scene, 1, seed=seed, damage_times=np.array(times), delay=delay, speed=1.0) for seed in range(count)
    ]


def test_seen_damage_sets_a_person_off_at_once_and_in_a_hurry():
    (result,) = runs(corridor(BEHIND), [[3, NEVER]])
    assert result.time == pytest.approx(3 + 20 / 1.3, abs=0.2)
    assert not result.injured.any()


@pytest.mark.parametrize(
    ("screen", "sight_distance", "sees"),
    [
        (line("partition", (-2, 0), (-2, 2)), None, False),
        (box("obstacle", -2.2, 0, -2, 2), None, True),
        (box("obstacle", -2.2, 0, -2, 2), 2.0, False),
    ],
)
def test_walls_and_distance_block_sight_and_furniture_does_not(screen, sight_distance, sees):
    plan = corridor(box("ceiling", -5, 0, -3, 2), box("walkable", -5, 0, -1, 2), screen)
    times = [[3, NEVER], [NEVER, NEVER]][: len(plan.components)]
    (result,) = runs(plan, times, sight_distance=sight_distance)
    assert result.time == pytest.approx(3 + 20 / 1.3 if sees else 120, abs=0.2)


def test_damage_round_a_corner_is_seen_on_reaching_the_corner():
    bend = box("walkable", -1, 0, 11, 1), box("walkable", 10, 0, 11, 20), box("exit", 10, 20, 11, 21)
    (result,) = runs(Plan((*bend, spot(0, 0.5), box("ceiling", 10, 18, 11, 20))), [[0, NEVER]], delay=0.0)
    assert result.time == pytest.approx(10.3 + 19.2 / 1.3, abs=0.5)


def test_damage_on_another_floor_is_neither_seen_nor_felt():
    (result,) = runs(corridor(box("walkable", -1, 0, 20, 2, 2), box("ceiling", -1, 0, 20, 2, 2)), [[1, 2]])
    assert result.time == pytest.approx(120, abs=0.2)
    assert not result.injured.any()


@pytest.mark.parametrize(("panels", "health"), [(1, 0.5), (2, 0.0), (3, 0.0)])
def test_a_falling_ceiling_injures_and_its_debris_slows(panels, health):
    (result,) = runs(corridor(*[box("ceiling", -1, 0, 10, 2)] * panels), [[2, 2]] * panels, **CALM)
    speed = 1.3 * (0.25 + 0.75 * health)
    assert result.injured.all()
    assert result.time == pytest.approx(2 + 10 / (0.7 * speed) + 10 / speed, rel=0.01)


@pytest.mark.parametrize(("debris_width", "slowed"), [(1.5, 10), (0.5, 0)])
def test_a_partition_drops_debris_beside_itself(debris_width, slowed):
    (result,) = runs(corridor(line("partition", (5, 0), (15, 0))), [[1, 1]], debris_width=debris_width, **CALM)
    assert result.time == pytest.approx(1 + (20 + slowed) / 1.3, abs=0.3)


@pytest.mark.filterwarnings("ignore:.*no way out")
@pytest.mark.parametrize("gap", [0.1, 0.3])
def test_a_partition_behind_a_solid_wall_is_neither_seen_nor_felt(gap):
    plan = corridor(box("walkable", -1, -3, 20, -0.2), line("partition", (-1, -0.2 - gap), (15, -0.2 - gap)))
    (result,) = runs(plan, [[1, 1]], debris_width=2.0)
    assert result.time == pytest.approx(120, abs=0.2)
    assert not result.injured.any()


def test_a_partition_drawn_inside_a_wall_falls_into_the_room():
    plan = corridor(box("walkable", -1, -3, 20, -0.2), line("partition", (-1, -0.1), (15, -0.1)))
    assert runs(plan, [[1, 1]], debris_width=2.0)[0].injured.all()


def test_a_ceiling_that_falls_behind_a_walker_misses_them():
    hit, missed = (runs(corridor(box("ceiling", 4, 0, 6, 2)), [[at, at]], delay=0.0)[0] for at in (5, 7))
    assert (hit.injured[0], missed.injured[0]) == (True, False)


@pytest.mark.parametrize(
    ("plan", "times", "stress"),
    [
        (corridor(BEHIND, BEHIND), [[1, NEVER]] * 2, 0.1),
        (corridor(BEHIND), [[1, 1]], 0.2),
        (corridor(BEHIND), [[1, 2]], 0.25),
        (corridor(box("ceiling", -1, 0, 1, 2)), [[1, 1]], 0.7),
        (corridor(*[BEHIND] * 70), [[NEVER, NEVER]] * 67 + [[1, NEVER]] * 3, 0.15),
    ],
)
def test_stress_is_counted_once_for_each_component_and_state(plan, times, stress):
    below, above = (runs(plan, times, panic_threshold=(limit, limit))[0] for limit in (stress - 0.01, stress + 0.01))
    assert (below.panicked[0], above.panicked[0]) == (True, False)


def test_the_chance_of_panic_is_the_stress():
    share = np.mean([result.panicked[0] for result in runs(corridor(BEHIND), [[1, 2]], 1000)])
    assert share == pytest.approx(0.25, abs=4 * np.sqrt(0.25 * 0.75 / 1000))


def test_half_of_those_in_panic_freeze_for_five_to_ten_seconds_and_nobody_else_does():
    def lost(**behaviour):
        return np.array([result.time for result in runs(corridor(BEHIND), [[1, 1]], 400, **behaviour)]) - 1 - 20 / 1.3

    pauses = lost(**FEARFUL)
    frozen = pauses[pauses > 1]
    assert frozen.size / 400 == pytest.approx(0.5, abs=0.1)
    assert (frozen.min(), frozen.mean(), frozen.max()) == pytest.approx((5, 7.5, 10), abs=0.4)
    assert lost(**CALM).max() < 0.3


@pytest.mark.filterwarnings("ignore:.*no way out")
def test_someone_trapped_can_still_be_hit():
    (result,) = runs(
        corridor(box("ceiling", -1, 0, 1, 2), line("partition", (3, 0), (3, 2))), [[900, 900], [NEVER, NEVER]]
    )
    assert (result.trapped[0], result.injured[0], result.time) == (True, True, 0)
