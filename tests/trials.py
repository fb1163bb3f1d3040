"""Crowd experiments and the standard tests of RiMEA, IMO and NIST, each as a function that measures one thing."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import shapely
from builders import box, line

from quakerisk.evacuation import Behaviour, Extensions, Occupants, Plan, evacuate, prepare_scene
from quakerisk.evacuation.plan import Feature
from quakerisk.evacuation.run import Run
from quakerisk.evacuation.trace import trace


def scene(*features, crowd=None, behaviour=None, **extensions):
    return prepare_scene(Plan(features), crowd=crowd, behaviour=behaviour, extensions=Extensions(**extensions))


def drills(scene, people, runs, **settings):
    return [evacuate(scene, people, seed=seed, **{"delay": 0} | settings) for seed in range(runs)]


def mean_time(scene, people, runs=3, **settings):
    results = drills(scene, people, runs, **settings)
    assert not any(result.trapped.any() for result in results)
    return np.mean([result.time for result in results])


def flow(times):
    """Persons/s between the 10th and the 90th percentile."""
    return 0.8 * (len(times) - 1) / np.diff(np.quantile(times, [0.1, 0.9]))[0]


def mean_flow(scene, people, runs=5):
    return np.mean([flow(result.exit_time) for result in drills(scene, people, runs)])


def tracks(scene, people, until=np.inf, interval=0.2, seed=0, **settings):
    """Plan coordinates by frame, person and axis; NaN once out."""
    found = trace(Run(scene, people, seed=seed, **{"delay": 0} | settings), interval, until).position
    inside = np.isfinite(found[..., 0])
    found[inside] = scene._locate(found[inside])[1]
    return found


def door_flow(width, crowd=None, runs=5):
    room = box("walkable", -10, -5, 0, 5), box("start", -10, -5, 0, 5)
    beyond = box("walkable", 0, -width / 2, 0.2, width / 2), box("walkable", 0.2, -5, 3, 5), box("exit", 1.2, -5, 3, 5)
    return mean_flow(scene(*room, *beyond, crowd=crowd), 100 if width < 2 else 250, runs)


def corridor_state(entrance, way_out, people, crowd=None, runs=3):
    """Density and speed in the 2 m of a corridor 1.8 m wide in which they were measured, while they are steady."""
    parts = [box("walkable", -4, 8.2, 6, 18), box("start", -4, 8.2, 6, 18), box("walkable", -1, 4, 2.8, 8)]
    parts += [box("walkable", 0.9 - entrance / 2, 8, 0.9 + entrance / 2, 8.2), box("walkable", 0, -3.8, 1.8, 4)]
    parts += [box("walkable", 0.9 - way_out / 2, -4, 0.9 + way_out / 2, -3.8), box("exit", -1, -6.5, 2.8, -5)]
    ready, states = scene(*parts, box("walkable", -1, -5, 2.8, -4), crowd=crowd), []
    for seed in range(runs):
        y = tracks(ready, people, seed=seed)[..., 1]
        passed = (~(y > -1)).mean(axis=1)
        within = (y[:-1] > -2) & (y[:-1] < 0) & ((passed > 0.35) & (passed < 0.75))[:-1, None]
        states.append((within.sum() / within.any(axis=1).sum() / 3.6, -np.diff(y, axis=0)[within].mean() / 0.2))
    return np.mean(states, axis=0)


def speed_at_density(density, crowd=None, width=4.0, **settings):
    """The mean speed at the middle of a crowd in a long corridor, from the 10th to the 20th second."""
    length, columns = 90.0, max(1, round(width * np.sqrt(density)))
    rows = round(density * width * length / columns)
    along, across = np.meshgrid((np.arange(rows) + 0.5) * length / rows, (np.arange(columns) + 0.5) * width / columns)
    places = np.column_stack([along.ravel(), across.ravel()]) + np.random.default_rng(0).uniform(
        -0.03, 0.03, (along.size, 2)
    )
    ready = scene(
        box("walkable", 0, 0, length + 30, width), box("exit", length + 30, 0, length + 31, width), crowd=crowd
    )
    x = tracks(ready, Occupants(places), until=20, interval=10, **settings)[..., 0]
    return (x[2] - x[1])[(x[1] > 35) & (x[1] < 55)].mean() / 10


def bottleneck(folder, name, crowd=None, runs=10):
    """Measured and simulated times at which people cross y = 0, from where they were seen to start."""
    people = pd.read_csv(folder / f"{name}_persons.csv")
    area, places = shapely.from_wkt((folder / f"{name}.wkt").read_text()), people[["x_m", "y_m"]].to_numpy()
    way = -np.sign(places[:, 1].mean())
    if "wuppertal" in name:  # its barriers stand free in a hall, but nobody went round them
        area = area.intersection(shapely.box(-2.8, -0.3, 2.8, 6.7).union(shapely.box(-0.7, -2, 0.7, 0)))
    ready = scene(Feature("walkable", 1, area), box("exit", -3, way * 1.6, 5, way * 2), crowd=crowd)
    late = people.first_seen_s.to_numpy() > 0
    if late.any():  # those who were out of view stand behind the rest
        behind = evacuate(
            scene(box("walkable", -4, -11.4, 6, -4.6), box("exit", 6, -11, 7, -10)), int(late.sum()), seed=0
        )
        places[late] = behind.start
    crossed = [~(way * tracks(ready, Occupants(places), interval=0.2, seed=seed)[..., 1] < 0) for seed in range(runs)]
    return np.sort(people.crossing_s), np.sort([0.2 * own.argmax(axis=0) for own in crossed])


def stair_scene(width, *, up=False, length=8, **settings):
    first, last = (1, 2) if up else (2, 1)
    rooms = box("walkable", -10, -4, 0, 4, first), box("start", -10, -4, 0, 4, first)
    beyond = box("walkable", length, -2, length + 2, 2, last), box("exit", length + 2, -2, length + 3, 2, last)
    return scene(
        *rooms, *beyond, line("stair", (0, 0), (length, 0), floor=first, to_floor=last, width=width), **settings
    )


def stair_flow(width, crowd=None, up=False, runs=5):
    behaviour = Behaviour(upstairs_factor=0.37) if up else None  # Fruin's 0.5 m/s
    return mean_flow(stair_scene(width, up=up, crowd=crowd, behaviour=behaviour), 100, runs)


def merging(crowd=None, runs=5):
    """Two floors feed one stair. Return its flow, and the lower floor's share of it while both have a queue."""
    parts = [box("walkable", -10, -4, 0, 4, 3), box("start", -10, -4, 0, 4, 3)]
    parts += [box("walkable", 8, -0.6, 10.4, 0.6, 2), box("walkable", 8.7, 0.6, 9.7, 0.8, 2)]
    parts += [box(kind, 4, 0.8, 14, 8.8, 2) for kind in ("walkable", "start")]
    parts += [
        line("stair", (8 * k + 2.4 * k, 0), (8 * (k + 1) + 2.4 * k, 0), floor=3 - k, to_floor=2 - k, width=1.2)
        for k in (0, 1)
    ]
    parts += [box("walkable", 18.4, -2, 20, 2), box("exit", 20, -2, 21, 2)]
    found = []
    for result in drills(scene(*parts, crowd=crowd), 200, runs):
        found.append((flow(result.exit_time), (result.floor[np.argsort(result.exit_time)][30:110] == 2).mean()))
    return np.mean(found, axis=0)


def door_capacity(crowd=None, runs=5):
    return mean_flow(
        scene(
            box("walkable", 0, 0, 8, 5),
            box("start", 0, 0, 8, 5),
            box("walkable", 8, 2, 8.5, 3),
            box("exit", 8.5, 2, 9, 3),
            crowd=crowd,
        ),
        100,
        runs,
    )


def counterflow(against, crowd=None, runs=3):
    """Seconds until the last of 100 people has crossed from one room into the other."""
    rooms = box("walkable", 0, 0, 10, 10), box("walkable", 10, 4, 20, 6), box("walkable", 20, 0, 30, 10)
    ready = scene(*rooms, box("exit", 22, 0, 23, 10, name="east"), box("exit", 7, 0, 8, 10, name="west"), crowd=crowd)
    grid = np.stack(np.meshgrid(0.3 + 0.5 * np.arange(5), 0.25 + 0.5 * np.arange(20), indexing="ij"), axis=-1).reshape(
        -1, 2
    )
    people = Occupants(np.vstack([grid, [30, 10] - grid[:against]]), exit=("east",) * 100 + ("west",) * against)
    results = drills(ready, people, runs)
    assert not any(result.trapped.any() for result in results)
    return np.mean([result.exit_time[:100].max() for result in results])


def hall(doors, people_within, crowd=None, **extensions):
    """30 by 20 m, with a door 1 m wide at each (x, side)."""
    parts = [box("walkable", 0, 0, 30, 20), box("start", *people_within)]
    for x, side in doors:
        y = 20 if side > 0 else 0
        parts += [box("walkable", x, y, x + 1, y + side * 0.5), box("exit", x, y + side * 0.5, x + 1, y + side)]
    return scene(*parts, crowd=crowd, **extensions)


def half_the_exits(crowd=None, runs=1):
    doors = [(4, 1), (25, 1), (4, -1), (25, -1)]
    return [mean_time(hall(own, (2, 2, 28, 18), crowd), 1000, runs) for own in (doors, doors[:2])]


def exit_choice(crowd=None, **extensions):
    """The share of 1,000 people at one end who take the far exit, and the time."""
    (result,) = drills(hall([(18, 1), (25, 1)], (0, 0, 15, 20), crowd, **extensions), 1000, 1)
    return (result.exit == 1).mean(), result.time


def queues_in_series(crowd=None):
    """The most people who queue in front of the link, and in front of the exit behind it."""
    rooms = box("walkable", 0, 0, 10, 10), box("walkable", 10, 4.5, 15, 5.5), box("walkable", 15, 0, 25, 10)
    way_out = box("walkable", 25, 4.5, 25.5, 5.5), box("exit", 25.5, 4.5, 26, 5.5)
    x = tracks(scene(*rooms, *way_out, box("start", 0, 0, 5, 10), crowd=crowd), 150)[..., 0]
    return [int(((x > at - 2) & (x < at)).sum(axis=1).max()) for at in (10, 25)]


def queue_at_a_stair(crowd=None):
    """The greatest density before the room's door, along the corridor and at the stair's foot, in persons/m²."""
    parts = box("walkable", 0, 0, 8, 5), box("start", 0, 0, 8, 5), box("walkable", 8, 1.5, 20, 3.5)
    top = box("walkable", 23, 1.5, 25, 3.5, 2), box("exit", 25, 1.5, 26, 3.5, 2)
    found = tracks(scene(*parts, *top, line("stair", (20, 2.5), (23, 2.5), to_floor=2, width=2.0), crowd=crowd), 150)[
        50:
    ]
    x, inside = found[..., 0], np.abs(found[..., 1] - 2.5) < 1
    return [((x > at - 2) & (x < at) & inside).sum(axis=1).max() / 4 for at in (8, 13, 20)]


def crowd_at_a_corner(crowd=None):
    """Seconds for 500 people by a short straight way, round a bend, and by a long straight way."""
    start = box("start", 0, 0, 10, 20)
    straight = [(box("walkable", 0, 0, 10 + way, 20), box("exit", 10 + way, 0, 11 + way, 20)) for way in (44, 75.4)]
    bend = box("walkable", 0, 0, 52, 20), box("walkable", 32, 20, 52, 42), box("exit", 32, 42, 52, 43)
    return [mean_time(scene(start, *parts, crowd=crowd), 500, 1) for parts in (straight[0], bend, straight[1])]


def slow_person(crowd=None):
    """Seconds for 24 people to pass a ramp behind someone slow and wide, and behind someone like themselves."""
    rooms = box("walkable", 0, 0, 5, 4), box("walkable", 5, 1.25, 7, 2.75), box("walkable", 7, 0, 12, 4)
    ready = scene(*rooms, box("walkable", 12, 1.5, 12.5, 2.5), box("exit", 12.5, 1.5, 13, 2.5), crowd=crowd)
    places = np.vstack(
        [[4.7, 2], np.stack(np.meshgrid(1.5 + 0.7 * np.arange(4), 0.4 + 0.64 * np.arange(6)), -1).reshape(-1, 2)]
    )
    times = []
    for speed, radius in ((0.4, 0.35), (1.25, ready.crowd.radius)):
        run = Run(ready, Occupants(places), seed=0, delay=0, speed=1.25)
        run.people["speed"][0], run.bodies["radius"][0] = speed, radius
        run.advance()
        times.append(run.people["exit_time"][1:].mean())
    return times


def cabins():
    """Twelve rooms off a corridor. Those numbered 1 to 4 and 7 to 10 are sent to the main exit."""
    parts = [box("walkable", 0, 5, 18, 6), box("walkable", 7.8, 6, 9, 11.2), box("exit", 7.8, 11.2, 9, 12, name="main")]
    parts.append(box("exit", 18, 5, 19, 6, name="side"))
    for number in range(12):
        x, (south, north, door) = 3 * (number % 6), (6.2, 11, 6) if number < 6 else (0, 4.8, 4.8)
        room = box("walkable", x, south, x + (1.6 if number == 2 else 2.8), north)
        start = replace(room, kind="start", exit="main" if number % 6 < 4 else "side")
        parts += [room, start, box("walkable", x + 0.5, door, x + 1.4, door + 0.2)]
    return scene(*parts)


def single_file_speed(per_metre, crowd=None):
    ready = scene(box("walkable", 0, 0, 130, 0.5), box("exit", 130, 0, 131, 0.5), crowd=crowd)
    along = np.arange(0.5, 100, 1 / per_metre)
    x = tracks(ready, Occupants(np.column_stack([along, np.full(along.size, 0.25)])), until=20, interval=10)[..., 0]
    return (x[2] - x[1])[(x[1] > 35) & (x[1] < 55)].mean() / 10


def stair_state(door, up):
    """Density and speed in plan on the first 6 m of a stair 2 m wide, which a door of this width feeds."""
    first = 1 if up else 2
    jambs = [line("partition", (-1, side * door / 2), (-1, side * 4), floor=first) for side in (1, -1)]
    plain = stair_scene(2.0, up=up).plan.features
    parts = [replace(own, geometry=shapely.box(-10, -4, -1.2, 4)) if own.kind == "start" else own for own in plain]
    x = tracks(scene(*parts, *jambs, behaviour=Behaviour(upstairs_factor=0.37)), 150)[100:250, :, 0]
    within = (x[:-1] > 1) & (x[:-1] < 7)
    return within.sum(axis=1).mean() / 12, np.diff(x, axis=0)[within].mean() / 0.2


def three_storeys(people=96, crowd=None, **settings):
    """Seconds to empty eight rooms on each of three floors, by one stair and doors 1 m wide."""
    parts = [box("exit", 20, 5, 21, 7)]
    for floor in (1, 2, 3):
        parts.append(box("walkable", 0, 5, 20, 7, floor))
        for x, (south, north, door) in product(range(0, 20, 5), [(0, 4.8, 4.8), (7.2, 12, 7)]):
            parts += [box(kind, x, south, x + 4.8, north, floor) for kind in ("walkable", "start")]
            parts.append(box("walkable", x + 2, door, x + 3, door + 0.2, floor))
    flight = (0, 5.5), (-4, 5.5), (-4, 6.5), (0, 6.5)
    parts += [line("stair", *flight, floor=floor, to_floor=floor - 1, width=0.95) for floor in (2, 3)]
    return mean_time(scene(*parts, crowd=crowd), people, **settings)
