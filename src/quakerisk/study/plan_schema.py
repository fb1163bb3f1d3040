"""The keys of `[evacuation]` that say where its plan comes from."""

from typing import Annotated

from pydantic import Field

from quakerisk.core.settings import EITHER, LIST, TABLE, VALUE, Settings
from quakerisk.evacuation.plans.settings import AddedFeature, Ceilings, Partitions, Reading
from quakerisk.study.fields import File


class PlanFile(Reading):
    """A drawing, and how it is read."""

    file: File
    """A .dxf, a .wkt or a GeoJSON file."""


_Files = Annotated[list[PlanFile], Field(min_length=1)]


class PlanKeys(Settings):
    plan: Annotated[Annotated[File, VALUE] | Annotated[PlanFile, TABLE] | Annotated[_Files, LIST], EITHER]
    """The floors: a DXF, WKT or GeoJSON file, a table that says how to read one, or a list of such tables."""
    features: list[AddedFeature] = Field(default_factory=list)
    """Exits, stairs and other features to add to the plan."""
    partitions: Partitions | None = None
    """Generates partitions in the interior walls."""
    ceilings: Ceilings | None = None
    """Generates ceiling panels over the rooms."""
