"""What a component feels."""

from typing import NamedTuple

DEMAND_UNITS = {"PID": "ratio", "PFA": "g"}


class Demand(NamedTuple):
    """A kind such as PID or PFA, at a storey or floor, along `angle` degrees from direction 1 or in the larger direction."""

    kind: str
    location: int
    angle: float | None
