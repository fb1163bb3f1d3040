"""Which sections and keys need, or exclude, which others."""

from collections.abc import Iterator

from quakerisk.core.errors import InputError, listed, warn
from quakerisk.hazard import Integration
from quakerisk.motions import Simulation
from quakerisk.study.evacuation_inputs import evacuation_inconsistencies
from quakerisk.study.hazard_schema import HazardSection, MotionsSection
from quakerisk.study.region.consistency import region_inconsistencies
from quakerisk.study.schema import Study
from quakerisk.study.structure_inputs import idle_keys
from quakerisk.study.structure_schema import CollapseFragilitySection
from quakerisk.study.uncertainty_inputs import uncertainty_inconsistencies

_OF_SOURCES = {"models", "sites", "levels", "periods", "fractiles", "disaggregate", *Integration.model_fields}


def _error(key: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, place=key)


def inconsistencies(study: Study) -> Iterator[InputError]:
    hazard = study.hazard
    if study.region:
        yield from region_inconsistencies(study, study.region)
        yield from _hazard(hazard)
        return
    varies = bool(study.vulnerability or study.damage or (study.structure and study.evacuation))
    if not (
        hazard.given
        or study.motions
        or study.vulnerability
        or study.evacuation
        or study.structure
        or study.demands
        or study.collapse_fragility
    ):
        yield _error(
            "", "the study has nothing to run.", "Add sections; `quakerisk example` lists studies to start from."
        )
    if study.structure:
        yield from idle_keys(study.structure)
    if study.collapse_fragility:
        yield from _collapse(study, study.collapse_fragility)
    if study.structure and not study.motions and (study.structure.stick or study.damage or study.structure.histories):
        yield _error("structure", "there are no motions to shake the structure with.", "Add [motions].")
    if study.motions and not (study.structure or hazard.imt):
        yield _error("motions", "the motions have no intensity measure.", "Add [structure], or set imt under [hazard].")
    if "risk" in study.model_fields_set and not hazard.given:
        yield _error(
            "risk", "risk over time needs a hazard curve.", "Set curve or sources under [hazard], or remove [risk]."
        )
    elif not varies and ("risk" in study.model_fields_set or hazard.scenario):
        key = "hazard.scenario" if hazard.scenario else "risk"
        yield _error(key, "no outcome depends on the intensity.", "Add [[vulnerability]], or [damage].")
    if study.motions:
        yield from _motions(study.motions)
    yield from _hazard(hazard)
    yield from _losses(study)
    if study.evacuation:
        yield from evacuation_inconsistencies(study, study.evacuation)
    if study.uncertainty:
        yield from uncertainty_inconsistencies(study, study.uncertainty)


def _hazard(hazard: HazardSection) -> Iterator[InputError]:
    given = hazard.model_fields_set
    if hazard.years and not hazard.curve:
        yield _error("hazard.years", "years describes a curve, but there is none.", "Lifetimes go under [risk].")
    if hazard.curve and hazard.sources:
        yield _error("hazard", "there are both curves and sources.", "Keep one or the other.")
    if hazard.site and hazard.sites:
        yield _error("hazard", "there are both site and sites.", "Keep one or the other.")
    for key in sorted(given & _OF_SOURCES if not hazard.sources else ()):
        yield _error(f"hazard.{key}", "this applies to sources, and there are none.", "Remove it, or set sources.")
    for key in sorted(given & {"site", "return_periods"} if not hazard.given else ()):
        yield _error(f"hazard.{key}", "there is no hazard for this to apply to.", "Set curve or sources.")
    if hazard.curve and hazard.site and (hazard.site.lon is None) != (hazard.site.lat is None):
        yield _error("hazard.site", "a place needs both lon and lat.", "Give both, or choose the curve by name.")
    if hazard.site and hazard.site.vs30 and hazard.curve:
        warn("the site's vs30 was not used: a hazard curve already holds its ground.")
    if "fractiles" in given and all(isinstance(own, str) or len(own) == 1 for own in hazard.models.values()):
        warn("there are no fractiles, since no region has more than one model.")


def _collapse(study: Study, section: CollapseFragilitySection) -> Iterator[InputError]:
    collapse = study.damage.collapse if study.damage else None
    if collapse and collapse.median:
        yield _error("collapse_fragility", "[damage.collapse] already has a fragility.", "Keep one or the other.")
    if not (section.counts or section.drifts or (study.structure and study.motions) or (study.demands and collapse)):
        remedy = "Set counts or drifts; or add a structure and motions, or demands with limits under [damage.collapse]."
        yield _error("collapse_fragility", "there are no collapses to fit.", remedy)


def _losses(study: Study) -> Iterator[InputError]:
    damage, levels = study.damage, [section.im for section in study.demands]
    if levels and (study.motions or study.structure):
        yield _error("demands", "demands take the place of motions and a structure.", "Keep one or the other.")
    if len(set(levels)) < len(levels):
        yield _error("demands", "two tables have the same im.", "Put the analyses of one intensity into one table.")
    if len({section.file for section in study.demands}) < len(levels):
        warn("one table of demands is used at two intensities.")
    if not damage:
        for key in (key for key in ("inspection", "fatalities", "downtime", "upgrade") if getattr(study, key)):
            yield _error(key, "this follows from damage, and the study has none.", "Add [damage].")
        if idle := sorted(
            key for key in study.building.model_fields_set if key.startswith(("replacement", "occupancy", "currency"))
        ):
            warn(f"without [damage], these keys have no effect: {listed(idle)}.")
        return
    if not (study.structure or levels):
        yield _error(
            "damage", "damage needs the building's response.", "Add [[demands]], or [motions] and [structure]."
        )
    if not damage.inventory and (levels or not study.evacuation):
        yield _error(
            "damage.inventory",
            "there are no components to damage.",
            "Set it; or, with [structure], add [evacuation] with partitions or ceilings in its plan.",
        )
    if not damage.inventory and (study.upgrade or damage.blocks == "together"):
        yield _error("damage.inventory", "upgrades and blocks apply to an inventory, and there is none.", "Set it.")
    if levels and not study.building.storeys:
        yield _error("building.storeys", "the inventory needs the number of storeys.", "Set it.")
    if study.fatalities and study.building.occupants is None:
        yield _error("building.occupants", "nobody is said to be inside.", "Set the number of people at the peak.")
    if study.upgrade and not study.hazard.given:
        yield _error("upgrade", "a lifetime benefit needs a hazard curve.", "Set curve or sources under [hazard].")
    if len({upgrade.title for upgrade in study.upgrade}) < len(study.upgrade):
        yield _error("upgrade", "two upgrades have the same name.", "Give each its own.")


def _motions(motions: MotionsSection) -> Iterator[InputError]:
    given = motions.model_fields_set
    if motions.method in ("scale", "match", "incremental") and not motions.levels:
        yield _error("motions.levels", "there are no levels to scale to.", "List the intensities in g.")
    if motions.method == "as-recorded" or not (motions.levels or motions.method):
        for key in sorted(given & {"levels", "per_level", "max_factor", "target", "period_range", "export"}):
            remedy = 'Remove it, or set method = "scale" with levels.'
            yield _error(f"motions.{key}", "this does not apply to motions as recorded.", remedy)
    if motions.method == "incremental" and "max_factor" in given:
        yield _error("motions.max_factor", "an incremental analysis scales every record to every level.", "Remove it.")
    if isinstance(motions.records, Simulation):
        for key in sorted(given & {"unit", "time_step", "correct", "band"}):
            yield _error(f"motions.{key}", "this does not apply to simulated motions.", "Remove it.")
