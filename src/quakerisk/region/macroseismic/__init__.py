"""Damage grades from macroseismic intensity: the modified Risk-UE LM1 method of Aguilar et al. 2008."""

from quakerisk.region.macroseismic.beta_curves import BetaCurves
from quakerisk.region.macroseismic.conversion import IntensityConversion
from quakerisk.region.macroseismic.grades import grade_exceedance, grade_probabilities, mean_grade
from quakerisk.region.macroseismic.indices import vulnerability_indices
from quakerisk.region.macroseismic.intensity_curve import IntensityCurve
from quakerisk.region.macroseismic.model import Macroseismic
from quakerisk.region.macroseismic.typology import BuildingType, IndexRules, Modifier

__all__ = [
    "BetaCurves",
    "BuildingType",
    "IndexRules",
    "IntensityConversion",
    "IntensityCurve",
    "Macroseismic",
    "Modifier",
    "grade_exceedance",
    "grade_probabilities",
    "mean_grade",
    "vulnerability_indices",
]
