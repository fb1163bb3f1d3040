"""People leaving a building while it is being damaged."""

from quakerisk.evacuation.geojson import read_plan
from quakerisk.evacuation.plan import Plan
from quakerisk.evacuation.scene import Scene, prepare_scene
from quakerisk.evacuation.settings import Behaviour, Crowd, Weibull
from quakerisk.evacuation.simulation import Evacuation, evacuate

__all__ = ["Behaviour", "Crowd", "Evacuation", "Plan", "Scene", "Weibull", "evacuate", "prepare_scene", "read_plan"]
