"""The Hazus capacity spectrum method for portfolios."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import suggest
from quakerisk.core.settings import EITHER, TABLE, VALUE, Settings
from quakerisk.region.building_model import Classified, Damage
from quakerisk.region.hazus import spectrum
from quakerisk.region.hazus.capacity import MOST_DAMPING, PerformancePoint, capacity_curve, performance_point
from quakerisk.region.hazus.classification import SeismicZone, hazus_classes, plain
from quakerisk.region.hazus.distinct import classified, decide
from quakerisk.region.hazus.fragility import Ladder, checked, exceedance
from quakerisk.region.hazus.tables import HEIGHTS, PARTS, STATES, SYSTEMS, repair_ratios, response_fragility, table
from quakerisk.region.portfolio import Portfolio

_REMEMBERED = 2**15  # values of shaking, up to which the next occupancy reuses the work


def _by_known_types(dampings: dict[str, float]) -> dict[str, float]:
    known = {**HEIGHTS, **SYSTEMS}
    for name in (name for name in dampings if plain(name).upper() not in known):
        raise ValueError(f"{name} is no Hazus building type. {suggest(name, known).rstrip('.')}")
    return {plain(name).upper(): damping for name, damping in dampings.items()}


_Damping = Annotated[float, Field(gt=0, le=MOST_DAMPING)]
ElasticDamping = Annotated[
    Annotated[_Damping, VALUE] | Annotated[dict[str, _Damping], AfterValidator(_by_known_types), TABLE], EITHER
]


@dataclass(frozen=True, order=True)
class Design:
    """All that decides a building's response and its damage states."""

    building_type: str
    code_level: str
    elastic_damping: float

    def response(self, shaking: Floats, magnitude: float) -> PerformancePoint:
        curve = capacity_curve(self.building_type, self.code_level, elastic_damping=self.elastic_damping)
        return performance_point(curve, shaking[0], shaking[1], spectrum.magnitude_class(magnitude))

    def exceedances(self, point: PerformancePoint) -> list[Floats]:
        """For each of the `PARTS`."""
        demands = (point.displacement, point.displacement, point.acceleration)
        return [
            exceedance(demand, *response_fragility(self.building_type, self.code_level, part))
            for part, demand in zip(PARTS, demands, strict=True)
        ]


@dataclass(frozen=True, order=True)
class CapacityClass:
    design: Design
    occupancy: str

    @property
    def name(self) -> str:
        return f"{self.design.building_type} {self.design.code_level}-code {self.occupancy}"

    @property
    def repair_ratios(self) -> list[tuple[float, ...]]:
        return [repair_ratios(part, self.occupancy) for part in PARTS.values()]

    def damage(self, shaking: Floats, magnitude: float) -> Damage:
        array = checked(shaking, 2)
        ladder = _ladder if array.size <= _REMEMBERED else _ladder.__wrapped__
        found = ladder(self.design, spectrum.magnitude_class(magnitude), array.tobytes(), array.shape)
        return found.damage(self.repair_ratios)


@lru_cache(maxsize=8)
def _ladder(design: Design, magnitude: float, shaking: bytes, shape: tuple[int, ...]) -> Ladder:
    return Ladder.of(design.exceedances(design.response(np.frombuffer(shaking).reshape(shape), magnitude)))


class CapacitySpectrum(Settings):
    """Damage to the structure and both kinds of non-structural component, at the Hazus performance point."""

    seismic_zone: SeismicZone | None = None
    """The zone of the Uniform Building Code, from which the year gives the code level of an asset that has none."""
    elastic_damping: ElasticDamping | None = None
    """As a fraction of critical: one for all buildings, or by type, such as { W1 = 0.15, C1L = 0.07 }."""

    @property
    def periods(self) -> tuple[float, ...]:
        return spectrum.PERIODS

    @property
    def states(self) -> tuple[str, ...]:
        return STATES

    def classify(self, portfolio: Portfolio) -> Classified:
        return classified(decide(self.building_class, *hazus_classes(portfolio, self.seismic_zone)))

    def magnitude_class(self, magnitude: float) -> float:
        return spectrum.magnitude_class(magnitude)

    def building_class(self, design: tuple[str, str], occupancy: str) -> CapacityClass:
        """`design` is a building type and its code level."""
        name, level = design
        own = self.elastic_damping
        if isinstance(own, dict):
            own = own.get(name, own.get(SYSTEMS[name]))
        return CapacityClass(Design(name, level, own or table("types", "type")[name,]["elastic_damping"]), occupancy)
