"""The models of Mahsuli and Haukaas 2013: functions from realizations of random variables to physical responses."""

from quakerisk.region.models.buildings import (
    IRREGULARITIES,
    PROTOTYPES,
    building_damage,
    building_loss,
    building_period,
    building_response,
    code_level,
)
from quakerisk.region.models.discounting import present_value
from quakerisk.region.models.ground_motion import intensity
from quakerisk.region.models.land import zone_areas, zone_loss
from quakerisk.region.models.location import area_location, line_location
from quakerisk.region.models.magnitudes import magnitude
from quakerisk.region.models.parameters import Parameters, published_parameters, read_parameters
from quakerisk.region.models.posteriors import zone_parameters
from quakerisk.region.models.zones import ZONES, zone_damage

__all__ = [
    "IRREGULARITIES",
    "PROTOTYPES",
    "ZONES",
    "Parameters",
    "area_location",
    "building_damage",
    "building_loss",
    "building_period",
    "building_response",
    "code_level",
    "intensity",
    "line_location",
    "magnitude",
    "present_value",
    "published_parameters",
    "read_parameters",
    "zone_areas",
    "zone_damage",
    "zone_loss",
    "zone_parameters",
]
