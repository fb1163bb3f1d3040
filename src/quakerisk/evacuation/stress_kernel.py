"""What damage does to people (Poulos et al. 2017, section 2)."""

import math

import numpy as np

from quakerisk.core.draws_kernel import uniform
from quakerisk.core.kernel import inlined, kernel
from quakerisk.evacuation.state_kernel import (
    BLOCKED,
    CEILING_DEBRIS,
    COLLAPSED,
    FALLING,
    MODERATE,
    NEAR_BLOCKED,
    PARTITION_DEBRIS,
    RISING,
    STAIR,
    UNSURVEYED,
    Events,
    Exposure,
    Grid,
    Record,
    Records,
    Rules,
    cell_at,
)


@inlined
def preferred_speed(person: Record, east: float, flags: int, rules: Rules) -> float:
    """Eqs. 1 and 2. Where both kinds of debris lie, the worse one counts."""
    speed = person.speed * person.pace
    if flags & STAIR:
        climbs = (east > 0) == bool(flags & RISING)
        speed *= person.stair_factor * (rules.upstairs_factor if climbs else rules.stair_factor)
    if person.stress > 0:
        speed *= rules.hurry_factor
    if flags & (PARTITION_DEBRIS | CEILING_DEBRIS):
        speed *= min(
            rules.partition_debris_factor if flags & PARTITION_DEBRIS else 1.0,
            rules.ceiling_debris_factor if flags & CEILING_DEBRIS else 1.0,
        )
    return float(speed * (rules.injured_factor + (1 - rules.injured_factor) * person.health))


@inlined
def _add_stress(person: Record, amount: float, time: float) -> None:
    if amount > 0:
        person.stress = min(person.stress + amount, 1.0)
        person.panicked |= person.stress > person.panic_threshold
        if person.start < math.inf:
            person.start = min(person.start, time)


@inlined
def _strike(person: Record, body: Record, draw: int, time: float, rules: Rules) -> None:
    if person.covered_from <= time < person.covered_until and uniform(rules.cover_key, draw) < rules.protection:
        return
    if math.isnan(person.hit_time):
        person.hit_time, person.hit_x, person.hit_y = time, body.x, body.y
    person.health = max(person.health - rules.health_hit, 0.0)
    _add_stress(person, rules.stress_hit, time)


@kernel
def apply_damage(
    k: int, time: float, events: Events, exposure: Exposure, grid: Grid, people: Records, bodies: Records, rules: Rules
) -> None:
    """Make event k visible. A collapse also leaves debris, and hits whoever is under it."""
    component, state = events.component[k], events.state[k]
    if exposure.floor[component] >= 0:
        floor, word = exposure.floor[component], exposure.bit[component] // 64
        bit = np.uint64(1) << np.uint64(exposure.bit[component] % 64)
        events.standing[MODERATE, floor, word] &= ~bit
        events.standing[state, floor, word] |= bit
    if state != COLLAPSED:
        return
    first, middle, last = exposure.first[2 * component : 2 * component + 3]
    for cell in exposure.zones[first:middle]:
        grid.flags[cell] |= exposure.leaves[component]
    if exposure.leaves[component] & BLOCKED:
        for cell in exposure.zones[first:last]:
            grid.flags[cell] |= NEAR_BLOCKED | UNSURVEYED
    for i in range(people.size):
        if people[i].exit_time == math.inf and grid.flags[cell_at(grid, bodies[i].x, bodies[i].y)] & FALLING:
            _strike(people[i], bodies[i], i * exposure.floor.size + component, time, rules)
    for cell in exposure.zones[first:middle]:
        grid.flags[cell] &= ~FALLING


@inlined
def _maybe_freeze(person: Record, sight: int, time: float, rules: Rules) -> None:
    if person.panicked and uniform(rules.freeze_key, 2 * sight) < rules.freeze_probability:
        spread = (rules.longest_freeze - rules.shortest_freeze) * uniform(rules.freeze_key, 2 * sight + 1)
        person.held_until = max(person.held_until, time + rules.shortest_freeze + spread)


@inlined
def look_around(
    i: int, person: Record, body: Record, time: float, events: Events, exposure: Exposure, grid: Grid, rules: Rules
) -> None:
    """Add stress once for each component and state that this person sees."""
    row, column = int(body.y * grid.per_metre), int(body.x * grid.per_metre)
    floor, floors, words = grid.sheet_of_row[row], events.standing.shape[1], events.standing.shape[2]
    if floor >= floors:
        return
    for state in range(2):
        for word in range(words):
            new = events.standing[state, floor, word] & ~events.seen[i, state, floor, word]
            if new:
                new &= exposure.visible[row // 2, column // 2, word]
            if not new:
                continue
            events.seen[i, state, floor, word] |= new
            for bit in range(64):
                if (new >> np.uint64(bit)) & np.uint64(1):
                    _add_stress(person, rules.stress_collapse if state else rules.stress_moderate, time)
                    if state == COLLAPSED:
                        _maybe_freeze(person, ((i * floors + floor) * words + word) * 64 + bit, time, rules)
