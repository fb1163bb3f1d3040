"""Accelerograms: read, measure, correct, select, scale, match and simulate."""

from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.matching import match_spectrum
from quakerisk.motions.measures import (
    arias_intensity,
    geometric_mean_spectrum,
    response_spectrum,
    rotd50,
    significant_duration,
)
from quakerisk.motions.pairing import read_motions
from quakerisk.motions.processing import correct
from quakerisk.motions.reading import read_accelerogram
from quakerisk.motions.scaling import Level, scale_to_levels
from quakerisk.motions.simulation import Simulation, simulate_motions
from quakerisk.motions.target import Target

__all__ = [
    "Accelerogram",
    "Level",
    "Motion",
    "Simulation",
    "Target",
    "arias_intensity",
    "correct",
    "geometric_mean_spectrum",
    "match_spectrum",
    "read_accelerogram",
    "read_motions",
    "response_spectrum",
    "rotd50",
    "scale_to_levels",
    "significant_duration",
    "simulate_motions",
]
