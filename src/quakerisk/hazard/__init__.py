"""How often the site is shaken at each intensity."""

from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.curve_file import read_hazard_curve

__all__ = ["HazardCurve", "read_hazard_curve"]
