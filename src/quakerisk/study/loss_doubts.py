"""Warnings about a loss model that can run, but is probably not what was meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from quakerisk.consequences.component_losses import structural_groups
from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.prices import OF_BUILDING
from quakerisk.core.errors import listed, warn
from quakerisk.damage.library import matches
from quakerisk.response.demands import DIRECTIONS, Demands, is_intensity
from quakerisk.study.loss_schema import DamageSection

_TOO_MUCH = 1.5  # times the whole building
_SMALLEST_FACTOR = 0.3  # on prices


def warn_of_doubts(model: LossModel, damage: DamageSection, available: Sequence[Demands]) -> None:
    for doubt in (
        *_of_costs(model, damage),
        *_of_safety(model),
        *_of_demands(model, damage, available),
        *_of_downtime(model),
    ):
        warn(doubt)


def _of_costs(model: LossModel, damage: DamageSection) -> Iterator[str]:
    repair = model.repair
    if "Cost" in model.replacement and (ratio := repair.worst_cost() / model.replacement["Cost"].median) > _TOO_MUCH:
        yield (
            f"repairing every component would cost {ratio:.2g} times the replacement cost. Check both. "
            "A building that is dearer to repair than to replace is counted as irreparable."
        )
    if min(damage.inflation, damage.location) < _SMALLEST_FACTOR:
        yield (
            "inflation and location are factors, "
            f"and cut prices to {damage.inflation * damage.location:.2g} of the library's. Write 3% more as 1.03."
        )
    if repair.library_units.get("Cost") == OF_BUILDING:
        shares: dict[str, float] = defaultdict(float)
        for component in repair.inventory.components:
            shares[component.id.partition(".")[0]] += float(component.blocks[0].sum())
        if over := [f"{name} ({share:g})" for name, share in shares.items() if share > _TOO_MUCH]:
            yield f"a Hazus quantity is a share of the whole building, but these add up to more than 1: {listed(over)}."


def _of_safety(model: LossModel) -> Iterator[str]:
    if model.inspection and not model.severities:
        yield (
            "no component is structural by the table of severities, so only collapse and residual drift give a red tag."
        )
    elif model.inspection and not any(exterior for *_, exterior in structural_groups(model)):
        yield (
            "no structural component is exterior, so the inspector never looks inside, and damage gives no tag. "
            "Set Exposure in the inventory."
        )
    if model.fatalities and not model.can_collapse:
        yield (
            "the building cannot collapse in this study, so deaths come only from local collapse. "
            "Add [damage.collapse]."
        )


def _of_demands(model: LossModel, damage: DamageSection, available: Sequence[Demands]) -> Iterator[str]:
    felt = model.repair.inventory.demands
    if idle := sorted(set(damage.derived) - {demand.kind for demand in felt}):
        yield f"no component feels these derived demands: {listed(idle)}."
    for demands in available:
        if given := [kind for kind in damage.derived if demands.of_kind(kind)]:
            yield f"these derived demands were not used, since the analyses give them: {listed(given)}."
        if (top := max((demand.location for demand in demands.of_kind("PID")), default=0)) > model.storeys:
            yield f"the demands reach storey {top}, but the building is said to have {model.storeys}."
        for demand in (own for own in felt if own.angle is None and not is_intensity(own.kind)):
            absent = [
                one for angle in DIRECTIONS.values() if (one := demand._replace(angle=angle, srss=False)) not in demands
            ]
            if len(absent) == 1 and any(other.angle == absent[0].angle for other in demands.of_kind(demand.kind)):
                yield f"there is no {absent[0]}, so a component with no direction feels only the other direction there."


def _of_downtime(model: LossModel) -> Iterator[str]:
    if not (settings := model.downtime):
        return
    if "hours_a_day" in settings.model_fields_set and model.repair.library_units["Time"] != "crew_hour":
        yield "hours_a_day was not used: the library's times are in days."
    patterns = (
        [own for trade in settings.trades.values() for own in trade] if "trades" in settings.model_fields_set else []
    )
    if idle := [pattern for pattern in patterns if not any(matches(name, pattern) for name in model.repair.prices)]:
        yield f"these patterns of the trades match no component: {listed(idle)}."
