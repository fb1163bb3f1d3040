"""Time stepping of the shear building in one direction, by central differences in Newmark's form.

Springs are explicit and damping implicit, so a step needs no iteration and only one tridiagonal solve.
"""

from typing import NamedTuple

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined, kernel
from quakerisk.response.hysteresis_kernel import DEFORMATION, deform, reset


class System(NamedTuple):
    """The storeys' properties, and the LDL factors of mass + step/2 × damping."""

    mass: Floats
    springs: Floats
    geometric: Floats
    mass_damping: float
    dashpots: Floats
    limits: Floats  # of deformation, at which the building has collapsed
    step: float
    lower: Floats
    inverse_pivot: Floats


class State(NamedTuple):
    """Each floor's motion relative to the ground."""

    displacement: Floats
    velocity: Floats
    acceleration: Floats


@inlined
def _advance(system: System, state: State, ground: float) -> None:
    u, v, a = state
    step, storeys = system.step, u.size
    for i in range(storeys):
        v[i] += 0.5 * step * a[i]
        u[i] += step * v[i]

    shear_above = 0.0
    for i in range(storeys - 1, -1, -1):
        stretch, rate = (u[i] - u[i - 1], v[i] - v[i - 1]) if i else (u[i], v[i])
        shear = deform(system.springs[i], stretch) + (system.dashpots[i] * rate - system.geometric[i] * stretch)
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
    system: System, state: State, ground: Floats, substeps: int, deformations: Floats, floors: Floats, peaks: Floats
) -> int:
    """Fill the histories of deformation and absolute acceleration, and the `peaks` of both over every sub-step.

    The histories may hold a whole number of samples for each step of the record, which must divide `substeps`. Return
    the sample at which the building collapses, or 0.
    """
    storeys = system.mass.size
    stride = substeps * (ground.size - 1) // (deformations.shape[1] - 1)
    for i in range(storeys):
        reset(system.springs[i])
        state.acceleration[i] = -ground[0]
    floors[0, 0] = ground[0]
    column, until_stored = 0, stride
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / substeps
        for substep in range(1, substeps + 1):
            now = ground[sample] + slope * substep
            _advance(system, state, now)
            for i in range(storeys):
                peaks[0, i] = max(peaks[0, i], abs(system.springs[i, DEFORMATION]))
                peaks[1, i] = max(peaks[1, i], abs(state.acceleration[i] + now))
            until_stored -= 1
            if until_stored == 0:
                column, until_stored, fallen = column + 1, stride, False
                floors[0, column] = now
                for i in range(storeys):
                    deformations[i, column] = system.springs[i, DEFORMATION]
                    floors[i + 1, column] = state.acceleration[i] + now
                    fallen |= abs(deformations[i, column]) >= system.limits[i]
                if fallen:
                    return column
    return 0
