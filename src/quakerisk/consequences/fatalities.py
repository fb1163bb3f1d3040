"""Deaths in local and global collapse (Mitrani-Reiser 2007, section 4.2)."""

import numpy as np

from quakerisk.consequences.settings import Fatalities
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.streams import stream


def population(settings: Fatalities, occupants: int, storeys: int) -> tuple[Floats, Floats]:
    """The people at risk in each hour of a weekday and of a weekend, and the share of the year that it is (Eq. 4.4)."""
    ground = 1 / storeys if settings.ground_floor_share is None else settings.ground_floor_share
    people = occupants * (1 - settings.escape * ground) * np.array([*settings.weekday, *settings.weekend])
    return people, np.repeat([settings.weekdays, 365 - settings.weekdays], 24) / (365 * 24)


def sample_fatalities(
    settings: Fatalities, occupants: int, storeys: int, collapsed: Flags, local: Flags, seed: int, start: int
) -> Floats:
    """Each realization strikes at a random hour, and each person at risk dies or not by themselves (Eq. 4.5)."""
    random = stream(seed, "fatalities", start)
    people, shares = population(settings, occupants, storeys)
    inside = np.floor(random.choice(people, local.size, p=shares) + random.random(local.size)).astype(np.int64)
    # Both are drawn for every realization, so that an upgrade changes only those whose damage it changes.
    in_local, in_whole = (random.binomial(inside, chance) for chance in settings.chances)
    return np.where(collapsed, in_whole, np.where(local, in_local, 0)).astype(float)
