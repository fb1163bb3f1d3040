"""The areas of a district's zones, and their loss (Mahsuli and Haukaas 2013, section 6)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.region.models.outline import polygon_area


def zone_areas(polygon: ArrayLike, shares: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    """In m². A share is of the polygon's area, and shares of floor area may sum to more than 1."""
    area = polygon_area(polygon)
    return {zone: area * np.asarray(share, dtype=float) for zone, share in shares.items()}


def zone_loss(
    damage: Mapping[str, ArrayLike], areas: Mapping[str, ArrayLike], costs: Mapping[str, ArrayLike]
) -> Floats:
    """Eq. 8: over the zones that have an area, the sum of damage ratio × area × cost of replacing one m²."""
    for zone in (zone for zone in areas if zone not in damage or zone not in costs):
        raise InputError(f"the zone {zone} has an area, but no damage or no cost.", "Give all three for each zone.")
    return np.asarray(sum(np.multiply(damage[zone], area) * np.asarray(costs[zone]) for zone, area in areas.items()))
