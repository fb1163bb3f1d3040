"""What damage does to people (Poulos et al. 2017, section 2)."""

import math

import numpy as np

from quakerisk.core.draws_kernel import uniform
from quakerisk.core.kernel import kernel
from quakerisk.evacuation.state_kernel import (
    CEILING_DEBRIS,
    COLLAPSED,
    FALLING,
    MODERATE,
    PARTITION_DEBRIS,
    STAIR,
    Bodies,
    Events,
    Exposure,
    Grid,
    People,
    Rules,
    cell_at,
)


@kernel
def preferred_speed(people: People, i: int, flags: int, rules: Rules) -> float:
    """Eqs. 1 and 2. Where both kinds of debris lie, the worse one counts."""
    on_stair = rules.stair_factor if flags & STAIR else 1.0
    hurry = rules.hurry_factor if people.stress[i] > 0 else 1.0
    debris = min(
        rules.partition_debris_factor if flags & PARTITION_DEBRIS else 1.0,
        rules.ceiling_debris_factor if flags & CEILING_DEBRIS else 1.0,
    )
    health = rules.injured_factor + (1 - rules.injured_factor) * people.health[i]
    return float(people.speed[i] * on_stair * hurry * debris * health)


@kernel
def _add_stress(people: People, i: int, amount: float, time: float) -> None:
    if amount > 0:
        people.stress[i] = min(people.stress[i] + amount, 1.0)
        people.panicked[i] |= people.stress[i] > people.panic_threshold[i]
        if people.start[i] < math.inf:
            people.start[i] = min(people.start[i], time)


@kernel
def apply_damage(
    k: int, time: float, events: Events, exposure: Exposure, grid: Grid, people: People, bodies: Bodies, rules: Rules
) -> None:
    """Make event k visible. A collapse also leaves debris, and hits whoever is under it."""
    component = events.component[k]
    floor, word = exposure.floor[component], exposure.bit[component] // 64
    bit = np.uint64(1) << np.uint64(exposure.bit[component] % 64)
    events.standing[events.state[k], floor, word] |= bit
    if events.state[k] != COLLAPSED:
        return
    events.standing[MODERATE, floor, word] &= ~bit
    zone = exposure.zones[exposure.first[component] : exposure.first[component + 1]]
    for cell in zone:
        grid.flags[cell] |= exposure.debris[component] | FALLING
    for i in range(people.speed.size):
        if people.exit_time[i] == math.inf and grid.flags[cell_at(grid, bodies.x[i], bodies.y[i])] & FALLING:
            people.hit[i] = True
            people.health[i] = max(people.health[i] - rules.health_hit, 0.0)
            _add_stress(people, i, rules.stress_hit, time)
    for cell in zone:
        grid.flags[cell] ^= FALLING


@kernel
def _maybe_freeze(people: People, i: int, sight: int, time: float, rules: Rules) -> None:
    if people.panicked[i] and uniform(rules.key, 2 * sight) < rules.freeze_probability:
        spread = (rules.longest_freeze - rules.shortest_freeze) * uniform(rules.key, 2 * sight + 1)
        people.frozen_until[i] = max(people.frozen_until[i], time + rules.shortest_freeze + spread)


@kernel
def look_around(
    i: int, time: float, events: Events, exposure: Exposure, grid: Grid, people: People, bodies: Bodies, rules: Rules
) -> None:
    """Add stress once for each component and state that this person sees."""
    row, column = int(bodies.y[i] / grid.side), int(bodies.x[i] / grid.side)
    floor, floors, words = exposure.floor_of_row[row], events.standing.shape[1], events.standing.shape[2]
    if floor < 0:
        return
    for state in (MODERATE, COLLAPSED):
        for word in range(words):
            in_sight = exposure.visible[row // 2, column // 2, word] & events.standing[state, floor, word]
            new = in_sight & ~people.seen[i, state, floor, word]
            if not new:
                continue
            people.seen[i, state, floor, word] |= new
            for bit in range(64):
                if (new >> np.uint64(bit)) & np.uint64(1):
                    _add_stress(people, i, rules.stress_collapse if state else rules.stress_moderate, time)
                    if state == COLLAPSED:
                        _maybe_freeze(people, i, ((i * floors + floor) * words + word) * 64 + bit, time, rules)
