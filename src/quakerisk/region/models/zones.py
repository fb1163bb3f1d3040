"""Damage to all the buildings of a zone of one land use (Mahsuli and Haukaas 2013, section 5)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.region.models.guards import FAINTEST, below
from quakerisk.region.models.parameters import Parameters, Values

ZONES = ("single-residential", "multi-residential", "commercial", "industrial", "comprehensive")


def zone_damage(
    zone: ArrayLike,
    sa03: ArrayLike,
    sa10: ArrayLike,
    *,
    error: ArrayLike = 0.0,
    parameters: Parameters | None = None,
    **realizations: ArrayLike,
) -> Floats:
    """The ratio of repair to replacement cost (Eq. 7), from Sa(0.3) and Sa(1.0) in g at the zone's centre.

    `zone` holds names, or places in `ZONES`. `error` is standard normal. `realizations` replace the means of
    `theta1` to `theta5` and `sigma`. All broadcast together.
    """
    p = Values(zone, ZONES, parameters, realizations)
    short, long = (np.maximum(sa, FAINTEST) ** p["theta5"] for sa in (sa03, sa10))
    median = p["theta1"] * ndtr(p["theta2"] + p["theta3"] * short + p["theta4"] * long)
    return below(median * np.exp(p["sigma"] * np.asarray(error)))
