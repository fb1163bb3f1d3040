"""Hazus's equivalent-PGA fragilities, with one repair ratio for the whole building."""

from dataclasses import dataclass

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import Settings
from quakerisk.region.building_model import Classified, Damage
from quakerisk.region.hazus.classification import SeismicZone, hazus_classes
from quakerisk.region.hazus.distinct import classified, decide
from quakerisk.region.hazus.fragility import Ladder, checked, exceedance
from quakerisk.region.hazus.tables import METHOD, STATES, pga_fragility, repair_ratios
from quakerisk.region.portfolio import Portfolio


@dataclass(frozen=True, order=True)
class PGAClass:
    building_type: str
    code_level: str
    occupancy: str

    @property
    def name(self) -> str:
        return f"{self.building_type} {self.code_level}-code {self.occupancy}"

    def damage(self, shaking: Floats, magnitude: float) -> Damage:
        reached = exceedance(checked(shaking, 1)[0], *pga_fragility(self.building_type, self.code_level))
        return Ladder.of([reached]).damage([repair_ratios("LF", self.occupancy)])


class HazusPGA(Settings):
    """Damage from the peak ground acceleration, by Hazus 6.1."""

    seismic_zone: SeismicZone | None = None
    """The zone of the Uniform Building Code, from which the year gives the code level of an asset that has none."""

    @property
    def periods(self) -> tuple[float, ...]:
        return (0.0,)

    @property
    def states(self) -> tuple[str, ...]:
        return STATES

    def classify(self, portfolio: Portfolio) -> Classified:
        columns = hazus_classes(portfolio, self.seismic_zone, strongest="high")
        return classified(decide(lambda design, use: PGAClass(design[0], design[1], use), *columns))

    def magnitude_class(self, magnitude: float) -> float:
        return float(METHOD["magnitudes"]["moderate"])
