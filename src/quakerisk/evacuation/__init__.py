"""People leaving a building while it is being damaged."""

from quakerisk.evacuation.extensions import Extensions
from quakerisk.evacuation.occupants import Occupants, read_occupants
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.plans.reading import read_plan
from quakerisk.evacuation.scene import Scene, prepare_scene
from quakerisk.evacuation.settings import Behaviour, Crowd, Weibull
from quakerisk.evacuation.simulation import Evacuation, evacuate
from quakerisk.evacuation.strategy import Strategy
from quakerisk.evacuation.tremor import Tremor

__all__ = [
    "Behaviour",
    "Crowd",
    "Evacuation",
    "Extensions",
    "Occupants",
    "Plan",
    "Scene",
    "Strategy",
    "Tremor",
    "Weibull",
    "evacuate",
    "prepare_scene",
    "read_occupants",
    "read_plan",
]
