"""What a component feels, and how that follows from the columns of a table of demands."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import Settings, read_coefficients
from quakerisk.core.units import Dimension

DEMANDS = read_coefficients("quakerisk.response", "demands.toml")
DIRECTIONS = {1: 0.0, 2: 90.0}  # degrees
_UNITS = {"acceleration": "g", "velocity": "m/s", "length": "m"}
_OF_GROUND = {"PGA": "PFA", "PGV": "PFV"}
_OF_BUILDING = re.compile(r"PRD|PG[AVD]|SA(_.*)?")


class Demand(NamedTuple):
    """A kind such as PID, at a storey or floor, at `angle` degrees from direction 1.

    With no angle it is the larger of the two directions, or with `srss` the root of the sum of their squares.
    """

    kind: str
    location: int
    angle: float | None
    srss: bool = False

    def __str__(self) -> str:
        direction = next((str(number) for number, angle in DIRECTIONS.items() if angle == self.angle), None)
        return f"{self.kind}-{self.location}-{direction or (0 if self.angle is None else f'{self.angle:g}°')}"


def dimension_of_kind(kind: str) -> Dimension | None:
    """None for a quantity that the user names."""
    found: Dimension | None = DEMANDS["dimensions"].get("SA" if kind.startswith("SA_") else kind)
    return found


def unit_of_kind(kind: str) -> str:
    return _UNITS.get(dimension_of_kind(kind) or "", "ratio")


def is_intensity(kind: str) -> bool:
    return kind == "PGA" or kind.partition("_")[0] == "SA"


class Derived(Settings):
    """A named demand that grows linearly with another, such as a member's damage index with storey drift."""

    of: str = "PID"
    """The demand that it follows."""
    zero: float = Field(default=0.0, ge=0)
    """The value of that demand up to which this one is 0."""
    one: float = Field(gt=0)
    """The value at which this one is 1."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.one <= self.zero:
            raise ValueError("one must be above zero")
        return self


@dataclass(frozen=True, eq=False)
class Demands:
    """Peak demands by analysis or by realization, in our units. `demands[d]` raises KeyError if d cannot be found."""

    columns: Mapping[Demand, Floats]
    derived: Mapping[str, Derived] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __contains__(self, demand: Demand) -> bool:
        try:
            self.rows(slice(0))[demand]
        except KeyError:
            return False
        return True

    def rows(self, which: slice | np.ndarray) -> "Demands":
        return Demands({demand: values[which] for demand, values in self.columns.items()}, self.derived)

    def of_kind(self, kind: str) -> list[Demand]:
        return [demand for demand in self.columns if demand.kind == kind]

    def largest(self, kind: str) -> Floats:
        """Over all locations and directions."""
        return np.asarray(np.max([self.columns[demand] for demand in self.of_kind(kind)], axis=0))

    def __getitem__(self, demand: Demand) -> Floats:
        if demand in self.columns:
            return self.columns[demand]
        kind, location, angle, srss = demand
        places = {own.location for own in self.of_kind(kind)}
        if _OF_BUILDING.fullmatch(kind) and len(places) == 1 and location not in places:
            return self[demand._replace(location=places.pop())]
        if kind in _OF_GROUND and not places:
            return self[demand._replace(kind=_OF_GROUND[kind], location=0)]
        if angle is None:
            both = [self._or_none(Demand(kind, location, along)) for along in DIRECTIONS.values()]
            if found := [values for values in both if values is not None]:
                return np.asarray((np.hypot if srss else np.maximum).reduce(found))
        if kind == "PID_slab" and not places:  # the slab on top of the storey: Mitrani-Reiser 2007, section 3.2.2
            below, above = self[Demand("PID", location, angle)], self._or_none(Demand("PID", location + 1, angle))
            return below if above is None else (below + above) / 2
        if (rule := self.derived.get(kind)) and not places:
            followed = Demands(self.columns)[demand._replace(kind=rule.of)]
            return np.asarray(np.maximum(followed - rule.zero, 0) / (rule.one - rule.zero))
        raise KeyError(demand)

    def _or_none(self, demand: Demand) -> Floats | None:
        try:
            return self[demand]
        except KeyError:
            return None
