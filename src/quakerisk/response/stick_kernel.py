"""Time stepping of the shear building in one direction, by central differences in Newmark's form.

Springs are explicit and damping implicit, so a step needs no iteration and only one tridiagonal solve.
"""

from typing import NamedTuple

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import kernel


class System(NamedTuple):
    """The storeys' properties, and the LDL factors of mass + step/2 × damping."""

    height: Floats
    mass: Floats
    stiffness: Floats
    yield_force: Floats
    hardening: Floats
    mass_damping: float
    stiffness_damping: float
    step: float
    lower: Floats
    inverse_pivot: Floats


class State(NamedTuple):
    """Each floor's motion relative to the ground, and each storey's spring."""

    displacement: Floats
    velocity: Floats
    acceleration: Floats
    deformation: Floats
    force: Floats


@kernel
def bilinear_force(force: float, before: float, after: float, stiffness: float, strength: float, ratio: float) -> float:
    """The force after a change of deformation, with kinematic hardening."""
    centre, half_band = ratio * stiffness * after, (1 - ratio) * strength
    return min(max(force + stiffness * (after - before), centre - half_band), centre + half_band)


@kernel
def _advance(system: System, state: State, ground: float) -> None:
    u, v, a, deformation, force = state
    step, storeys = system.step, u.size
    for i in range(storeys):
        v[i] += 0.5 * step * a[i]
        u[i] += step * v[i]
    shear_above = 0.0
    for i in range(storeys - 1, -1, -1):
        stretch, rate = (u[i] - u[i - 1], v[i] - v[i - 1]) if i else (u[i], v[i])
        stiffness = system.stiffness[i]
        force[i] = bilinear_force(
            force[i], deformation[i], stretch, stiffness, system.yield_force[i], system.hardening[i]
        )
        deformation[i] = stretch
        shear = force[i] + system.stiffness_damping * stiffness * rate
        a[i] = shear_above - shear - system.mass[i] * (ground + system.mass_damping * v[i])
        shear_above = shear
    for i in range(1, storeys):
        a[i] -= system.lower[i] * a[i - 1]
    above = 0.0
    for i in range(storeys - 1, -1, -1):
        a[i] = a[i] * system.inverse_pivot[i] - above
        above = system.lower[i] * a[i]
        v[i] += 0.5 * step * a[i]


@kernel
def integrate(
    system: System, state: State, ground: Floats, substeps: int, drift: Floats, floors: Floats, peaks: Floats
) -> None:
    """Fill the histories of drift and absolute acceleration, and the `peaks` of both over every sub-step.

    The histories may hold a whole number of samples for each step of the record, which must divide `substeps`.
    """
    storeys = system.mass.size
    stride = substeps * (ground.size - 1) // (drift.shape[1] - 1)
    for i in range(storeys):
        state.acceleration[i] = -ground[0]
    floors[0, 0] = ground[0]
    column, until_stored = 0, stride
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / substeps
        for substep in range(1, substeps + 1):
            now = ground[sample] + slope * substep
            _advance(system, state, now)
            for i in range(storeys):
                peaks[0, i] = max(peaks[0, i], abs(state.deformation[i]))
                peaks[1, i] = max(peaks[1, i], abs(state.acceleration[i] + now))
            until_stored -= 1
            if until_stored == 0:
                column, until_stored = column + 1, stride
                floors[0, column] = now
                for i in range(storeys):
                    drift[i, column] = state.deformation[i] / system.height[i]
                    floors[i + 1, column] = state.acceleration[i] + now
    for i in range(storeys):
        peaks[0, i] /= system.height[i]
