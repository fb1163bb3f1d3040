"""One evacuation, step by step."""

import math
from typing import NamedTuple

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.kernel import inlined, kernel
from quakerisk.evacuation.neighbours_kernel import Neighbours, enlist, find_neighbours
from quakerisk.evacuation.portals_kernel import first_image, follow_route, update_images
from quakerisk.evacuation.state_kernel import (
    BLOCKED,
    CLEARANCE,
    CONGESTION_SIDE,
    EAST,
    EXIT,
    NEAR_BLOCKED,
    NEAR_PORTAL,
    NORTH,
    TO_GO,
    UNSURVEYED,
    Events,
    Exposure,
    Grid,
    Record,
    Records,
    Rules,
    cell_at,
)
from quakerisk.evacuation.steering_kernel import steer
from quakerisk.evacuation.stress_kernel import apply_damage, look_around, preferred_speed
from quakerisk.evacuation.walls_kernel import Walls

_PROGRESS = 0.1  # m nearer the exit
_OWN_WAY = 0.9  # the cosine between a person's velocity and their route
_AWAY = -1e6  # m; where the body of someone who is out is put
GRIDLOCK = 600.0  # s in which nobody makes progress; those still inside are then trapped


class Scratch(NamedTuple):
    clock: Records  # a single one
    inside: Integers
    walkers: Integers
    planes: Floats
    spare: Floats
    congestion: Floats  # person-seconds lost to the crowd, by row and column of CONGESTION_SIDE


@inlined
def _meet_obstruction(
    person: Record, body: Record, cell: int, time: float, grid: Grid, clock: Record, rules: Rules
) -> None:
    """Hesitate, then take a route round every obstruction that is known. Whoever has none is trapped."""
    flags = grid.flags[cell]
    if rules.hesitation < 0:
        if flags & BLOCKED and not (flags & EXIT and grid.routes[body.route, cell, TO_GO] > 0):  # or is only passing
            person.start = math.inf
    elif flags & UNSURVEYED:
        clock.survey_at = min(clock.survey_at, time + rules.hesitation)
        person.held_until, person.noticed = max(person.held_until, clock.survey_at + 1e-9), True
    elif flags & NEAR_BLOCKED and body.route < rules.routes:
        body.route += rules.routes
        person.best = person.squeeze_until = math.inf
        if not person.noticed:
            person.held_until = time + rules.hesitation


@inlined
def _read_route(person: Record, body: Record, cell: int, time: float, grid: Grid) -> None:
    route = body.route
    if grid.routes[route, cell, TO_GO] < math.inf:
        body.east, body.north = grid.routes[route, cell, EAST], grid.routes[route, cell, NORTH]
        body.to_go, person.anchor_x, person.anchor_y = grid.routes[route, cell, TO_GO], body.x, body.y
    else:  # pushed into a slot too narrow to have a route: back out
        dx, dy = person.anchor_x - body.x, person.anchor_y - body.y
        length = max(math.sqrt(dx * dx + dy * dy), 1e-12)
        body.east, body.north = dx / length, dy / length
    person.clearance = grid.routes[route, cell, CLEARANCE] - grid.side
    if body.to_go < person.best - _PROGRESS:
        person.best, person.best_time = body.to_go, time
    if body.to_go <= person.squeeze_until:
        person.squeeze_until = math.inf


@inlined
def _may_walk(
    person: Record, body: Record, time: float, grid: Grid, events: Events, clock: Record, rules: Rules
) -> bool:
    if time < max(person.start, person.held_until):
        return False
    if (
        0 <= clock.step < events.too_strong.shape[0]
        and events.too_strong[clock.step, grid.sheet_of_row[int(body.y * grid.per_metre)]]
    ):
        person.held_until = time + rules.time_step / 2
        return False
    if clock.happened:
        cell = cell_at(grid, body.x, body.y)
        if grid.flags[cell] & NEAR_BLOCKED:
            _meet_obstruction(person, body, cell, time, grid, clock, rules)
        if (
            body.route >= rules.routes
            and grid.routes[body.route, cell_at(grid, person.anchor_x, person.anchor_y), TO_GO] == math.inf
        ):
            _fall_back(person, body, grid, rules)
    return bool(time >= max(person.start, person.held_until))


@inlined
def _fall_back(person: Record, body: Record, grid: Grid, rules: Rules) -> None:
    """Someone cut off from their own exit makes for any other."""
    body.route, person.best, person.squeeze_until = rules.routes + person.any_route, math.inf, math.inf
    if grid.routes[body.route, cell_at(grid, person.anchor_x, person.anchor_y), TO_GO] == math.inf:
        person.start = math.inf


@inlined
def _prepare(
    time: float,
    grid: Grid,
    walls: Walls,
    events: Events,
    people: Records,
    bodies: Records,
    rules: Rules,
    scratch: Scratch,
) -> tuple[int, float, float]:
    """List the walkers. Return how many, when the latest of them made progress, and when the next person sets off."""
    clock, walkers, progress, wake = scratch.clock[0], 0, -math.inf, math.inf
    fastest = (walls.reach - rules.radius) / rules.time_step
    for i in scratch.inside[: clock.remaining]:
        person, body = people[i], bodies[i]
        walks = _may_walk(person, body, time, grid, events, clock, rules)
        if not walks:
            wake = min(wake, max(person.start, person.held_until))
            if not body.walking:
                continue
            body.vx, body.vy, person.best = 0.0, 0.0, math.inf
        body.walking, cell = walks, cell_at(grid, body.x, body.y)
        if walks:
            if grid.flags[cell] & NEAR_PORTAL:
                cell = follow_route(grid, body, cell, rules.radius)
            _read_route(person, body, cell, time, grid)
            person.preferred = min(preferred_speed(person, body.east, grid.flags[cell], rules), fastest)
            scratch.walkers[walkers], progress = i, max(progress, person.best_time)
            walkers += 1
        body.images = 0
        if grid.flags[cell] & NEAR_PORTAL:
            update_images(grid, bodies, people.size, i, cell)
    return walkers, progress, wake


@inlined
def _list_bodies(people: Records, bodies: Records, near: Neighbours, scratch: Scratch) -> None:
    clock, listed = scratch.clock[0], 0
    for square in near.used[: clock.listed]:
        near.head[square] = -1
    for i in scratch.inside[: clock.remaining]:
        people[i].neighbours = -1
        listed = enlist(near, listed, i, bodies[i].x, bodies[i].y)
        if bodies[i].images:
            first = first_image(bodies, people.size, i)
            for image in range(first, first + bodies[i].images):
                listed = enlist(near, listed, image, bodies[image].x, bodies[image].y)
    clock.listed, clock.listed_at = listed, clock.step


@inlined
def _share_of_stride(body: Record, grid: Grid, rules: Rules) -> float:
    """Obstructions are not among the walls, so a stride that would end deeper in one is cut short.

    Someone who follows their route may still brush its corner, since they would otherwise stand there for good.
    """
    for share in (1.0, 0.5, 0.25):
        seconds = share * rules.time_step
        cell = cell_at(grid, body.x + body.vx * seconds, body.y + body.vy * seconds)
        if not grid.flags[cell] & BLOCKED or grid.routes[body.route, cell, TO_GO] <= body.to_go:
            return share
    own_way = body.vx * body.east + body.vy * body.north > _OWN_WAY * math.hypot(body.vx, body.vy)
    return 0.25 if own_way else 0.0


@inlined
def _move(person: Record, body: Record, time: float, grid: Grid, rules: Rules, congestion: Floats) -> bool:
    """Return whether the person is out."""
    body.vx, body.vy = person.next_vx, person.next_vy
    if body.route >= rules.routes:
        share = _share_of_stride(body, grid, rules)
        body.vx, body.vy = share * body.vx, share * body.vy
    lost = 1 - (body.vx * body.east + body.vy * body.north) / person.preferred
    if lost > 0.01:
        congestion[int(body.y / CONGESTION_SIDE), int(body.x / CONGESTION_SIDE)] += lost * rules.time_step
    dx, dy = body.vx * rules.time_step, body.vy * rules.time_step
    stride = abs(dx) + abs(dy)
    if body.to_go < 2 * (stride + grid.side):
        parts = int(2 * stride / grid.side) + 1
        for part in range(parts + 1):
            x, y = body.x + dx * part / parts, body.y + dy * part / parts
            if grid.flags[cell_at(grid, x, y)] & (EXIT | BLOCKED) == EXIT:
                person.exit_time, person.anchor_x, person.anchor_y = time + rules.time_step * part / parts, x, y
                body.x, body.y, body.images = _AWAY, _AWAY, 0
                return True
    body.x += dx
    body.y += dy
    return False


@inlined
def _walk(
    walkers: int,
    time: float,
    grid: Grid,
    walls: Walls,
    people: Records,
    bodies: Records,
    near: Neighbours,
    rules: Rules,
    scratch: Scratch,
) -> None:
    clock, leaving = scratch.clock[0], False
    if clock.step - clock.listed_at >= rules.search_steps:
        _list_bodies(people, bodies, near, scratch)
    for i in scratch.walkers[:walkers]:
        if people[i].neighbours < 0:
            people[i].neighbours = find_neighbours(near, bodies, i, rules.neighbour_distance)
    for i in scratch.walkers[:walkers]:
        steer(i, time, walls, people, bodies, near, rules, scratch.planes, scratch.spare)
    for i in scratch.walkers[:walkers]:
        leaving |= _move(people[i], bodies[i], time, grid, rules, scratch.congestion)
    if leaving:
        kept = 0
        for i in scratch.inside[: clock.remaining]:
            scratch.inside[kept] = i
            kept += people[i].exit_time == math.inf
        clock.remaining = kept


@kernel
def advance(
    until: float,
    grid: Grid,
    walls: Walls,
    exposure: Exposure,
    events: Events,
    people: Records,
    bodies: Records,
    near: Neighbours,
    rules: Rules,
    scratch: Scratch,
) -> None:
    """Go on until a time, or until new routes are due.

    The run is finished once everyone who can get out has, and no more damage can reach the rest.
    """
    clock = scratch.clock[0]
    while not clock.finished and clock.step * rules.time_step < min(until, clock.survey_at) - 1e-9:
        time, before = clock.step * rules.time_step, clock.happened
        while clock.happened < events.time.size and events.time[clock.happened] <= time:
            apply_damage(clock.happened, time, events, exposure, grid, people, bodies, rules)
            clock.happened += 1
        if clock.happened:
            for i in scratch.inside[: clock.remaining]:
                if bodies[i].walking or clock.happened > before:
                    look_around(i, people[i], bodies[i], time, events, exposure, grid, rules)
        walkers, progress, wake = _prepare(time, grid, walls, events, people, bodies, rules, scratch)
        if walkers:
            _walk(walkers, time, grid, walls, people, bodies, near, rules, scratch)
        clock.step += 1
        if time - progress > GRIDLOCK:  # also when nobody walks: skip to the next thing that happens
            wake = min(wake, events.time[clock.happened] if clock.happened < events.time.size else math.inf)
            clock.finished = wake == math.inf
            if not clock.finished:
                clock.step = max(clock.step, math.ceil(min(wake, until, clock.survey_at) / rules.time_step - 1e-6))
        clock.finished |= not clock.remaining
