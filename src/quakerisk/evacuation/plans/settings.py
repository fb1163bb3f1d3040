"""How a drawing is read, and what is added to it. A key's docstring is its description in `quakerisk schema`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quakerisk.core.settings import EITHER, LIST, TABLE, VALUE, Settings
from quakerisk.evacuation.plan import DAMAGED, WIDEST_STAIR, Kind

Unit = Literal["m", "cm", "mm", "ft", "in"]
Role = Literal[
    "walkable", "void", "wall", "obstacle", "start", "exit", "partition", "ceiling", "content", "member", "ignore"
]
GAP = 0.05  # m
_NAMES = "a {} needs a component: its library entry"


def _once_each(floors: list[int]) -> list[int]:
    if len(set(floors)) < len(floors):
        raise ValueError("a floor appears twice")
    return sorted(floors)


_Coordinate = Annotated[float, Field(gt=-1e12, lt=1e12)]
_Point = Annotated[tuple[_Coordinate, _Coordinate], Field(strict=False)]
_Points = Annotated[list[_Point], Field(min_length=2, strict=False)]
_Floor = Annotated[int, Field(ge=-1000, le=1000)]
_Floors = Annotated[list[_Floor], Field(min_length=1, strict=False), AfterValidator(_once_each)]


class Layer(Settings):
    """What a DXF layer holds."""

    kind: Role
    """Such as walkable, wall, exit or partition."""
    component: str = ""
    """The library entry of what can be damaged."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.component and self.kind not in DAMAGED:
            raise ValueError(f"component does not apply to the kind {self.kind}")
        if self.kind in ("content", "member") and not self.component:
            raise ValueError(_NAMES.format(self.kind))
        return self


_LayerKind = Literal["walkable", "void", "wall", "obstacle", "start", "exit", "partition", "ceiling", "ignore"]


class Reading(Settings):
    """How one file is read."""

    unit: Unit | None = None
    """Of the file's coordinates; by default, the one that a DXF states, and otherwise m."""
    layers: dict[str, Annotated[Annotated[_LayerKind, VALUE] | Annotated[Layer, TABLE], EITHER]] | None = None
    """The kind of each DXF layer, by its name, in which * stands for any text."""
    floors: _Floors | None = None
    """The floors that a DXF or WKT file shows, all alike; by default, [1]."""
    origin: _Point | None = None
    """The point of the file, in its own unit, that becomes (0, 0)."""
    window: Annotated[tuple[_Point, _Point], Field(strict=False)] | None = None
    """Two opposite corners, in the file's own unit, of the part of a DXF to read."""
    gap: float | None = Field(default=None, ge=0, le=2)
    """The widest gap in m that is closed in a DXF's outlines; by default, 0.05."""


class AddedFeature(Settings):
    """A feature given by its coordinates."""

    kind: Literal[Kind, "void"]
    """Such as exit, stair, start or obstacle."""
    points: _Points
    """[x, y] in m: a line's points, a polygon's corners, or two opposite corners of a rectangle."""
    floor: Annotated[Annotated[_Floor, VALUE] | Annotated[_Floors, LIST], EITHER] = 1
    """Its floor, or a list of floors that each have one."""
    name: str = ""
    """The name by which other keys and messages refer to it."""
    width: float | None = Field(default=None, gt=0, le=WIDEST_STAIR)
    """A stair's clear width in m."""
    to_floor: _Floor | None = None
    """The floor of a stair's last point; by default, the one below."""
    exit: str = ""
    """The name of the exit to which a start area's people go."""
    component: str = ""
    """The library entry of what can be damaged."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        owners = {"width": ["stair"], "to_floor": ["stair"], "exit": ["start"], "component": ["stair", *DAMAGED]}
        for key, kinds in owners.items():
            if key in self.model_fields_set and self.kind not in kinds:
                raise ValueError(f"{key} does not apply to the kind {self.kind}")
        if self.kind == "stair" and self.width is None:
            raise ValueError("a stair needs a width: its clear width in m")
        if self.to_floor is not None and isinstance(self.floor, list) and len(self.floor) > 1:
            raise ValueError("to_floor does not apply to a list of floors, where each flight leads to the floor below")
        if self.kind in ("content", "member") and not self.component:
            raise ValueError(_NAMES.format(self.kind))
        return self


class Partitions(Settings):
    """Partitions generated inside the plan's interior walls."""

    component: str = Field(default="partition", min_length=1)
    """Their library entry."""
    length: float = Field(default=5.0, ge=1, le=100)
    """The longest piece in m. Each piece is damaged on its own."""
    thickness: float = Field(default=0.3, ge=0.02, le=1)
    """The thickest wall in m that is a partition."""
    skip: list[_Points] = Field(default_factory=list)
    """Areas that get none on any floor, each as its corners in m."""


class Ceilings(Settings):
    """Ceiling panels generated over the plan's rooms."""

    component: str = Field(default="ceiling", min_length=1)
    """Their library entry."""
    size: float = Field(default=3.0, ge=0.5, le=100)
    """The longest side in m of the grid into which a room is divided. Each panel is damaged on its own."""
    skip: list[_Points] = Field(default_factory=list)
    """Areas that get none on any floor, each as its corners in m."""
