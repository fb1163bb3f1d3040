"""Linear oscillators stepped through a record."""

from quakerisk.core.arrays import Floats
from quakerisk.core.kernel import kernel


@kernel
def track_peaks(ground: Floats, step: Floats, displacement: Floats, velocity: Floats, peaks: Floats) -> None:
    """Advance every oscillator by its 2 × 4 `step` matrix, stored as 8 rows, keeping its largest displacement."""
    for sample in range(ground.size - 1):
        before, after = ground[sample], ground[sample + 1]
        for k in range(peaks.size):  # innermost, so that several oscillators share each instruction
            u, v = displacement[k], velocity[k]
            displacement[k] = step[0, k] * u + step[1, k] * v + step[2, k] * before + step[3, k] * after
            velocity[k] = step[4, k] * u + step[5, k] * v + step[6, k] * before + step[7, k] * after
            peaks[k] = max(peaks[k], abs(displacement[k]))
