"""A study's structure, and its table of collapses."""

from collections.abc import Iterator

from quakerisk.core.errors import InputError, located
from quakerisk.response import RegularBuilding, Stick, fit_collapse, frame_model, read_stick, script_model
from quakerisk.response.collapse_file import Counts, count_collapses, read_collapse_counts
from quakerisk.response.demands import Demand
from quakerisk.response.history import recorded_demands, residual_demands
from quakerisk.response.structure import Structure
from quakerisk.study.structure_schema import CollapseFragilitySection, StructureSection

_OF_STICKS = {"hysteresis", "isolator_damping"}
_OF_OPENSEES = {"time_step", "timeout", "failures", "pushover", "fitted_stick", "checks"}


def idle_keys(section: StructureSection) -> Iterator[InputError]:
    kind = "stick" if section.stick else "frame" if section.frame else "script"
    idle = {"stick": _OF_OPENSEES, "frame": _OF_STICKS, "script": _OF_STICKS | {"p_delta"}}[kind]
    for key in sorted(section.model_fields_set & idle):
        yield InputError(f"this does not apply to a {kind}.", "Remove it.", place=f"structure.{key}")
    if section.fitted_stick and not section.pushover:
        yield InputError(
            "a stick is fitted to the pushover.", "Remove pushover = false.", place="structure.fitted_stick"
        )
    if "checks" in section.model_fields_set and not (section.fitted_stick or section.stick):
        yield InputError("there is no fitted stick to check.", "Set fitted_stick = true.", place="structure.checks")


def read_structure(section: StructureSection) -> Structure:
    names = ("damping", "collapse_drift", *(("p_delta", *_OF_STICKS) if section.stick else ("time_step", "timeout")))
    settings = {name: getattr(section, name) for name in names if name in section.model_fields_set}
    if isinstance(section.stick, RegularBuilding):
        with located(None, "structure.stick"):
            return section.stick.stick(**settings)
    if section.stick:
        return read_stick(section.stick, **settings)
    if section.frame:
        with located(None, "structure.frame"):
            return frame_model(section.frame, p_delta=section.p_delta is not False, **settings)
    script = section.script
    assert script
    with located(None, "structure.script"):
        return script_model(
            script.file,
            floors=script.floors,
            length=script.length,
            force=script.force,
            dofs=script.dofs or (),
            heights=script.heights or (),
            **settings,
        )


def given_demands(section: StructureSection, structure: Structure) -> list[Demand]:
    """A fitted stick has no members."""
    storeys = structure.storeys
    return [*recorded_demands(storeys), *residual_demands(storeys)] if section.fitted_stick else structure.demands


def own_period(structure: Structure) -> float:
    if isinstance(structure, Stick) and structure.isolated:
        raise InputError(
            "an isolated building has no one period.", 'Set imt, such as "SA(2.5)" at its effective period.'
        )
    return structure.period


def read_counts(section: CollapseFragilitySection) -> Counts | None:
    if section.counts:
        counts = read_collapse_counts(section.counts, section.column, section.runs)
    elif section.drifts:
        counts = count_collapses(section.drifts, section.limit, section.columns, section.levels)
    else:
        return None
    with located(section.counts or section.drifts):
        fit_collapse(*counts)
    return counts
