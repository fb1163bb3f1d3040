"""The velocity that one person chooses for one step."""

import math

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined
from quakerisk.evacuation.avoidance_kernel import avoid_person, avoid_walls, is_in_lane, keep_time_gap
from quakerisk.evacuation.neighbours_kernel import Neighbours
from quakerisk.evacuation.portals_kernel import nearest_form
from quakerisk.evacuation.programme_kernel import best_velocity
from quakerisk.evacuation.state_kernel import Record, Records, Rules
from quakerisk.evacuation.walls_kernel import Walls

_CONTACT = 3.0  # radii between centres, within which one person queues behind another
_SQUEEZE = 5.0  # radii that it takes to get past someone
_GIVE_WAY = 0.5  # the sine of the turn to the right before someone who comes the other way
_ELBOW_ROOM = 0.5  # m; one neighbour this near, and none on the other side, causes the whole sidestep


@inlined
def _opposes(body: Record, other: Record) -> bool:
    return bool(other.route != body.route and body.east * other.east + body.north * other.north < 0)


@inlined
def _leads(body: Record, other: Record) -> bool:
    """Whether the other walks and goes first. Of two walkers, exactly one does, unless they oppose each other."""
    ahead = float(body.to_go - other.to_go)
    if other.route != body.route:
        if _opposes(body, other):
            return False
        ahead = (other.x - body.x) * (body.east + other.east) + (other.y - body.y) * (body.north + other.north)
    return bool(other.walking & ((ahead > 0) | ((ahead == 0) & (other.person < body.person))))


@inlined
def _squeezes(i: int, time: float, people: Records, bodies: Records, near: Neighbours, rules: Rules) -> bool:
    """The head of a queue, once out of patience, heeds only those who lead. So no jam lasts for ever."""
    person, body = people[i], bodies[i]
    if time - person.best_time > rules.patience:
        queuing = False
        for k in range(person.neighbours):
            j, squared = nearest_form(bodies, people.size, near.known[i, k], body.x, body.y)
            queuing |= squared < (_CONTACT * rules.radius) ** 2 and _leads(body, bodies[j])
        if not queuing:
            person.squeeze_until = body.to_go - _SQUEEZE * rules.radius
    return bool(body.to_go > person.squeeze_until)


@inlined
def steer(
    i: int,
    time: float,
    walls: Walls,
    people: Records,
    bodies: Records,
    near: Neighbours,
    rules: Rules,
    planes: Floats,
    spare: Floats,
) -> None:
    person, body = people[i], bodies[i]
    speed, firm = person.preferred, 0
    if person.clearance < rules.radius + speed * rules.wall_horizon:
        firm = avoid_walls(planes, walls, body.x, body.y, speed, rules)
    count, squeezing, gives_way = firm, _squeezes(i, time, people, bodies, near, rules), False
    allowed, to_the_right = speed, 0.0
    for k in range(person.neighbours):
        j, squared = nearest_form(bodies, people.size, near.known[i, k], body.x, body.y)
        if squared >= rules.neighbour_distance**2:
            continue
        other = bodies[j]
        leads = _leads(body, other)
        to_the_right += ((other.x - body.x) * body.north - (other.y - body.y) * body.east) / (squared + 1e-9)
        if rules.time_gap and is_in_lane(body, other):
            if leads:
                count = keep_time_gap(planes, count, body, other, squared, rules)
                allowed = min(allowed, -planes[count - 1, 2])
            gives_way |= other.walking and _opposes(body, other)
        # Nobody needs avoiding who cannot be reached within the horizon.
        reach = body.radius + other.radius + rules.agent_horizon * (speed + abs(other.vx) + abs(other.vy))
        if squared < reach**2 and (leads or not squeezing):
            count = avoid_person(planes, count, body, other, squared, rules)
    left = 0.0  # the sine of the turn
    if gives_way and not squeezing:
        left = -_GIVE_WAY
    elif not firm:  # whoever is held up turns to the emptier side, so that a crowd uses the width that it has
        left = rules.sidestep * (1 - allowed / speed) * min(max(_ELBOW_ROOM * to_the_right, -1.0), 1.0)
    on = math.sqrt(1 - left * left)
    east, north = on * body.east - left * body.north, on * body.north + left * body.east
    person.next_vx, person.next_vy = best_velocity(planes, firm, count, speed, east, north, spare)
