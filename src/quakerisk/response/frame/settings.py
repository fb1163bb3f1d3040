"""A frame as the study file describes it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import RANGE, Settings

_Size = Annotated[float, Field(ge=0.1, le=5)]
_Count = Annotated[int, Field(ge=2, le=60)]
_Bays = Annotated[list[Annotated[float, Field(ge=1, le=30)]], Field(min_length=1, max_length=25)]
_MOST_MEMBERS = 50_000


class _Members(Settings):
    storeys: Annotated[list[int], Field(min_length=1)] | None = None
    """Where they are; by default, in all. A beam belongs to the storey below it."""
    position: Literal["exterior", "interior"] | None = None
    """Only those on the building's faces, or only the others."""
    size: Annotated[tuple[_Size, _Size], RANGE[0]]
    """In m: a column's sides along directions 1 and 2; a beam's width and depth."""
    bars: Annotated[tuple[_Count, _Count], RANGE[0]]
    """How many: along each of those sides of a column, corners included; at a beam's top and at its bottom."""
    bar_diameter: float = Field(ge=6, le=60)
    """In mm."""
    hoop_diameter: float = Field(default=10, ge=4, le=30)
    """In mm."""
    hoop_spacing: float = Field(ge=0.03, le=1)
    """In m, at the member's ends."""
    hoop_legs: int = Field(default=2, ge=2, le=20)
    """That cross the section, each way."""
    stiffness_factor: float | None = Field(default=None, ge=0.05, le=3)
    """Cracked over gross bending stiffness; by default, the model's own."""


class Columns(_Members):
    """Columns of one section."""


class Beams(_Members):
    """Beams of one section."""

    direction: Literal[1, 2] | None = None
    """Only those that span this way."""


class Frame(Settings):
    """A reinforced concrete moment frame on a rectangular grid, with rigid floors and a fixed base."""

    model: Literal["fibre", "hinges", "elastic"] = "fibre"
    """Fibre sections at the members' ends; or lumped hinges that deteriorate, for collapse; or neither."""
    bays: Annotated[tuple[_Bays, _Bays], RANGE[0]]
    """Spans in m: a list along direction 1, and a list along direction 2."""
    heights: list[Annotated[float, Field(ge=1, le=30)]] = Field(min_length=1, max_length=100)
    """Of the storeys from the ground up, in m."""
    masses: list[Annotated[float, Field(gt=0, le=1e5)]]
    """Of the floor on each storey, in t. They are also the weight."""
    layout: Literal["space", "perimeter"] = "space"
    """Frames on every grid line; or on the faces alone, with the rest of the weight on a leaning column."""
    concrete: float = Field(ge=10, le=120)
    """Expected cylinder strength, in MPa."""
    steel: float = Field(ge=200, le=900)
    """Expected yield stress of bars and hoops, in MPa."""
    cover: float = Field(default=0.04, ge=0.01, le=0.1)
    """To the hoops, in m."""
    columns: list[Columns] = Field(min_length=1)
    """Sections. Of those that fit a column, the last applies."""
    beams: list[Beams] = Field(min_length=1)
    """Likewise."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.masses) != len(self.heights):
            raise ValueError("give one mass for each of the heights")
        along, across = (len(own) + 1 for own in self.bays)
        if (members := (3 * along * across - along - across) * len(self.heights)) > _MOST_MEMBERS:
            raise ValueError(f"the grid has room for {members:,} members, and the limit is {_MOST_MEMBERS:,}")
        for name, sections in (("columns", self.columns), ("beams", self.beams)):
            for number, own in enumerate(sections, 1):
                if not all(1 <= storey <= len(self.heights) for storey in own.storeys or ()):
                    raise ValueError(f"{name}[{number}] names a storey that the frame does not have")
                sides = own.size if name == "columns" else (own.size[0] * 2,) * 2  # a beam may have two layers
                room = (side - 2 * (self.cover + own.hoop_diameter / 1e3) for side in sides)
                if min(own.size) < 3 * self.cover + 0.03 or any(
                    n * own.bar_diameter / 1e3 > free for n, free in zip(own.bars, room, strict=True)
                ):
                    raise ValueError(f"the bars of {name}[{number}] do not fit inside its cover")
        return self
