"""Accelerograms: read, measure, scale and simulate."""

from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.measures import arias_intensity, geometric_mean_spectrum, response_spectrum, significant_duration
from quakerisk.motions.reading import read_accelerogram, read_motions
from quakerisk.motions.scaling import Level, scale_to_levels
from quakerisk.motions.simulation import Simulation, simulate_motions

__all__ = [
    "Accelerogram",
    "Level",
    "Motion",
    "Simulation",
    "arias_intensity",
    "geometric_mean_spectrum",
    "read_accelerogram",
    "read_motions",
    "response_spectrum",
    "scale_to_levels",
    "significant_duration",
    "simulate_motions",
]
