"""What a study says of its own uncertainty, read and checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.repair import RepairModel
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, warn
from quakerisk.damage.correlation import Correlation
from quakerisk.damage.library import matches
from quakerisk.hazard import HazardCurve
from quakerisk.hazard.fractiles import dispersions
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.study.hazard_inputs import read_hazard
from quakerisk.study.schema import Study
from quakerisk.study.uncertainty_schema import UncertaintySection

FEWEST_RECORDS = 3
_SOURCES = {"records", "model", "collapse", "fragility", "cost", "vulnerability", "hazard", "fractiles"}


def uncertainty_inconsistencies(study: Study, section: UncertaintySection) -> Iterator[InputError]:
    given = {key for key in section.model_fields_set if getattr(section, key)}
    shaken = bool(study.structure and study.motions and study.evacuation)
    needs = (
        (_SOURCES, study.hazard.given, "a hazard curve", "Set curve or sources under [hazard]"),
        ({"method", "compare", "model", "fragility", "cost"}, study.damage, "damage", "Add [damage]"),
        ({"vulnerability"}, study.vulnerability, "a vulnerability table", "Add [[vulnerability]]"),
        (
            {"collapse"},
            study.damage or study.collapse_fragility,
            "a building that can collapse",
            "Add [collapse_fragility]",
        ),
        ({"records"}, study.damage or study.collapse_fragility or shaken, "analyses", "Add [damage]"),
        (
            {"hazard", "fractiles"},
            study.damage or study.collapse_fragility or study.vulnerability or shaken,
            "an outcome",
            "Add [damage] or [[vulnerability]]",
        ),
        ({"fractiles"}, not study.hazard.sources, "a curve, not sources", "Give the sources a logic tree"),
    )
    for keys, present, what, remedy in needs:
        for key in sorted(given & keys) if not present else ():
            yield InputError(f"this needs {what}.", f"{remedy}, or remove it.", place=f"uncertainty.{key}")
    if section.model and any(own.dispersion for own in study.demands):
        warn(
            "modelling uncertainty is both added to the demands, as dispersion, and set as model under [uncertainty]. "
            "Check that it is not counted twice."
        )


def check_losses(section: UncertaintySection, model: LossModel) -> None:
    if section.cost and "Cost" not in model.repair.outcomes:
        raise InputError("the library has no costs.", "Remove it.", place="uncertainty.cost")
    if section.method != "monte-carlo" and not model.repair.outcomes:
        raise InputError("the library has no repairs to integrate.", "Remove it.", place="uncertainty.method")
    if section.collapse and not (model.collapse or model.counts_collapses):
        remedy = "Add [damage.collapse] or [collapse_fragility], or remove it."
        raise InputError("the building has no collapse capacity.", remedy, place="uncertainty.collapse")


def too_few_records(counts: Mapping[float, int]) -> str:
    """The cause, if a level has too few to bootstrap."""
    few = [f"{count} at {im:.3g} g" for im, count in counts.items() if count < FEWEST_RECORDS]
    return f"a bootstrap needs {FEWEST_RECORDS} or more records at each level, but there are {listed(few, 4)}" * bool(
        few
    )


def check_records(counts: Mapping[float, int]) -> None:
    if cause := too_few_records(counts):
        raise InputError(
            f"{cause}.", "Scale more records to each level, or set records = false.", place="uncertainty.records"
        )


def read_fractiles(
    study: Study, section: UncertaintySection, curve: HazardCurve, imt: IntensityMeasure | None, levels: Sequence[float]
) -> Floats:
    """The hazard's dispersion at each point of its curve."""
    curves = {}
    for own in section.fractiles:
        with located(own.curve):
            curves[own.fractile] = read_hazard(study.hazard.model_copy(update={"curve": own.curve}), imt).curve
    return dispersions(curve, curves, np.array(levels))


def correlated(repair: RepairModel, correlation: Correlation | None) -> RepairModel:
    return replace(repair, correlation=correlation) if correlation else repair


def check_classes(correlation: Correlation, components: Sequence[str]) -> None:
    used = {next((own for own in correlation.classes if matches(name, own)), "") for name in components}
    if idle := [pattern for pattern in correlation.classes if pattern not in used]:
        raise InputError(
            f"no component belongs to {listed(idle)}.",
            f"A component takes the first pattern that fits it. They are {listed(components)}.",
        )
