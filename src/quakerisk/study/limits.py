"""How much work a study may ask for, where its memory follows a product of several inputs.

Each limit is checked before that memory is spent. A single key's own limit is in its section.
"""

import math
from collections import Counter
from collections.abc import Sequence

from quakerisk.core.errors import Problems
from quakerisk.core.limits import at_most
from quakerisk.hazard import HazardModel
from quakerisk.hazard.psha import LEVELS
from quakerisk.motions import Level
from quakerisk.response.structure import Structure
from quakerisk.study.hazard_schema import HazardSection, MotionsSection
from quakerisk.study.schema import Study

SITES, DISAGGREGATED_SITES, RATES = 200_000, 5_000, 200_000_000
SCALED_RECORDS, WRITTEN_VALUES = 200_000, 500_000_000
DEMAND_TABLES, REALIZATIONS = 1000, 50_000_000
EVACUATIONS, EVACUEES = 2_000_000, 30_000_000
SAMPLED_EARTHQUAKES = 200_000_000


def check_hazard(section: HazardSection, model: HazardModel, sites: int) -> None:
    at_most(SITES, sites, "there are {} sites", "Split them between studies.", place="hazard.sites")
    if section.disaggregate:
        remedy = "Remove it, or use fewer sites."
        at_most(DISAGGREGATED_SITES, sites, "{} sites would be disaggregated", remedy, place="hazard.disaggregate")
    points = (1 + len(section.periods or ())) * len({*LEVELS.tolist(), *(section.levels or ())})
    paths = math.prod(Counter(branch.region for branch in model.branches).values())
    curves = sites * (len(model.branches) + len(section.fractiles) * (paths > 1))
    what = "sites × models and fractiles × periods × levels is {}"
    at_most(RATES, curves * points, what, "Use fewer periods or levels, or split the sites.", place="hazard")


def check_scaling(section: MotionsSection, records: int) -> None:
    scaled = len(section.levels or [0]) * min(section.per_level or records, records)
    what, remedy = "levels × motions at each level is {}", "Use fewer levels, or set per_level."
    at_most(SCALED_RECORDS, scaled, what, remedy, place="motions.levels")


def check_work(study: Study, levels: Sequence[Level], structure: Structure | None, people: int) -> None:
    motions = [motion for level in levels for motion in level.motions]
    shaken, problems = len(motions) if study.structure else 0, Problems()

    def limit(place: str, most: int, count: int, what: str, remedy: str) -> None:
        problems.at(place, at_most, most, count, what, remedy)

    samples = sum(max(own.acceleration.size for own in motion.components) for motion in motions)
    if (section := study.motions) and section.levels and (section.export or section.method == "match"):
        remedy = "Use fewer levels or motions; or scale them, with export = false."
        limit("motions", WRITTEN_VALUES, 2 * samples, "the motions of all levels have {} samples", remedy)
    if structure and study.structure and study.structure.histories:
        values, remedy = (4 * structure.storeys + 3) * samples, "Ask for them in a study with fewer motions."
        limit("structure.histories", WRITTEN_VALUES, values, "the histories would have {} values", remedy)
    limit("demands", DEMAND_TABLES, len(study.demands), "there are {} tables of demands", "Use fewer intensities.")
    if study.damage and not study.damage.target_error:
        cases = f"{shaken:,} motions" if shaken else f"{len(study.demands):,} tables of demands"
        count, remedy = study.damage.realizations * (shaken or len(study.demands)), "Lower it, or set target_error."
        limit("damage.realizations", REALIZATIONS, count, f"for {cases}, this makes {{}} realizations", remedy)
    if study.evacuation:
        count, remedy = study.evacuation.runs * max(shaken, 1), "Use fewer runs or motions."
        limit("evacuation.runs", EVACUATIONS, count, "runs × motions is {}", remedy)
        limit("evacuation.runs", EVACUEES, count * people, "people × runs × motions is {}", remedy)
    if curves := study.region and study.region.loss_curves:
        count, remedy = (curves.samples or 0) * len(curves.sources), "Use fewer samples."
        limit("region.loss_curves.samples", SAMPLED_EARTHQUAKES, count, "samples × sources is {}", remedy)
    problems.raise_any()
