"""One of the study's evacuations again, with everyone's path recorded."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.core.errors import warn
from quakerisk.evacuation import Scene
from quakerisk.evacuation.run import Run
from quakerisk.evacuation.trace import REGIMES, Trace, trace
from quakerisk.motions import Level
from quakerisk.study.evacuation_inputs import Drill, replayed
from quakerisk.study.evacuation_schema import EvacuationSection, ReplaySection
from quakerisk.study.findings import Findings
from quakerisk.study.stages.evacuation import Earthquake

_INTERVAL = 0.4  # s between the frames of a replay
_MOST_PLACES, _MOST_FRAMES = 300_000, 3000  # the first over all people and frames


def run_replay(
    section: EvacuationSection,
    replay: ReplaySection,
    drill: Drill,
    levels: Sequence[Level],
    cases: Sequence[Earthquake],
    findings: Findings,
) -> None:
    wanted = replayed(replay, levels)
    case = next((own for own in cases if wanted and (own.im, own.motion) == (wanted[0], wanted[1].name)), cases[-1])
    if wanted and (case.im, case.motion) != (wanted[0], wanted[1].name):
        warn(f"the analysis of the motion to replay failed, so {case.motion} at {case.im:.3g} g is played.")
    strategy = next((own for own in section.strategies if own.label == replay.strategy), None)
    scene, seed, step = drill.scene, case.seeds[replay.run - 1], drill.scene.crowd.time_step
    whole = case.start(drill, strategy, seed)
    began = whole.time
    whole.advance()
    last_moves = np.where(whole.inside, whole.people["best_time"], whole.people["exit_time"])
    end = max(last_moves.max(initial=0.0), whole.last_fall) + 1
    interval = step * math.ceil(max(_INTERVAL, (end - began) / _MOST_FRAMES) / step - 1e-9)
    stays = np.minimum(whole.people["exit_time"], end) - began
    shown = np.arange(0, stays.size, max(1, math.ceil(stays.sum() / interval / _MOST_PLACES)))
    found = trace(case.start(drill, strategy, seed), interval, end, shown)
    times = round(interval, 6), found.time[-1].round(3), whole.collapse if whole.collapse < math.inf else math.nan
    findings.add("replay_case", [(case.im, case.motion, replay.run, replay.strategy, shown.size, *times)])
    findings.add("replay", _places(scene, found, whole, shown))
    _add_damage(scene, whole, findings)
    if replay.trajectories:
        everyone = np.arange(stays.size)
        table = _places(scene, trace(case.start(drill, strategy, seed), step, end), whole, everyone)
        findings.files |= _for_pedpy(table, step)


def _places(scene: Scene, found: Trace, whole: Run, people: np.ndarray) -> pd.DataFrame:
    column, frame = np.nonzero(np.isfinite(found.position[..., 0]).T)
    points, time = found.position[frame, column], found.time[frame]
    floor, places = scene._locate(points)
    states = {
        "on_stair": scene._sheets_at(points) >= len(scene.plan.floors),
        "regime": np.array(REGIMES, dtype=object)[found.regime[frame, column]],
        "injured": whole.people["hit_time"][people[column]] <= time,
        "covered": found.covered[frame, column],
    }
    x, y = places.round(3).T
    return pd.DataFrame({"person": people[column] + 1, "time": time.round(3), "floor": floor, "x": x, "y": y, **states})


def _add_damage(scene: Scene, run: Run, findings: Findings) -> None:
    """`feature` counts the plan's components, and then the ways out that are shut."""
    features, events = scene._fallible, run.events
    findings.add(
        "replay_damage",
        (
            (
                time,
                index + 1,
                features[index].kind,
                features[index].floor,
                "shut" if index >= len(scene.plan.components) else ("moderate", "collapsed")[state],
            )
            for time, index, state in zip(events.time.round(3), events.component, events.state, strict=True)
        ),
    )


def _for_pedpy(table: pd.DataFrame, step: float) -> dict[str, str]:
    first = table.time.min()
    rows = table.assign(frame=((table.time - first) / step).round().astype(int), z=0)
    header = f"# framerate: {1 / step:.10g}\n# Frame 0 is at {first:g} s.\n# id frame x/m y/m z/m\n"
    return {
        f"trajectories/floor_{floor}.txt": header
        + own[["person", "frame", "x", "y", "z"]].to_csv(sep=" ", header=False, index=False, lineterminator="\n")
        for floor, own in rows.groupby("floor")
    }
