"""A study's settings as a loss model."""

import re
from collections.abc import Sequence
from dataclasses import replace

from quakerisk.consequences.downtime import daily_rents, days_per_unit, trade_of
from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.prices import CONSEQUENCES, OF_BUILDING, OF_VALUE
from quakerisk.consequences.repainting import is_painted
from quakerisk.consequences.repair import RepairModel
from quakerisk.consequences.settings import Inspection, Repainting, Uncertain
from quakerisk.core.errors import InputError, Problems, listed, located, warn
from quakerisk.damage.collapse import RepairLimit
from quakerisk.damage.fragility import LimitState
from quakerisk.damage.severity import read_severities
from quakerisk.response.demand_file import canonical_kind
from quakerisk.response.demands import Demands, is_intensity
from quakerisk.study.loss_doubts import warn_of_doubts
from quakerisk.study.loss_schema import CollapseSection, DamageSection, ResidualDriftSection
from quakerisk.study.schema import BuildingSection, Study
from quakerisk.study.stripes import known_kinds

_WEAKEST = 0.1  # g


def loss_model(
    study: Study, damage: DamageSection, repair: RepairModel, storeys: int, available: Sequence[Demands], falls: bool
) -> LossModel:
    """`falls` says that the structure's analyses can end in collapse."""
    replacement = _replacement(study.building, repair)
    repair = _in_todays_money(repair, damage, study.building, replacement)
    inspected = study.inspection or study.fatalities or study.downtime
    collapse = damage.collapse
    falls = bool(falls or collapse or study.collapse_fragility)
    if falls and repair.library_units.get("Cost") == OF_VALUE:
        replacement["Cost"] = Uncertain(median=100.0)
    model = LossModel(
        repair,
        storeys,
        read_severities(damage.severity, [component.fragility for component in repair.inventory.components]),
        replacement,
        collapse=_collapse(collapse, available) if collapse else None,
        collapse_demand=canonical_kind(collapse.demand or "") if collapse else "",
        counts_collapses=falls and not (collapse and collapse.median),
        repair_limit=_repair_limit(damage.residual_drift, available) if damage.residual_drift else None,
        total_loss=damage.total_loss,
        repainting=damage.repainting,
        inspection=(study.inspection or Inspection()) if inspected else None,
        fatalities=study.fatalities,
        occupants=study.building.occupants or 0,
        downtime=study.downtime,
    )
    problems = Problems()
    for check in (_check_replacement, _check_downtime, _check_money):
        problems.attempt(check, model, damage)
    if damage.repainting:
        problems.attempt(_check_repainting, repair, damage.repainting)
    problems.raise_any()
    warn_of_doubts(model, damage, available)
    return model


def with_components(model: LossModel, repair: RepairModel, damage: DamageSection) -> LossModel:
    fragilities = [component.fragility for component in repair.inventory.components]
    severities = read_severities(damage.severity, fragilities, quiet=True)
    # These go by name. An upgrade that dropped out of one would seem to save what it only hides.
    for component, group in (pair for pair in repair.inventory.groups if pair[0].id != pair[1].origin):
        old, new = group.origin, component.id
        if (model.inspection or model.can_collapse) and old in model.severities and new not in severities:
            raise InputError(
                f"{old} is structural, but no row of the severity table matches {new}.",
                "Add one, in the file that severity names under [damage].",
            )
        if model.repainting and is_painted(old, model.repainting) != is_painted(new, model.repainting):
            warn(f"only one of {old} and {new} is among the components that are repainted.")
        if model.downtime and trade_of(old, model.downtime) != trade_of(new, model.downtime):
            warn(f"{old} and {new} belong to different trades.")
    return replace(model, repair=repair, severities=severities)


def _replacement(building: BuildingSection, repair: RepairModel) -> dict[str, Uncertain]:
    amounts = {}
    for name in CONSEQUENCES:
        key = f"replacement_{name.lower()}"
        if (amount := getattr(building, key)) is None:
            continue
        if repair.library_units.get(name) == OF_VALUE:
            cause = (
                "the library's costs are shares of the components' value, which cannot be set against the building's."
            )
            raise InputError(cause, "Remove it, or use a library with prices.", place=f"building.{key}")
        if name not in repair.library_units:
            warn(f"{key} was not used: no component has a -{name} row.")
            continue
        amounts[name] = amount if isinstance(amount, Uncertain) else Uncertain(median=amount)
    return amounts


def _in_todays_money(
    repair: RepairModel, damage: DamageSection, building: BuildingSection, replacement: dict[str, Uncertain]
) -> RepairModel:
    """Eq. 5.2's factors. Prices that were inflated are no longer those of the library's year."""
    unit, factor = repair.library_units.get("Cost", ""), (1 + damage.overhead) * damage.inflation * damage.location
    if unit == OF_BUILDING and "Cost" in replacement:
        if not building.currency:
            raise InputError(
                "the replacement cost has no unit.", 'Set currency, such as "USD".', place="building.currency"
            )
        return replace(
            repair, cost_factor=factor, currency=building.currency, building_value=replacement["Cost"].median
        )
    if unit in (OF_BUILDING, OF_VALUE) and building.currency:
        raise InputError(
            "the library's costs are shares, not money.",
            "Remove it, or give a replacement_cost for Hazus.",
            place="building.currency",
        )
    if unit == OF_BUILDING:
        replacement["Cost"] = Uncertain(median=100.0)
    undated = re.sub(r"_\d{4}$", "", unit)
    if (
        unit
        and building.currency
        and re.sub(r"_\d{4}$", "", building.currency) != undated
        and damage.inflation * damage.location == 1
    ):
        cause = f"the library's prices are in {unit}, and nothing converts them to {building.currency}."
        raise InputError(cause, "Put the exchange rate into location, under [damage].", place="building.currency")
    return replace(
        repair,
        cost_factor=factor,
        currency=building.currency or (undated if damage.inflation != 1 and undated != unit else ""),
    )


def _collapse(section: CollapseSection, available: Sequence[Demands]) -> LimitState | None:
    with located(None, "damage.collapse"):
        for demands in available:
            known_kinds(
                {**section.limits, **({section.demand: section.median or 0.0} if section.demand else {})}, demands
            )
    if section.median and section.median > 30:
        raise InputError(f"a median of {section.median:g} is not in g.", "Convert it.", place="damage.collapse.median")
    if section.median and section.median < _WEAKEST and is_intensity(canonical_kind(section.demand or "SA")):
        warn(f"the building collapses at a median of {section.median:.2g} g. Check that this is in g.")
    return LimitState(section.median, section.dispersion or 0.0) if section.median else None


def _repair_limit(section: ResidualDriftSection, available: Sequence[Demands]) -> RepairLimit:
    given = section.yield_drift
    drifts = () if given is None else given if isinstance(given, tuple) else (given, given)
    limit = RepairLimit(LimitState(section.median, section.dispersion), drifts, section.each_storey)
    with located(None, "damage.residual_drift"):
        for demands in available:
            limit.check(demands)
    return limit


def _check_replacement(model: LossModel, damage: DamageSection) -> None:
    needed = model.can_collapse or model.repair_limit or "total_loss" in damage.model_fields_set
    if needed and "Cost" in model.repair.outcomes and "Cost" not in model.replacement:
        cause = "the building can collapse or be demolished, but has no replacement cost."
        raise InputError(cause, f"Set it, in {model.repair.outcomes['Cost'].unit}.", place="building.replacement_cost")


def _check_downtime(model: LossModel, _: DamageSection) -> None:
    with located(None, "downtime"):
        if model.downtime and "Time" not in model.repair.outcomes:
            raise InputError("the library has no repair times.", "Add -Time rows to it, or remove [downtime].")
        if model.downtime:
            days_per_unit(model.repair.library_units["Time"], model.downtime)
            daily_rents(model.downtime, model.storeys)


def has_money(repair: RepairModel) -> bool:
    return bool(repair.currency) or repair.library_units.get("Cost", OF_VALUE) not in (OF_VALUE, OF_BUILDING)


def _check_money(model: LossModel, _: DamageSection) -> None:
    if not has_money(model.repair) and {"downtime_cost", "fatality_cost"} & {
        outcome.name for outcome in model.outcomes
    }:
        raise InputError(
            "rent and value_of_life need repair costs in money.", "Set replacement_cost and currency under [building]."
        )


def _check_repainting(repair: RepairModel, settings: Repainting) -> None:
    with located(None, "damage.repainting"):
        painted = {name: own.get("Cost") for name, own in repair.prices.items() if is_painted(name, settings)}
        if not painted:
            raise InputError(
                f"no component matches {listed(settings.components)}.", "List the painted ones in components."
            )
        if others := [name for name, price in painted.items() if not price or price.dimension != "area"]:
            raise InputError(f"{listed(others)} are not priced by area.", "List only walls that are.")
        if repair.library_units["Cost"] != "USD" and "cost" not in settings.model_fields_set:
            raise InputError(
                "the default cost is in the thesis's dollars.",
                f"Set cost, in {repair.library_units['Cost']} for one m².",
            )
