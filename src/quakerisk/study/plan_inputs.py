"""A study's floor plan."""

from quakerisk.evacuation import Plan, read_plan
from quakerisk.study.plan_schema import PlanKeys


def read_study_plan(section: PlanKeys) -> Plan:
    return read_plan(section.plan)
