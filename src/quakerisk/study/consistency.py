"""Which sections and keys need, or exclude, which others."""

from collections.abc import Iterator

from quakerisk.core.errors import InputError, listed, warn
from quakerisk.motions import Simulation
from quakerisk.study.schema import MotionsSection, Study


def _error(key: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, place=key)


def inconsistencies(study: Study) -> Iterator[InputError]:
    given = study.model_fields_set
    if not (study.hazard.curve or study.motions or study.vulnerability or study.evacuation or study.structure):
        yield _error(
            "", "the study has nothing to run.", "Add sections; `quakerisk example` lists studies to start from."
        )
    if study.structure and not study.motions:
        yield _error("structure", "there are no motions to shake the structure with.", "Add [motions].")
    if study.motions and not (study.structure or study.hazard.imt):
        yield _error("motions", "the motions have no intensity measure.", "Add [structure], or set imt under [hazard].")
    if study.damage and not study.structure:
        yield _error("damage", "damage needs the building's response.", "Add [motions] and [structure].")
    if study.damage and not study.evacuation:
        yield _error(
            "damage", "there are no components to damage.", "Add [evacuation], with partitions or ceilings in its plan."
        )
    if study.hazard.years and not study.hazard.curve:
        yield _error("hazard.years", "years describes a curve, but there is none.", "Lifetimes go under [risk].")
    if "risk" in given and not study.hazard.curve:
        yield _error("risk", "risk over time needs a hazard curve.", "Set curve under [hazard], or remove [risk].")
    elif "risk" in given and not (study.vulnerability or (study.motions and study.evacuation)):
        yield _error(
            "risk", "no outcome depends on the intensity.", "Add [[vulnerability]], or [motions] and [damage]."
        )
    if study.evacuation and study.evacuation.occupants is None and study.building.occupants is None:
        yield _error("evacuation.occupants", "nobody is said to be inside.", "Set occupants here or under [building].")
    if study.motions:
        yield from _motions(study.motions)
    if study.evacuation and study.motions and not study.damage:
        warn("there is no [damage] section, so the motions do nothing to the evacuation.")
    idle = sorted(study.evacuation.behaviour.model_fields_set - {"stair_factor"}) if study.evacuation else []
    if idle and not study.damage:
        warn(f"without damage, these behaviour settings have no effect: {listed(idle)}.")


def _motions(motions: MotionsSection) -> Iterator[InputError]:
    given = motions.model_fields_set
    if motions.method == "scale" and not motions.levels:
        yield _error("motions.levels", "there are no levels to scale to.", "List the intensities in g.")
    if motions.method == "as-recorded" or not (motions.levels or motions.method):
        for key in sorted(given & {"levels", "per_level", "max_factor"}):
            remedy = 'Remove it, or set method = "scale" with levels.'
            yield _error(f"motions.{key}", "this does not apply to motions as recorded.", remedy)
    if isinstance(motions.records, Simulation):
        for key in sorted(given & {"unit", "time_step"}):
            yield _error(f"motions.{key}", "this does not apply to simulated motions.", "Remove it.")
