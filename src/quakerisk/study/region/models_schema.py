"""The study file's keys that choose and set a portfolio's model of damage."""

from quakerisk.core.errors import InputError, suggest
from quakerisk.core.settings import Settings
from quakerisk.region.building_model import BuildingModel
from quakerisk.region.hazus.capacity_spectrum import CapacitySpectrum, ElasticDamping
from quakerisk.region.hazus.classification import SeismicZone
from quakerisk.region.hazus.pga import HazusPGA
from quakerisk.region.models.parameters import read_parameters
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.study.fields import File

BUILDING_MODELS = ("hazus-pga", "capacity-spectrum", "mahsuli-haukaas")


class BuildingModelSettings(Settings):
    """The settings of the models of building damage."""

    seismic_zone: SeismicZone | None = None
    """The zone of the Uniform Building Code, from which the year gives the code level of an asset that has none."""
    elastic_damping: ElasticDamping | None = None
    """For the capacity spectrum method, as a fraction of critical: one value, or by type, such as { W1 = 0.15 }."""
    parameters: File | None = None
    """Table of refitted parameters for the models of Mahsuli and Haukaas."""


def building_model(name: str, settings: BuildingModelSettings) -> BuildingModel:
    if name not in BUILDING_MODELS:
        raise InputError(f"there is no model '{name}'.", suggest(name, BUILDING_MODELS), place="region.model")
    if name == "hazus-pga":
        return HazusPGA(seismic_zone=settings.seismic_zone)
    if name == "capacity-spectrum":
        return CapacitySpectrum(seismic_zone=settings.seismic_zone, elastic_damping=settings.elastic_damping)
    parameters = read_parameters(settings.parameters) if settings.parameters else None
    return MahsuliHaukaas(seismic_zone=settings.seismic_zone, parameters=parameters)
