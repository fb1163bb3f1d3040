"""Random numbers by position: draw n of a stream needs no other draw, so skipping one changes none of the rest."""

import numpy as np

from quakerisk.core.kernel import kernel


@kernel
def uniform(key: np.uint64, position: int) -> float:
    """A draw strictly between 0 and 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = np.uint64(key) + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52
