"""Time stepping of the shear building in one direction, by central differences in Newmark's form.

Springs are explicit and damping implicit, so a step needs no iteration and only one tridiagonal solve.
"""

from typing import NamedTuple

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import inlined, kernel
from quakerisk.response.hysteresis_kernel import BROKEN, DEFORMATION, deform, reset

RECENT, _WRAP = 8, 7
_NEAR = 0.85  # of the peak so far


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
    recent: Floats  # absolute accelerations at the last RECENT sub-steps, in a ring


@inlined
def _advance(system: System, state: State, ground: float) -> None:
    u, v, a, _ = state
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
def _crest(recent: Floats, latest: int) -> float:
    """The largest size between the middle two of six values.

    A floor's acceleration peaks in a corner when a storey yields, which samples would miss in proportion to their step.
    So the curves from both sides, with the lesser of their curvatures, are continued until they meet.
    """
    sign = 1.0 if recent[(latest - 3) & _WRAP] > 0 else -1.0
    a, b, c = (
        sign * recent[(latest - 5) & _WRAP],
        sign * recent[(latest - 4) & _WRAP],
        sign * recent[(latest - 3) & _WRAP],
    )
    d, e, f = sign * recent[(latest - 2) & _WRAP], sign * recent[(latest - 1) & _WRAP], sign * recent[latest & _WRAP]
    curvature = min(max(a - 2 * b + c, d - 2 * e + f), 0.0)
    rising, falling = c - b + curvature, e - d - curvature
    meeting = min(max((d - falling - c) / (rising - falling), 0.0), 1.0) if rising > falling else 0.5
    between = min(c + rising * meeting, d + falling * (meeting - 1)) + curvature * meeting * (meeting - 1) / 2
    return float(sign * max(between, c))


@kernel
def integrate(
    system: System, state: State, ground: Floats, substeps: int, deformations: Floats, floors: Floats, peaks: Floats
) -> int:
    """Fill the histories of deformation and absolute acceleration, and the `peaks` of both over every sub-step.

    The histories may hold a whole number of samples for each step of the record, which must divide `substeps`. The last
    two rows of `peaks` are each floor's crest, with its sign, and the sample nearest to it. Return the sample at which
    the building collapses, or 0.
    """
    storeys = system.mass.size
    stride = substeps * (ground.size - 1) // (deformations.shape[1] - 1)
    for i in range(storeys):
        reset(system.springs[i])
        state.acceleration[i] = -ground[0]
    floors[0, 0] = ground[0]
    column, until_stored, count = 0, stride, 0
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / substeps
        for substep in range(1, substeps + 1):
            now, count = ground[sample] + slope * substep, count + 1
            _advance(system, state, now)
            for i in range(storeys):
                peaks[0, i] = max(peaks[0, i], abs(system.springs[i, DEFORMATION]))
                state.recent[i, count & _WRAP] = state.acceleration[i] + now
                if abs(state.recent[i, (count - 3) & _WRAP]) > _NEAR * peaks[1, i]:
                    crest = _crest(state.recent[i], count)
                    if abs(crest) > peaks[1, i]:
                        peaks[1, i], peaks[2, i], peaks[3, i] = abs(crest), crest, (count - 2.5) / stride
            until_stored -= 1
            if until_stored == 0:
                column, until_stored, fallen = column + 1, stride, False
                floors[0, column] = now
                for i in range(storeys):
                    deformations[i, column] = system.springs[i, DEFORMATION]
                    floors[i + 1, column] = state.acceleration[i] + now
                    fallen |= abs(deformations[i, column]) >= system.limits[i] or system.springs[i, BROKEN] > 0
                if fallen:
                    return column
    return 0
