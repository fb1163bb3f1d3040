"""One evacuation, step by step."""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.avoidance_kernel import avoid_person, avoid_walls, keep_time_gap
from quakerisk.evacuation.neighbours_kernel import Neighbours, enlist, find_neighbours, square_of
from quakerisk.evacuation.portals_kernel import add_images, follow_route
from quakerisk.evacuation.programme_kernel import best_velocity
from quakerisk.evacuation.state_kernel import EXIT, Bodies, Events, Exposure, Grid, People, Rules, cell_at
from quakerisk.evacuation.stress_kernel import apply_damage, look_around, preferred_speed
from quakerisk.evacuation.walls_kernel import Walls

_PROGRESS = 0.1  # m nearer the exit
_CONTACT = 3.0  # radii between centres, within which one person queues behind another
_SQUEEZE = 5.0  # radii that it takes to get past someone
GRIDLOCK = 600.0  # s in which nobody makes progress; those still inside are then trapped


class Scratch(NamedTuple):
    inside: Integers
    planes: Floats
    spare: Floats
    chosen: Floats  # each person's next velocity
    track: Floats  # positions by step, person and axis, for as many steps as it holds


@kernel
def _heading(grid: Grid, people: People, bodies: Bodies, i: int, cell: int) -> tuple[float, float]:
    if grid.routes[cell, 2] < math.inf:
        people.anchor[i, 0], people.anchor[i, 1] = bodies.x[i], bodies.y[i]
        return float(grid.routes[cell, 0]), float(grid.routes[cell, 1])
    # Pushed into a slot too narrow to have a route: back out.
    dx, dy = people.anchor[i, 0] - bodies.x[i], people.anchor[i, 1] - bodies.y[i]
    length = max(math.sqrt(dx * dx + dy * dy), 1e-12)
    return dx / length, dy / length


@kernel
def _leads(bodies: Bodies, i: int, j: int) -> bool:
    """Whether j walks and is nearer the exit than i. Of two walkers, exactly one leads."""
    nearer = bodies.to_go[j] < bodies.to_go[i] or (bodies.to_go[j] == bodies.to_go[i] and bodies.person[j] < i)
    return bool(bodies.walking[j] and nearer)


@kernel
def _squeezes(i: int, time: float, found: int, near: Neighbours, people: People, bodies: Bodies, rules: Rules) -> bool:
    """The head of a queue, once out of patience, heeds only those who lead. So no jam lasts for ever."""
    if time - people.best_time[i] > rules.patience:
        queuing = False
        for k in range(found):
            queuing |= near.squared[k] < (_CONTACT * rules.radius) ** 2 and _leads(bodies, i, near.found[k])
        if not queuing:
            people.squeeze_until[i] = bodies.to_go[i] - _SQUEEZE * rules.radius
    return bool(bodies.to_go[i] > people.squeeze_until[i])


@kernel
def _steer(
    i: int,
    time: float,
    grid: Grid,
    walls: Walls,
    people: People,
    bodies: Bodies,
    near: Neighbours,
    rules: Rules,
    scratch: Scratch,
) -> None:
    cell = cell_at(grid, bodies.x[i], bodies.y[i])
    speed = min(preferred_speed(people, i, grid.flags[cell], rules), (walls.reach - rules.radius) / rules.time_step)
    ex, ey = _heading(grid, people, bodies, i, cell)
    firm = 0
    if grid.clearance[cell] - grid.side < rules.radius + speed * rules.wall_horizon:
        firm = avoid_walls(scratch.planes, walls, bodies.x[i], bodies.y[i], speed, rules)
    count, found = firm, find_neighbours(near, bodies, i, rules.neighbour_distance)
    squeezing = _squeezes(i, time, found, near, people, bodies, rules)
    for k in range(found):
        j, squared = near.found[k], near.squared[k]
        leads = _leads(bodies, i, j)
        if leads or not squeezing:
            count = avoid_person(scratch.planes, count, bodies, i, j, squared, rules)
        if leads:
            count = keep_time_gap(scratch.planes, count, bodies, i, j, squared, ex, ey, rules)
    scratch.chosen[i, 0], scratch.chosen[i, 1] = best_velocity(
        scratch.planes, firm, count, speed, ex, ey, scratch.spare
    )


@kernel
def _move(i: int, time: float, grid: Grid, people: People, bodies: Bodies, rules: Rules, chosen: Floats) -> None:
    bodies.vx[i], bodies.vy[i] = chosen[i, 0], chosen[i, 1]
    dx, dy = bodies.vx[i] * rules.time_step, bodies.vy[i] * rules.time_step
    stride = abs(dx) + abs(dy)
    if bodies.to_go[i] < 2 * (stride + grid.side):
        parts = int(2 * stride / grid.side) + 1
        for part in range(parts, -1, -1):
            if grid.flags[cell_at(grid, bodies.x[i] + dx * part / parts, bodies.y[i] + dy * part / parts)] & EXIT:
                people.exit_time[i] = time + rules.time_step * part / parts
    bodies.x[i] += dx
    bodies.y[i] += dy


@kernel
def _prepare(i: int, time: float, grid: Grid, people: People, bodies: Bodies, rules: Rules) -> int:
    """Decide whether person i walks in this step, note their progress, and return their cell."""
    bodies.walking[i] = time >= max(people.start[i], people.frozen_until[i])
    if not bodies.walking[i]:
        bodies.vx[i] = bodies.vy[i] = 0.0
        people.best[i] = math.inf
        return cell_at(grid, bodies.x[i], bodies.y[i])
    cell = follow_route(grid, bodies, i, rules.radius)
    if grid.routes[cell, 2] < math.inf:
        bodies.to_go[i] = grid.routes[cell, 2]
    if bodies.to_go[i] < people.best[i] - _PROGRESS:
        people.best[i], people.best_time[i] = bodies.to_go[i], time
    if bodies.to_go[i] <= people.squeeze_until[i]:
        people.squeeze_until[i] = math.inf
    return cell


@kernel
def _step(
    time: float,
    remaining: int,
    grid: Grid,
    walls: Walls,
    people: People,
    bodies: Bodies,
    near: Neighbours,
    rules: Rules,
    scratch: Scratch,
) -> tuple[float, float]:
    """Move everyone who walks. Return when the latest of them made progress, and when the next of the rest sets off."""
    inside, count = scratch.inside[:remaining], people.speed.size
    progress, wake = -math.inf, math.inf
    for i in inside:
        count = add_images(grid, bodies, i, _prepare(i, time, grid, people, bodies, rules), count)
        enlist(near, i, bodies.x[i], bodies.y[i])
        if bodies.walking[i]:
            progress = max(progress, people.best_time[i])
        else:
            wake = min(wake, max(people.start[i], people.frozen_until[i]))
    for image in range(people.speed.size, count):
        enlist(near, image, bodies.x[image], bodies.y[image])
    for i in inside:
        if bodies.walking[i]:
            _steer(i, time, grid, walls, people, bodies, near, rules, scratch)
    for image in range(people.speed.size, count):
        near.head[square_of(near, bodies.x[image], bodies.y[image])] = -1
    for i in inside:
        near.head[square_of(near, bodies.x[i], bodies.y[i])] = -1
        if bodies.walking[i]:
            _move(i, time, grid, people, bodies, rules, scratch.chosen)
    return progress, wake


@kernel
def _still_inside(people: People, inside: Integers, remaining: int) -> int:
    kept = 0
    for i in inside[:remaining]:
        if people.exit_time[i] == math.inf:
            inside[kept] = i
            kept += 1
    return kept


@kernel
def simulate(
    grid: Grid,
    walls: Walls,
    exposure: Exposure,
    events: Events,
    people: People,
    bodies: Bodies,
    near: Neighbours,
    rules: Rules,
    scratch: Scratch,
) -> None:
    """Run until everyone who can get out has, and no more damage can reach the rest."""
    step, happened, remaining = 0, 0, people.speed.size
    while remaining:
        time = step * rules.time_step
        while happened < events.time.size and events.time[happened] <= time:
            apply_damage(happened, time, events, exposure, grid, people, bodies, rules)
            happened += 1
        if happened:
            for i in scratch.inside[:remaining]:
                look_around(i, time, events, exposure, grid, people, bodies, rules)
        progress, wake = _step(time, remaining, grid, walls, people, bodies, near, rules, scratch)
        if step < scratch.track.shape[0]:
            for i in scratch.inside[:remaining]:
                scratch.track[step, i, 0], scratch.track[step, i, 1] = bodies.x[i], bodies.y[i]
        remaining = _still_inside(people, scratch.inside, remaining)
        step += 1
        if time - progress > GRIDLOCK:  # also when nobody walks: skip to the next thing that happens
            wake = min(wake, events.time[happened] if happened < events.time.size else math.inf)
            if wake == math.inf:
                break
            step = max(step, math.ceil(wake / rules.time_step))
