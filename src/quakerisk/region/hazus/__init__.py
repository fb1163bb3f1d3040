"""FEMA's Hazus models of building damage: equivalent-PGA fragilities and the capacity spectrum method."""

from quakerisk.region.hazus.capacity import CapacityCurve, PerformancePoint, capacity_curve, performance_point
from quakerisk.region.hazus.capacity_spectrum import CapacitySpectrum
from quakerisk.region.hazus.pga import HazusPGA
from quakerisk.region.hazus.values import replacement_values

__all__ = [
    "CapacityCurve",
    "CapacitySpectrum",
    "HazusPGA",
    "PerformancePoint",
    "capacity_curve",
    "performance_point",
    "replacement_values",
]
