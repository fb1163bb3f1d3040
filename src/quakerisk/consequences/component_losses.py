"""The damage and repair of every component, for one batch of realizations."""

from dataclasses import dataclass

import numpy as np

from quakerisk.consequences.downtime import trade_names, trade_of
from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.repainting import is_painted, repainting_cost
from quakerisk.consequences.repair import RepairSampler
from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.damage.inventory import Component
from quakerisk.damage.severity import MODERATE, SEVERE
from quakerisk.damage.states import DamageSampler
from quakerisk.response.demands import Demands


@dataclass(frozen=True, eq=False)
class Repairs:
    """What repair would take if the building were repaired. The last axis of an array is the realization."""

    by_part: dict[str, Floats]  # for each consequence
    by_location: dict[str, Floats]  # from 0 to the roof, then by trade
    worst: Integers  # grade of the exterior and of the interior members
    severe: Flags  # by group, for the structural ones in order
    exceedance: list[Floats]  # for each component, P[state ≥ s] by group and state, summed over the realizations
    likeliest: Floats  # of these, the largest of any exterior and of any interior member for moderate and for severe


def structural_groups(model: LossModel) -> list[tuple[str, int, bool]]:
    """The component, the location and whether it is exterior, for each group that an inspector looks at."""
    return [
        (component.id, group.location, severity.exterior if group.exterior is None else group.exterior)
        for component, group in model.repair.inventory.groups
        if (severity := model.severities.get(component.id))
    ]


class ComponentLosses:
    """Holds what is the same for every batch."""

    def __init__(self, model: LossModel, seed: int) -> None:
        self.model, self.seed = model, seed
        trades = len(trade_names(model.downtime)) if model.downtime else 1
        self._trades = {name: trades if name == "Time" else 1 for name in model.repair.outcomes}
        self._samplers = [
            (DamageSampler(c, seed, model.repair.correlation), self._repair_sampler(c))
            for c in model.repair.inventory.components
        ]
        self._inside = np.array([not exterior for *_, exterior in structural_groups(model)], dtype=int)

    def _repair_sampler(self, component: Component) -> RepairSampler:
        locations = np.array([group.location for group in component.groups])
        trade = trade_of(component.id, self.model.downtime) if self.model.downtime else 0
        slots = {name: locations * count + trade * (count > 1) for name, count in self._trades.items()}
        return RepairSampler(self.model.repair, component, slots, self.seed)

    def exceedances(self, demands: Demands) -> list[Floats]:
        return [damage.exceedance(demands) for damage, _ in self._samplers]

    def sample(self, exceedances: list[Floats], rows: Integers, start: int) -> Repairs:
        model, count, places = self.model, rows.size, self.model.storeys + 2
        by_part: dict[str, Floats] = {name: np.zeros((len(model.parts), count)) for name in self._trades}
        by_slot = {name: np.zeros((places * trades, count)) for name, trades in self._trades.items()}
        painted, walls = np.zeros((places, count)), np.zeros(places)
        grades: list[Integers] = [np.zeros((0, count), dtype=np.int8)]
        chances: list[Floats] = [np.zeros((0, 2))]
        weights = np.bincount(rows, minlength=exceedances[0].shape[2]).astype(float)
        summed = [exceedance @ weights for exceedance in exceedances]
        for index, (damage, repair) in enumerate(self._samplers):
            component, damaged = damage.component, damage.sample(exceedances[index], rows, start)
            repair.add(damaged, start, {name: parts[index] for name, parts in by_part.items()}, by_slot)
            if severity := model.severities.get(component.id):
                own = np.array(severity.grades, dtype=np.int8)
                grades.append(((damaged > 0) * own[:, None]).max(axis=1))
                chances.append(-np.diff(summed[index], append=0.0) @ (own[:, None] >= [MODERATE, SEVERE]))
            if model.repainting and is_painted(component.id, model.repainting):
                for group, area in zip(component.groups, damaged.sum(axis=1), strict=True):
                    painted[group.location] += area
                    walls[group.location] += sum(group.blocks)
        if model.repainting:
            cost = model.repair.cost_factor * repainting_cost(painted, walls, model.repainting, self.seed, start)
            by_slot["Cost"] += cost
            by_part["Cost"][-1] = cost.sum(axis=0)
        grade, chance = np.concatenate(grades), np.concatenate(chances)
        return Repairs(
            by_part,
            {name: slots.reshape(places, -1, count) for name, slots in by_slot.items()},
            np.array([grade[self._inside == side].max(axis=0, initial=0) for side in (0, 1)]),
            grade >= SEVERE,
            summed,
            np.array([chance[self._inside == side].max(axis=0, initial=0.0) for side in (0, 1)]),
        )
