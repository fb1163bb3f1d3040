"""How often the site is shaken at each intensity."""

from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.curve_file import read_hazard_curve, read_hazard_curves
from quakerisk.hazard.disaggregation import SiteHazard
from quakerisk.hazard.models import MODELS
from quakerisk.hazard.models.base import Earthquakes, GroundMotionModel
from quakerisk.hazard.psha import HazardModel, Integration
from quakerisk.hazard.sites import Site
from quakerisk.hazard.source_file import read_sources

__all__ = [
    "MODELS",
    "Earthquakes",
    "GroundMotionModel",
    "HazardCurve",
    "HazardModel",
    "Integration",
    "Site",
    "SiteHazard",
    "read_hazard_curve",
    "read_hazard_curves",
    "read_sources",
]
