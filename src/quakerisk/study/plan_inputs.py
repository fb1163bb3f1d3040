"""A study's floor plan."""

from pathlib import Path

from quakerisk.evacuation import Plan
from quakerisk.evacuation.plans.checks import check_plan
from quakerisk.evacuation.plans.generation import with_ceilings, with_partitions
from quakerisk.evacuation.plans.reading import assemble_plan
from quakerisk.evacuation.plans.settings import Reading
from quakerisk.study.plan_schema import PlanKeys


def read_study_plan(section: PlanKeys) -> Plan:
    plan = unchecked_plan(section)
    check_plan(plan)
    if section.partitions:
        plan = with_partitions(plan, section.partitions, "evacuation.partitions")
    if section.ceilings:
        plan = with_ceilings(plan, section.ceilings, "evacuation.ceilings")
    return plan


def unchecked_plan(section: PlanKeys) -> Plan:
    """The plan as far as it can be drawn, even if it has no exit or a feature is astray."""
    given = section.plan if isinstance(section.plan, list) else [section.plan]
    files = [(own, Reading()) if isinstance(own, Path) else (own.file, own) for own in given]
    return assemble_plan(files, {f"evacuation.features[{n}]": own for n, own in enumerate(section.features, 1)})
