"""Reading a study without running it, and keeping as much of its plan as can be shown."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.evacuation import Plan, Scene, prepare_scene
from quakerisk.study.inputs import read_inputs
from quakerisk.study.loading import sound_part, stated_conventions
from quakerisk.study.plan_inputs import read_study_plan, unchecked_plan
from quakerisk.tables.conventions import following


@dataclass(frozen=True)
class Checked:
    """There is a `plan` if one could be read, and a `scene` if its routes could be found too."""

    study: Path
    warnings: list[str]
    error: InputError | None = None
    plan: Plan | None = None
    scene: Scene | None = None


def check_study(path: Path, overrides: Mapping[str, object]) -> Checked:
    with collect_warnings() as warnings:
        try:
            scene = read_inputs(path, overrides).scene
        except InputError as error:
            return Checked(path, warnings, error, *_salvage(path, overrides))
    return Checked(path, warnings, None, scene.plan if scene else None, scene)


def _salvage(path: Path, overrides: Mapping[str, object]) -> tuple[Plan | None, Scene | None]:
    """A picture helps most when something is wrong: exits are marked by reading coordinates from it."""
    plan, scene = None, None
    with suppress(InputError), following(stated_conventions(path, overrides)):
        if (study := sound_part(path, overrides)) and (section := study.evacuation):
            plan = unchecked_plan(section)
            plan = read_study_plan(section)
            scene = prepare_scene(plan, behaviour=section.behaviour, crowd=section.crowd)
    return plan if plan and plan.floors else None, scene
