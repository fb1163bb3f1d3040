"""Everything that a study names, read and checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, Problem, Problems, collect_warnings, located, warn
from quakerisk.core.limits import first_problems
from quakerisk.damage.library import Library, read_library
from quakerisk.evacuation import Scene
from quakerisk.evacuation.components import PlanComponents
from quakerisk.hazard import HazardCurve
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.hazard.sites import swapped_sites
from quakerisk.motions import Level
from quakerisk.response.collapse_file import Counts
from quakerisk.response.demands import Demands
from quakerisk.response.opensees.model import OpenSeesModel
from quakerisk.response.structure import Structure
from quakerisk.risk import Vulnerability
from quakerisk.study import components, uncertainty_inputs
from quakerisk.study.consistency import inconsistencies
from quakerisk.study.evacuation_inputs import Drill, read_drill, replayed
from quakerisk.study.hazard_inputs import Hazard, read_hazard
from quakerisk.study.idle_settings import warn_of_idle_settings
from quakerisk.study.limits import check_work
from quakerisk.study.loading import load_study, sound_part, stated_conventions
from quakerisk.study.loss_inputs import has_money, loss_model, with_components
from quakerisk.study.loss_schema import DamageSection, UpgradeSection
from quakerisk.study.motion_inputs import choose_motions, read_records
from quakerisk.study.region.inputs import RegionInputs, read_region
from quakerisk.study.schema import Study
from quakerisk.study.stages.evacuation import EVACUATION_OUTCOMES
from quakerisk.study.stripes import read_stripe
from quakerisk.study.structure_inputs import given_demands, own_period, read_counts, read_structure
from quakerisk.study.unread_files import check_unread
from quakerisk.study.vulnerability_inputs import read_given_outcome
from quakerisk.tables.conventions import following
from quakerisk.tables.files import track_files


@dataclass(eq=False)
class Inputs:
    """`files` holds the SHA-256 of each file that was read. `analyses` are the user's own, by stripe."""

    study: Study
    path: Path
    files: Mapping[Path, str]
    imt: IntensityMeasure | None = None
    hazard: Hazard | None = None
    curve: HazardCurve | None = None
    hazard_dispersions: Floats | None = None  # at the curve's points, from fractiles
    levels: list[Level] = field(default_factory=list)
    structure: Structure | None = None
    counts: Counts | None = None
    analyses: list[Demands] = field(default_factory=list)
    stripes: list[Stripe] = field(default_factory=list)
    drill: Drill | None = None
    components: PlanComponents | None = None
    library: Library | None = None
    losses: LossModel | None = None
    upgrades: list[LossModel] = field(default_factory=list)
    vulnerabilities: list[Vulnerability] = field(default_factory=list)
    region: RegionInputs | None = None

    @property
    def intensities(self) -> list[float]:
        """Every level at which something is assessed."""
        given = [im for vulnerability in self.vulnerabilities for im in vulnerability.im.tolist()]
        return sorted({*given, *(level.im for level in self.levels), *(stripe.im for stripe in self.stripes)})

    @property
    def scene(self) -> Scene | None:
        return self.drill.scene if self.drill else None

    @property
    def title(self) -> str:
        return self.study.title or self.path.absolute().parent.name


class _Reader(Problems):
    """Keeps the problems of the inputs that fail, so that the others are still read."""

    __call__ = Problems.at


def read_inputs(path: Path, overrides: Mapping[str, object]) -> Inputs:
    """Raise one error that names every problem found."""
    with track_files() as files, located(path), following(stated_conventions(path, overrides)) as needed:
        try:
            inputs = Inputs(load_study(path, overrides), path, files)
        except InputError as error:
            raise InputError.of([*error.problems, *_problems_of_files(path, overrides, files)]) from None
        if problems := _read_all(inputs):
            raise InputError.of(problems)
    for key in sorted(inputs.study.tables.model_fields_set - needed):
        warn(f"{key} under [tables] was not used: no file left a doubt about it.")
    warn_of_idle_settings(inputs)
    return inputs


def _problems_of_files(path: Path, overrides: Mapping[str, object], files: Mapping[Path, str]) -> list[Problem]:
    """For a study file with faults. What is wrong between its sections may only follow from those."""
    with collect_warnings():
        study = sound_part(path, overrides)
        found = _read_all(Inputs(study, path, files)) if study else []
    return [problem for problem in found if problem.file not in (None, path)]


def _read_all(inputs: Inputs) -> list[Problem]:
    read, study = _Reader(), inputs.study
    for error in inconsistencies(study):
        read.add(error)
    if not (study.region and read.found):
        _read_sections(inputs, read)
    if read.found:
        check_unread(study, inputs.library, inputs.files, read)
    return list(first_problems(read.found))


def _read_sections(inputs: Inputs, read: _Reader) -> None:
    study = inputs.study
    _read_shaking(inputs, read)
    if study.region and (inputs.hazard or not (study.hazard.given and study.region.graded)):
        inputs.region = read("region", read_region, study, study.region, inputs.hazard)
    if study.evacuation:
        inputs.drill = read("evacuation.plan", read_drill, study, study.evacuation)
        if inputs.scene and inputs.structure and (top := inputs.scene.plan.floors[-1]) > inputs.structure.storeys + 1:
            cause = f"the plan has a floor {top}, but the structure has {inputs.structure.storeys} storeys."
            read.add(InputError(cause, "Number the floors from 1, the ground storey.", place="evacuation.plan"))
        if study.evacuation.replay and (inputs.levels or not study.motions):
            read("evacuation.replay", replayed, study.evacuation.replay, inputs.levels if study.structure else [])
    if damage := study.damage:
        factor = damage.nondirectional_factor
        inputs.library = read("damage.library", read_library, damage.library, nondirectional_factor=factor)
        if inputs.library:
            _read_damage(inputs, damage, inputs.library, read)
    for number, section in enumerate(study.vulnerability, 1):
        if vulnerability := read(f"vulnerability[{number}]", read_given_outcome, section):
            inputs.vulnerabilities.append(vulnerability)
            read(f"vulnerability[{number}].file", _within_hazard, inputs.curve, vulnerability.im)
    read("vulnerability", _check_outcomes, inputs)
    _read_uncertainty(inputs, read)
    read.attempt(check_work, study, inputs.levels, inputs.structure, inputs.drill.head_count if inputs.drill else 0)


def _read_shaking(inputs: Inputs, read: _Reader) -> None:
    study, hazard = inputs.study, inputs.study.hazard
    if study.structure:
        inputs.structure = read("structure", read_structure, study.structure)
    if study.collapse_fragility:
        inputs.counts = read("collapse_fragility", read_counts, study.collapse_fragility)
    if inputs.structure and study.building.storeys not in (None, inputs.structure.storeys):
        cause = f"the building has {study.building.storeys} storeys, but its structure has {inputs.structure.storeys}."
        read.add(InputError(cause, "Make the two agree.", place="building.storeys"))
    if hazard.imt is not None:
        inputs.imt = read("hazard.imt", IntensityMeasure.parse, hazard.imt)
    elif inputs.structure and (period := read("hazard.imt", own_period, inputs.structure)):
        inputs.imt = IntensityMeasure.at_period(period)
    elif hazard.sources and hazard.periods:
        inputs.imt = IntensityMeasure.parse(IntensityMeasure.named_for(hazard.periods[0]))
    only_for_catalogue = study.region and study.region.catalogue and not (hazard.site or hazard.sites)
    if hazard.given and (inputs.imt or hazard.imt is None) and not only_for_catalogue:
        inputs.hazard = read("hazard", read_hazard, hazard, inputs.imt)
    if inputs.hazard and (model := inputs.hazard.model):
        for error in swapped_sites(inputs.hazard.sites, model.sources, model.integration.max_distance):
            read.add(error)
            inputs.hazard = None
    if inputs.hazard and (study.motions or study.demands or study.vulnerability or study.collapse_fragility):
        inputs.curve = read("hazard", getattr, inputs.hazard, "curve")
    if study.motions and (records := read("motions.records", read_records, study.motions, study.seed)) and inputs.imt:
        # Levels beyond the curve have no target, and a faulty hazard has been named already.
        before = len(read.found)
        read("motions.levels", _within_hazard, inputs.curve, study.motions.levels or [])
        if len(read.found) == before and (inputs.curve or not hazard.given):
            inputs.levels = (
                read(
                    "motions.levels",
                    choose_motions,
                    records,
                    study.motions,
                    inputs.imt,
                    inputs.hazard,
                    inputs.structure,
                )
                or []
            )
            read("motions.records", _within_hazard, inputs.curve, [level.im for level in inputs.levels])
    for number, section in sorted(enumerate(study.demands, 1), key=lambda numbered: numbered[1].im):
        read(f"demands[{number}].im", _within_hazard, inputs.curve, [section.im])
        if found := read(f"demands[{number}]", read_stripe, section, study.damage, inputs.imt):
            inputs.analyses.append(found[0])
            inputs.stripes.append(found[1])


def _read_damage(inputs: Inputs, damage: DamageSection, library: Library, read: _Reader) -> None:
    study, structure, plan = inputs.study, inputs.structure, inputs.scene.plan if inputs.scene else None
    if plan and plan.components and structure:
        inputs.components = read("damage.library", components.of_plan, plan, library, structure)
        if own := inputs.components:
            inputs.components = replace(own, repair=uncertainty_inputs.correlated(own.repair, damage.correlation))
    elif plan and structure and not damage.inventory:
        remedy = "Add them to the plan, set inventory, or remove [damage]."
        read.add(plan.error(None, "the plan has no partition or ceiling for [damage] to act on.", remedy))
    elif plan and structure:
        warn("the plan has no partition or ceiling, so damage does nothing to the evacuation.")
    available = [stripe.analyses for stripe in inputs.stripes]
    if structure and study.structure:
        inferred = damage.residual_drift and damage.residual_drift.yield_drift
        given = (own for own in given_demands(study.structure, structure) if not (inferred and own.kind == "RID"))
        available = [Demands(dict.fromkeys(given, np.zeros(1)), damage.derived)]
    storeys, use = structure.storeys if structure else study.building.storeys, study.building.occupancy_class
    if not storeys:
        return
    repair = inputs.components.repair if inputs.components else None
    if damage.inventory:
        repair = read("damage.inventory", components.of_inventory, damage, library, storeys, use, available)
    if repair and isinstance(structure, OpenSeesModel) and study.structure and not study.structure.fitted_stick:
        repair = components.by_member(repair, structure.members)
    if repair:
        repair = uncertainty_inputs.correlated(repair, damage.correlation)
        names = list({**repair.prices, **(inputs.components.repair.prices if inputs.components else {})})
        read("damage.correlation.classes", uncertainty_inputs.check_classes, repair.correlation, names)
        read("damage.library", components.check_prices, repair, library, damage)
        inputs.losses = read(
            "damage",
            loss_model,
            study,
            damage,
            repair,
            storeys,
            available,
            bool(structure and structure.collapse_drift),
        )
        components.warn_of_idle_rows(
            library,
            [
                *repair.prices,
                *(own.by for own in study.upgrade),
                *(inputs.components.repair.prices if inputs.components else ()),
            ],
        )
    for number, upgrade in enumerate(study.upgrade if inputs.losses else (), 1):
        if model := read(f"upgrade[{number}]", _upgrade, inputs.losses, upgrade, damage, library, use, available):
            inputs.upgrades.append(model)


def _read_uncertainty(inputs: Inputs, read: _Reader) -> None:
    if not (section := inputs.study.uncertainty):
        return
    if inputs.losses:
        read("uncertainty", uncertainty_inputs.check_losses, section, inputs.losses)
    if section.records:
        counts = {level.im: len(level.motions) for level in inputs.levels}
        counts |= {stripe.im: len(own) for stripe, own in zip(inputs.stripes, inputs.analyses, strict=True)}
        read("uncertainty", uncertainty_inputs.check_records, counts)
    if section.fractiles and inputs.curve and not inputs.study.hazard.sources:
        known = inputs.study, section, inputs.curve, inputs.imt, inputs.intensities
        inputs.hazard_dispersions = read("uncertainty.fractiles", uncertainty_inputs.read_fractiles, *known)


def _upgrade(
    model: LossModel,
    upgrade: UpgradeSection,
    damage: DamageSection,
    library: Library,
    use: str,
    available: list[Demands],
) -> LossModel:
    if not has_money(model.repair):
        raise InputError(
            "an upgrade's cost cannot be set against repair costs that are not money.", "Use a library with prices."
        )
    return with_components(model, components.upgraded(model.repair, upgrade, library, use, available), damage)


def _within_hazard(curve: HazardCurve | None, levels: list[float]) -> None:
    if curve:
        curve.rate(levels)


def _check_outcomes(inputs: Inputs) -> None:
    computed = [
        *(EVACUATION_OUTCOMES if inputs.scene else ()),
        *(inputs.losses.outcomes if inputs.losses else ()),
    ]
    names = [outcome.name for outcome in (*computed, *(table.outcome for table in inputs.vulnerabilities))]
    for name in (name for index, name in enumerate(names) if name in names[:index]):
        raise InputError(f"the study gives the outcome {name} twice.", "Rename one of them, or remove it.")
