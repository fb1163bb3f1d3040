"""Warnings of settings that are valid, but have nothing to act on in this study."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.prices import OF_BUILDING
from quakerisk.consequences.settings import Uncertain
from quakerisk.core.errors import warn
from quakerisk.core.settings import Settings
from quakerisk.evacuation import Crowd, Plan
from quakerisk.hazard.recurrence import RateTable
from quakerisk.response import RegularBuilding
from quakerisk.study.evacuation_schema import EvacuationSection
from quakerisk.study.loss_schema import DamageSection
from quakerisk.study.schema import Study

if TYPE_CHECKING:
    from quakerisk.study.inputs import Inputs

_Idle = Iterator[tuple[str, str]]  # a key, and why it has no effect


def warn_of_idle_settings(inputs: "Inputs") -> None:
    study = inputs.study
    idle = [*_of_shaking(inputs), *_of_time(inputs), *_of_building(study), *_of_portfolio(inputs), *_of_region(study)]
    if study.damage and inputs.losses:
        idle += _of_losses(study, study.damage, inputs.losses)
    if study.evacuation and inputs.scene:
        idle += _of_evacuation(study.evacuation, inputs.scene.plan, bool(inputs.components))
    for key, reason in idle:
        warn(f"{key} has no effect, since {reason}.")


def _given(section: Settings | None, place: str, keys: str, reason: str) -> _Idle:
    yield from ((f"{place}.{key}", reason) for key in keys.split() if section and key in section.model_fields_set)


def _of_shaking(inputs: "Inputs") -> _Idle:
    study, model = inputs.study, inputs.hazard.model if inputs.hazard else None
    if not study.hazard.truncation:
        yield from _given(study.hazard, "hazard", "tails", "a truncation of 0 leaves only the median")
    if model and all(isinstance(source.recurrence, RateTable) for source in model.sources):
        yield from _given(study.hazard, "hazard", "magnitude_step", "every source lists its own magnitudes")
    if not study.motions:
        yield from _given(study.structure, "structure", "damping time_step failures", "there are no motions")
    stick = study.structure.stick if study.structure else None
    if isinstance(stick, RegularBuilding) and not (stick.cap_drift or stick.deterioration):
        yield from _given(stick, "structure.stick", "residual_strength", "the storeys never weaken")


def _of_building(study: Study) -> _Idle:
    if not (study.damage or study.structure):
        yield from _given(study.building, "building", "storeys", "there is neither a structure nor damage")
    if not (study.evacuation or study.fatalities):
        yield from _given(study.building, "building", "occupants", "there is no [evacuation] or [fatalities]")


def _of_portfolio(inputs: "Inputs") -> _Idle:
    portfolio = inputs.region.portfolio if inputs.region else None
    if portfolio is not None and (portfolio.assets["code_level"] != "").all():
        yield from _given(inputs.study.region, "region", "seismic_zone", "every asset has a code level")


def _of_time(inputs: "Inputs") -> _Idle:
    study = inputs.study
    outcomes = [*(inputs.losses.outcomes if inputs.losses else ()), *(own.outcome for own in inputs.vulnerabilities)]
    if inputs.curve and study.risk.discount_rate and not any(own.discounted for own in outcomes):
        yield "risk.discount_rate", "no outcome is a cost"
    if not inputs.curve:
        yield from _given(study.building, "building", "occupied_fraction", "there is no risk over time")


def _of_losses(study: Study, damage: DamageSection, model: LossModel) -> _Idle:
    building, uncertainty = study.building, study.uncertainty
    for key, amount in building:
        if isinstance(amount, Uncertain) and not amount.dispersion:
            yield from _given(amount, f"building.{key}", "family", "there is no dispersion")
    if not (model.can_collapse or model.repair_limit or "Cost" in model.replacement):
        unused = " ".join(f"replacement_{name.lower()}" for name in model.replacement)
        yield from _given(building, "building", unused, "the building is never replaced")
    if model.repair.library_units.get("Cost") != OF_BUILDING and not any(map(_is_hazus, damage.library)):
        yield from _given(building, "building", "occupancy_class", "only Hazus prices repair by it")
    if not (model.inspection or model.can_collapse):
        yield from _given(damage, "damage", "severity", "the building is not inspected")
    if all(demand.angle is not None for demand in model.repair.inventory.demands):
        yield from _given(damage, "damage", "nondirectional_factor", "every component has a direction")
    sampled = not uncertainty or uncertainty.method == "monte-carlo" or uncertainty.compare
    if not (sampled or model.inspection or study.upgrade):
        yield from _given(damage, "damage", "realizations", "no result is found by Monte Carlo")
    if study.fatalities and None not in (study.fatalities.local_collapse, study.fatalities.global_collapse):
        yield from _given(study.fatalities, "fatalities", "model", "both chances of death are your own")


def _is_hazus(library: object) -> bool:
    return "hazus" in str(library).lower()


def _of_evacuation(section: EvacuationSection, plan: Plan, damaged: bool) -> _Idle:
    if not plan.of("stair"):
        reason, reduced = "the plan has no stair", section.extensions.reduced_mobility
        yield from _given(section.behaviour, "evacuation.behaviour", "stair_factor upstairs_factor", reason)
        yield from _given(reduced, "evacuation.extensions.reduced_mobility", "stair_factor wheelchairs", reason)
    if section.ceilings and not damaged:
        yield "evacuation.ceilings", "nothing damages them"
    if not section.crowd.time_gap:
        preset = Crowd(preset=section.crowd.preset)
        for key in ("personal_space", "creep_speed", "sidestep"):
            if getattr(section.crowd, key) != getattr(preset, key):
                yield f"evacuation.crowd.{key}", "time_gap is 0"


def _of_region(study: Study) -> _Idle:
    if not (study.region and (section := study.region.loss_curves)):
        return
    if section.correlation.common == 1:
        yield from _given(section.correlation, "region.loss_curves.correlation", "range", "common is 1")
    for number, source in enumerate(section.sources, 1):
        if source.model.startswith("AtkinsonBoore2003") and not section.functions.intensity:
            yield from _given(source, f"region.loss_curves.sources[{number}]", "rake", f"{source.model} has none")
