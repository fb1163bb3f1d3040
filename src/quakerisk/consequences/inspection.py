"""The virtual inspector (Mitrani-Reiser 2007, section 4.1)."""

import numpy as np

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.streams import stream
from quakerisk.damage.severity import MODERATE, SEVERE

GREEN, YELLOW, RED = range(3)
TAGS = ("green", "yellow", "red")
STAGES = ("rapid", "final")


def evaluate(exterior: Integers, interior: Integers, unsafe: Flags) -> tuple[Integers, Integers]:
    """The tag after the rapid evaluation, and the final one, from the worst grade outside and inside (Eqs. 4.1 to 4.3).

    `unsafe` is a building that has collapsed or leans. Only a yellow tag leads to the detailed evaluation, which
    looks inside and ends in red or green.
    """
    rapid = np.where(unsafe | (exterior >= SEVERE), RED, np.where(exterior == MODERATE, YELLOW, GREEN))
    return rapid, np.where(rapid == YELLOW, np.where(interior >= SEVERE, RED, GREEN), rapid)


def likeliest_grades(chances: Floats, count: int, seed: int, start: int) -> Integers:
    """The worst grade outside and inside by the rule of section 4.1.3, for `count` realizations.

    `chances` holds, for the exterior and the interior, the largest chance that any one member has of at least
    moderate and of at least severe damage.
    """
    draws = stream(seed, "inspection", start).random((2, count))
    return np.where(draws < chances[:, 1:], SEVERE, np.where(draws < chances[:, :1], MODERATE, 0))
