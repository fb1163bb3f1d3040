"""Which of a regional study's keys need, or exclude, which others."""

from collections.abc import Iterator

from quakerisk.core.errors import InputError, listed
from quakerisk.hazard import Integration
from quakerisk.study.region.models_schema import BUILDING_MODELS
from quakerisk.study.region.schema import RegionSection
from quakerisk.study.schema import Study

_SHARED = {"format", "title", "seed", "hazard", "risk", "region"}
_OF_A_CATALOGUE = {"sources", "models", *Integration.model_fields}
_ONE_BY_ONE = "buildings = true under [region.loss_curves]"
_SHAKING = "Set shakemap, [region.rupture] or [region.catalogue]"


def region_inconsistencies(study: Study, section: RegionSection) -> Iterator[InputError]:
    for key in sorted(study.model_fields_set - _SHARED):
        yield InputError("this describes one building, and [region] takes its place.", "Keep one of them.", place=key)
    kinds = [key for key in ("shakemap", "rupture", "catalogue") if getattr(section, key)]
    if len(kinds) > 1:
        yield InputError(f"the shaking is given by {listed(kinds)}.", "Keep one.", place="region")
    if not (section.shaken or section.graded or section.loss_curves):
        yield InputError("nothing shakes the region.", f"{_SHAKING}; or add [region.loss_curves].", place="region")
    for key in ("portfolio", "model") if section.shaken or section.graded else ():
        if not getattr(section, key):
            models = 'Choose "hazus-pga", "capacity-spectrum", "mahsuli-haukaas" or "macroseismic".'
            remedy = models if key == "model" else "Name the file of buildings."
            yield InputError("this is missing.", remedy, place=f"region.{key}")
    yield from _idle(section)
    yield from _over_time(study, section)


def _idle(section: RegionSection) -> Iterator[InputError]:
    assessed, sampled = section.shaken or section.graded, section.shaking == "sampled"
    one_by_one = bool(section.loss_curves and section.loss_curves.buildings)
    macroseismic = section.model == "macroseismic"
    needs = (
        ({"columns", "units", "taxonomy"}, section.portfolio, "a portfolio", "Set portfolio"),
        ({"portfolio"}, assessed or one_by_one or not section.loss_curves, "a use", f"{_SHAKING}, or {_ONE_BY_ONE}"),
        ({"model", "by"}, assessed or not section.loss_curves, "shaking", _SHAKING),
        ({"shaking"}, section.shaken, "fields of shaking", _SHAKING),
        ({"scatter"}, section.shaken and sampled, "sampled fields", f'{_SHAKING} with shaking = "sampled"'),
        (
            {"fields"},
            (section.shakemap or section.rupture) and sampled,
            "one earthquake with sampled shaking",
            "Give a catalogue its number of events",
        ),
        ({"shakemap_uncertainty"}, section.shakemap and sampled, "a sampled ShakeMap", "Set shakemap and shaking"),
        ({"vs30"}, section.rupture or section.catalogue or one_by_one, "a rupture or a catalogue", "Add one"),
        ({"macroseismic"}, macroseismic, "that model", 'Set model = "macroseismic"'),
        ({"seismic_zone"}, section.model in BUILDING_MODELS or one_by_one, "a model of Hazus's types", "Set model"),
        ({"elastic_damping"}, section.model == "capacity-spectrum", "that method", 'Set model = "capacity-spectrum"'),
        (
            {"parameters"},
            section.model == "mahsuli-haukaas" or section.loss_curves,
            "those models",
            'Set model = "mahsuli-haukaas"',
        ),
    )
    for keys, present, what, remedy in needs:
        for key in sorted(section.model_fields_set & keys) if not present else ():
            yield InputError(f"this needs {what}.", f"{remedy}, or remove it.", place=f"region.{key}")


def _over_time(study: Study, section: RegionSection) -> Iterator[InputError]:
    hazard = study.hazard
    if section.catalogue and not hazard.sources:
        yield InputError("a catalogue needs sources.", "Set sources and models under [hazard].", place="hazard")
    elif hazard.model_fields_set and not (section.catalogue or section.graded):
        remedy = "Add [region.catalogue] to draw earthquakes from its sources, or remove it."
        yield InputError("the region makes no use of this section.", remedy, place="hazard")
    elif section.catalogue and not (hazard.site or hazard.sites):
        for key in sorted(hazard.model_fields_set - _OF_A_CATALOGUE):
            yield InputError("this applies to the hazard at a site.", "Set site, or remove it.", place=f"hazard.{key}")
    if hazard.scenario:
        yield InputError("this is one building's scenario.", "Use [region.rupture].", place="hazard.scenario")
    if "risk" in study.model_fields_set and not (section.catalogue or section.graded or section.loss_curves):
        remedy = "Use [region.catalogue] or [region.loss_curves], or remove [risk]."
        yield InputError("one earthquake has no risk over time.", remedy, place="risk")
    if section.graded and "discount_rate" in study.risk.model_fields_set and not section.loss_curves:
        yield InputError("damage grades are not discounted.", "Remove it.", place="risk.discount_rate")
