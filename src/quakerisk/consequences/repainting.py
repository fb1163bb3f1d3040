"""The cost of repainting (Mitrani-Reiser 2007, Eq. 3.3)."""

import numpy as np

from quakerisk.consequences.settings import Repainting
from quakerisk.core.arrays import Floats
from quakerisk.core.streams import stream
from quakerisk.damage.library import matches


def is_painted(component: str, settings: Repainting) -> bool:
    return any(matches(component, pattern) for pattern in settings.components)


def repainting_cost(damaged: Floats, walls: Floats, settings: Repainting, seed: int, start: int) -> Floats:
    """By storey and realization, from the `damaged` area of the storey's `walls`, both in m²."""
    tipping, price = stream(seed, "repainting", start).standard_normal((2, *damaged.shape))
    whole = damaged > walls[:, None] * settings.median * np.exp(settings.dispersion * tipping)
    area = np.where(whole, np.maximum(walls[:, None], damaged), damaged)
    return np.asarray(area * settings.cost * np.exp(settings.cost_dispersion * price))
