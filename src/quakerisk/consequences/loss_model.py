"""Everything that turns a building's demands into dollars, deaths and downtime."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from quakerisk.consequences.repair import RepairModel
from quakerisk.consequences.settings import Downtime, Fatalities, Inspection, Repainting, Uncertain
from quakerisk.core.arrays import Floats
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.damage.collapse import RepairLimit
from quakerisk.damage.fragility import LimitState
from quakerisk.damage.severity import COLLAPSE, Severity
from quakerisk.response.demand_fit import LognormalFit
from quakerisk.response.demands import Demands, is_intensity

REPAIRED, IRREPARABLE, COLLAPSED = range(3)
STATES = ("repaired", "irreparable", "collapsed")
PAINT = "repainting"


@dataclass(frozen=True, eq=False)
class Stripe:
    """The demands at one intensity, given that the building stands: its `analyses`, or a `fit` to them.

    `collapsed` is the share of all analyses that were collapses. With no analysis left, every realization is one.
    `records` name the analyses, and `fallen` those that collapsed. A name stands for the same record at every level.
    """

    im: float
    analyses: Demands
    fit: LognormalFit | None = None
    collapsed: float = 0.0
    records: tuple[str, ...] = ()
    fallen: tuple[str, ...] = ()

    @property
    def stand_ins(self) -> Demands:
        """The analyses; or, where every realization is a collapse, anything in their place."""
        own = self.analyses
        return own if len(own) else Demands({demand: np.zeros(1) for demand in own.columns}, own.derived)


@dataclass(frozen=True)
class LossModel:
    """`replacement` is by consequence. `collapse` is a fragility on the intensity, or on the largest `collapse_demand`.

    Without one, `counts_collapses` takes the chance of collapse from each stripe's share. A building whose repair would
    cost more than `total_loss` times its replacement is replaced.
    """

    repair: RepairModel
    storeys: int
    severities: Mapping[str, Severity] = field(default_factory=dict)
    replacement: Mapping[str, Uncertain] = field(default_factory=dict)
    collapse: LimitState | None = None
    collapse_demand: str = ""
    counts_collapses: bool = False
    repair_limit: RepairLimit | None = None
    total_loss: float = 1.0
    repainting: Repainting | None = None
    inspection: Inspection | None = None
    fatalities: Fatalities | None = None
    occupants: int = 0
    downtime: Downtime | None = None

    @property
    def can_collapse(self) -> bool:
        by_member = any(COLLAPSE in severity.grades for severity in self.severities.values())
        return bool(self.collapse or self.counts_collapses or by_member)

    @property
    def collapses_by_response(self) -> bool:
        return bool(self.collapse_demand) and not is_intensity(self.collapse_demand)

    def collapse_chance(self, stripe: Stripe, demands: Demands) -> Floats:
        """For each row of `demands`, apart from the collapse of a member."""
        chance: Floats | float = stripe.collapsed
        if self.collapse and len(stripe.analyses):
            felt = demands.largest(self.collapse_demand) if self.collapse_demand else np.array(stripe.im)
            # A fragility on the response sees only the analyses that stood; one on the intensity speaks for all.
            apart = stripe.collapsed if self.collapses_by_response else 0.0
            chance = apart + (1 - apart) * self.collapse.probability(felt)
        return np.broadcast_to(chance, len(demands))

    @property
    def parts(self) -> list[str]:
        """What repair is split into."""
        return [component.id for component in self.repair.inventory.components] + [PAINT] * bool(self.repainting)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        repairs = self.repair.outcomes
        currency = repairs["Cost"].unit if "Cost" in repairs else ""
        wanted = {
            "repair_time_parallel": "Time" in repairs and repairs["Time"].unit,
            "collapse": self.can_collapse and "events",
            "irreparable": bool(self.repair_limit or "Cost" in self.replacement) and "events",
            "red_tag": self.inspection and "events",
            "downtime": self.downtime and "days",
            "downtime_cost": self.downtime and self.downtime.rent is not None and currency,
        }
        outcomes = [
            *repairs.values(),
            *(named_outcome(name, unit) for name, unit in wanted.items() if isinstance(unit, str)),
        ]
        if self.fatalities:  # they are drawn at a random hour, so the occupied fraction must not apply again
            outcomes.append(Outcome("fatalities", "people", whole=True))
            outcomes += [Outcome("fatality_cost", currency)] * (self.fatalities.value_of_life is not None)
        return sorted(outcomes, key=lambda outcome: _ORDER.index(outcome.name))


_ORDER = (
    *("repair_cost", "fatalities", "downtime", "collapse", "irreparable", "red_tag", "downtime_cost", "fatality_cost"),
    *("repair_time_sequential", "repair_time_parallel", "carbon", "energy"),
)
