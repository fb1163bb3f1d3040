"""A study's scene and people, and the settings of evacuation that would have nothing to act on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, suggest, warn
from quakerisk.evacuation import Occupants, Scene, Weibull, prepare_scene, read_occupants
from quakerisk.evacuation.exposure import effect
from quakerisk.evacuation.occupants import read_measured_curve
from quakerisk.evacuation.routes import NEAREST
from quakerisk.evacuation.run import Run
from quakerisk.motions import Level, Motion
from quakerisk.study.evacuation_schema import EvacuationSection, ReplaySection
from quakerisk.study.plan_inputs import read_study_plan
from quakerisk.study.schema import Study


@dataclass(frozen=True, eq=False)
class Drill:
    """What every evacuation of a study shares. `measured` is times in s, and the people out by each."""

    scene: Scene
    occupants: int | Occupants
    delay: float | Weibull
    speed: float | Weibull
    measured: tuple[Floats, Floats] | None = field(default=None, compare=False)

    @property
    def head_count(self) -> int:
        return self.occupants if isinstance(self.occupants, int) else len(self.occupants)


def read_drill(study: Study, section: EvacuationSection) -> Drill:
    scene = prepare_scene(
        read_study_plan(section), behaviour=section.behaviour, crowd=section.crowd, extensions=section.extensions
    )
    count = (study.building.occupants or 0) if section.occupants is None else section.occupants
    occupants = read_occupants(section.people) if section.people else count
    drill = Drill(
        scene,
        occupants,
        section.delay,
        section.speed,
        read_measured_curve(section.measured) if section.measured else None,
    )
    if (
        (Run(scene, occupants, seed=0).bodies["route"] != NEAREST).all()
        and drill.head_count
        and section.extensions.exit_choice
    ):
        warn("exit_choice has no effect, since everyone is sent to an exit.")
    if isinstance(occupants, Occupants):
        for key in (
            key for key in ("delay", "speed") if key in section.model_fields_set and getattr(occupants, key) is not None
        ):
            raise InputError(
                f"{key} is given both here and in the table of people.", "Keep one.", place=f"evacuation.{key}"
            )
        if occupants.delay is None and "delay" not in section.model_fields_set:
            warn(
                "the table of people has no delay, so delays are drawn, with a mean of 45 s. "
                "Set delay = 0 if they left at once."
            )
    if drill.measured and drill.measured[1][-1] != drill.head_count:
        warn(
            f"the measured curve ends at {drill.measured[1][-1]:g} people, but {drill.head_count} are evacuated.",
            section.measured,
        )
    _warn_of_idle_settings(scene, bool(study.structure and study.damage))
    return drill


def _warn_of_idle_settings(scene: Scene, damaged: bool) -> None:
    plan, extensions = scene.plan, scene.extensions
    if idle := sorted({own.kind for own in plan.components if not effect(own, extensions)}) if damaged else ():
        keys = sorted({"falling_contents" if kind == "content" else "structural_damage" for kind in idle})
        warn(
            f"damage to a {' or '.join(idle)} of the plan does nothing to people. "
            f"Set {listed(keys)} under [evacuation.extensions]."
        )
    if not damaged and (named := sorted({own.component for own in plan.components} - {"", "partition", "ceiling"})):
        warn(
            "nothing in the plan is damaged without [structure] and [damage], so these components were not looked up, "
            f"and have no effect: {listed(named)}."
        )
    if extensions.falling_contents and not plan.of("content"):
        warn("falling_contents has no effect, since the plan has no content.")
    can_block = any(own.kind not in ("partition", "ceiling") and effect(own, extensions) for own in plan.components)
    if (blocks := bool(extensions.closures) or (damaged and can_block)) and not extensions.replanning:
        warn(
            "whoever meets an obstruction stops there, and counts as trapped. "
            "Set replanning under [evacuation.extensions]."
        )
    if extensions.replanning and not blocks:
        warn("replanning has no effect, since nothing in this study can block a route.")
    if extensions.exit_choice and len(scene.exits) < 2:
        warn("exit_choice has no effect, since the plan has one exit.")


def evacuation_inconsistencies(study: Study, section: EvacuationSection) -> Iterator[InputError]:
    if section.occupants is None and study.building.occupants is None and not section.people:
        yield InputError(
            "nobody is said to be inside.", "Set occupants here or under [building].", place="evacuation.occupants"
        )
    shaken, extensions = bool(study.structure and study.motions), section.extensions
    of_shaking = {"strategies": section.strategies, "delay_from": section.delay_from} | {
        f"extensions.{key}": getattr(extensions, key) for key in ("balance", "falling_contents", "structural_damage")
    }
    for key in (key for key, given in of_shaking.items() if given and not shaken):
        remedy = "Add [motions] and [structure], or remove it."
        yield InputError("this acts on shaking, and a drill has none.", remedy, place=f"evacuation.{key}")
    if section.measured and shaken:
        remedy = "Compare it in a study without [motions]."
        yield InputError("a measured curve belongs to a drill.", remedy, place="evacuation.measured")
    if study.motions and not study.damage and not any(of_shaking.values()):
        warn("there is no [damage] section, so the motions do nothing to the evacuation.")
    elif study.motions and not study.damage:
        warn("there is no [damage] section, so nothing falls on anyone during the evacuation.")
    if study.demands:
        warn("tables of demands do not say when damage happens, so the evacuation is a drill.")
    idle = sorted(section.behaviour.model_fields_set - {"stair_factor", "upstairs_factor"})
    if idle and not (study.damage and study.structure):
        warn(f"without damage, these behaviour settings have no effect: {listed(idle)}.")


def replayed(replay: ReplaySection, levels: Sequence[Level]) -> tuple[float, Motion] | None:
    """The intensity and the motion to replay; none in a drill."""
    if not levels:
        if replay.im or replay.motion:
            raise InputError("a drill has no intensity or motion to choose.", "Remove im and motion.")
        return None
    names = [motion.name for level in levels for motion in level.motions]
    if replay.motion and replay.motion not in names:
        raise InputError(f"the study uses no motion named '{replay.motion}'.", suggest(replay.motion, names))
    cases = [(level.im, own) for level in levels for own in level.motions if replay.motion in ("", own.name)]
    return min(cases, key=lambda case: abs(case[0] - replay.im) if replay.im else -case[0])
