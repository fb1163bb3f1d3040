"""What a component feels."""

from typing import NamedTuple

DEMAND_UNITS = {"PID": "ratio", "PFA": "g"}


class Demand(NamedTuple):
    """A kind such as PID, at a storey or floor, at `angle` degrees from direction 1 or in the larger direction."""

    kind: str
    location: int
    angle: float | None
