"""Everything that a study names, read and checked before any work starts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from quakerisk.core.errors import InputError, Problems, located, nearest, warn
from quakerisk.core.outcome import OUTCOME_NAMES, named_outcome
from quakerisk.damage.library import read_library
from quakerisk.evacuation import Scene, prepare_scene, read_plan
from quakerisk.evacuation.components import PlanComponents, plan_components
from quakerisk.evacuation.simulation import place_people
from quakerisk.hazard import HazardCurve, read_hazard_curve
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.motions import Level, Simulation, read_motions, scale_to_levels, simulate_motions
from quakerisk.motions.accelerogram import Motion
from quakerisk.motions.scaling import as_recorded
from quakerisk.response import Stick, read_stick
from quakerisk.response.history import HISTORY_KINDS
from quakerisk.risk import Vulnerability, read_vulnerability
from quakerisk.study.consistency import inconsistencies
from quakerisk.study.loading import load_study
from quakerisk.study.schema import (
    DamageSection,
    EvacuationSection,
    HazardSection,
    MotionsSection,
    StructureSection,
    Study,
    VulnerabilitySection,
)
from quakerisk.study.stages.evacuation import EVACUATION_OUTCOMES
from quakerisk.tables.files import track_files

T = TypeVar("T")
_TRAITS = ("discounted", "needs_occupants", "whole", "additive")


@dataclass(frozen=True, eq=False)
class Inputs:
    """`files` holds the SHA-256 of each file that was read."""

    study: Study
    path: Path
    files: Mapping[Path, str]
    imt: IntensityMeasure | None = None
    curve: HazardCurve | None = None
    levels: list[Level] = field(default_factory=list)
    stick: Stick | None = None
    scene: Scene | None = None
    components: PlanComponents | None = None
    vulnerabilities: list[Vulnerability] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.study.title or self.path.absolute().parent.name


class _Reader(Problems):
    """Reads each input that the study has, and keeps the problems of those that fail."""

    def __call__(
        self, key: str, reader: Callable[..., T], subject: object, *args: object, **keywords: object
    ) -> T | None:
        def in_place() -> T:
            with located(None, key):
                return reader(subject, *args, **keywords)

        return None if subject is None else self.attempt(in_place)


def read_inputs(path: Path, overrides: Mapping[str, object]) -> Inputs:
    """Raise one error that names every problem found."""
    read = _Reader()
    with track_files() as files, located(path):
        study = load_study(path, overrides)
        for error in inconsistencies(study):
            read.add(error)
        stick = read("structure.stick", _stick, study.structure)
        read("building.storeys", _check_storeys, stick, study.building.storeys)
        imt = read("hazard.imt", _intensity_measure, study.hazard, stick)
        curve = read(
            "hazard.curve", read_hazard_curve, study.hazard.curve, years=study.hazard.years, imt=imt and imt.name
        )
        records = read("motions.records", _records, study.motions, study.seed)
        levels = read("motions.levels", _levels, imt and records, study.motions, imt) or []
        scene = read("evacuation.plan", _scene, study.evacuation, occupants(study))
        components = read("damage.library", _components, scene and study.damage, scene, stick)
        tables = [
            read(f"vulnerability[{n}]", _vulnerability, section) for n, section in enumerate(study.vulnerability, 1)
        ]
        inputs = Inputs(study, path, files, imt, curve, levels, stick, scene, components, list(filter(None, tables)))
        if curve:
            read("motions.levels", curve.rate, [level.im for level in levels])
            for number, table in enumerate(tables, 1):
                read(f"vulnerability[{number}].file", curve.rate, table and table.im)
        read("vulnerability", _check_outcomes, inputs)
        read.raise_any()
    return inputs


def _stick(section: StructureSection) -> Stick:
    return read_stick(section.stick, damping=section.damping)


def _check_storeys(stick: Stick, storeys: int | None) -> None:
    if storeys not in (None, stick.storeys):
        raise InputError(
            f"the building has {storeys} storeys, but its structure has {stick.storeys}.", "Make the two agree."
        )


def occupants(study: Study) -> int:
    own = study.evacuation.occupants if study.evacuation else None
    return (study.building.occupants or 0) if own is None else own


def _intensity_measure(section: HazardSection, stick: Stick | None) -> IntensityMeasure | None:
    if section.imt is not None:
        return IntensityMeasure.parse(section.imt)
    return IntensityMeasure.at_period(float(stick.periods[0])) if stick else None


def _records(section: MotionsSection, seed: int) -> list[Motion]:
    if isinstance(section.records, Simulation):
        return simulate_motions(section.records, seed=seed)
    return read_motions(section.records, unit=section.unit, time_step=section.time_step)


def _levels(records: list[Motion], section: MotionsSection, imt: IntensityMeasure) -> list[Level]:
    if not section.levels:
        return as_recorded(records, period=imt.period)
    return scale_to_levels(
        records, section.levels, period=imt.period, per_level=section.per_level, max_factor=section.max_factor
    )


def _scene(section: EvacuationSection, people: int) -> Scene:
    scene = prepare_scene(read_plan(section.plan), behaviour=section.behaviour, crowd=section.crowd)
    place_people(scene, people, seed=0)
    return scene


def _components(section: DamageSection, scene: Scene, stick: Stick | None) -> PlanComponents:
    plan, library = scene.plan, read_library(section.library)
    if not plan.components:
        cause = "the plan has no partition or ceiling for [damage] to act on."
        raise plan.error(None, cause, "Add them to the plan, or remove [damage].")
    components = plan_components(plan, library)
    fragilities = {component.id: component.fragility for component in components.repair.inventory.components}
    for feature in plan.components if stick else ():
        kind, location, _ = fragilities[feature.component].demand(feature.floor, None)
        if kind not in HISTORY_KINDS:
            cause = f"{feature.component} depends on {kind}, but the structure gives drift and floor acceleration."
            raise plan.error(feature, cause, "Use another component.")
        if stick and not (kind == "PID") <= location <= stick.storeys:
            cause = (
                f"this {feature.kind} needs {kind} at level {location}, but the structure has {stick.storeys} storeys."
            )
            raise plan.error(
                feature, cause, "Number the floors from 1, the ground storey, and check the library's Demand-Offset."
            )
    return components


def _vulnerability(section: VulnerabilitySection) -> Vulnerability:
    traits = {trait: value for trait in _TRAITS if (value := getattr(section, trait)) is not None}
    outcome = replace(named_outcome(section.outcome, section.unit), **traits)
    if section.outcome not in OUTCOME_NAMES and not traits:
        match = nearest(section.outcome, OUTCOME_NAMES, cutoff=0.8)
        warn(
            f"the outcome {section.outcome} is not a known one, so it is not discounted and needs no occupants. "
            + (f"Did you mean {match}?" if match else "Set its traits under [[vulnerability]] to say otherwise.")
        )
    return read_vulnerability(section.file, outcome)


def _check_outcomes(inputs: Inputs) -> None:
    computed = [
        *(EVACUATION_OUTCOMES if inputs.scene else ()),
        *(inputs.components.repair.outcomes if inputs.components else ()),
    ]
    names = [outcome.name for outcome in (*computed, *(table.outcome for table in inputs.vulnerabilities))]
    for name in (name for index, name in enumerate(names) if name in names[:index]):
        raise InputError(f"the study gives the outcome {name} twice.", "Rename one of them, or remove it.")
