"""The keys of `[evacuation]` that say where its plan comes from."""

from quakerisk.core.settings import Settings
from quakerisk.study.fields import File


class PlanKeys(Settings):
    plan: File
    """The floors, as GeoJSON in metres."""
