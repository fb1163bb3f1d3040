"""The data that the report's player needs."""

import base64
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from quakerisk.core.arrays import Floats
from quakerisk.evacuation import Scene
from quakerisk.evacuation.trace import REGIMES
from quakerisk.report.blocks import Figure
from quakerisk.report.crowd_maps import extent, footprints, outlines
from quakerisk.report.wording import number
from quakerisk.study.evacuation_schema import USUAL
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_STEPS = 65535  # of a coordinate
_COLUMNS = 1500  # of the accelerogram
_INJURED, _COVERED = 4, 8  # bits above the regime


def replay_figure(inputs: Inputs, scene: Scene, results: Results) -> Figure:
    plan, case, table = scene.plan, results["replay_case"].iloc[0], results["replay"]
    west, south, east, north = extent(plan) + np.array([-0.5, -0.5, 0.5, 0.5])
    unit = max(east - west, north - south) / _STEPS

    def rings(*geometries: BaseGeometry) -> list[list[float]]:
        points = (ring for geometry in geometries for ring in outlines(geometry))
        return [((ring - [west, north]) * [1, -1]).round(2).ravel().tolist() for ring in points]

    damage = results.get("replay_damage", pd.DataFrame(columns=["time", "feature", "state"]))
    changes = {feature: own[["time", "state"]].to_numpy().tolist() for feature, own in damage.groupby("feature")}
    floors = []
    for floor in plan.floors:
        parts = [
            {
                "kind": own.kind,
                "rings": rings(own.geometry.buffer(own.width / 2, cap_style="flat") if own.width else own.geometry),
                "changes": changes.get(feature, []),
            }
            for feature, own in enumerate(scene._fallible, 1)
            if floor in (own.floor, own.to_floor if own.width else own.floor)
        ]
        fixed = {kind: rings(plan.union(kind, floor=floor)) for kind in ("obstacle", "exit")}
        floors.append(
            {
                "name": f"Floor {floor}",
                "area": rings(plan.area(floor)),
                "stair": rings(*footprints(plan, floor)),
                **fixed,
                "parts": parts,
            }
        )
    regime = pd.Categorical(table.regime, REGIMES).codes
    data = {
        "size": [east - west, north - south],
        "unit": unit,
        "radius": scene.crowd.radius,
        "began": float(table.time.min()),
        "end": float(case.end_time),
        "interval": float(case.interval),
        "collapse": None if np.isnan(case.collapse_time) else float(case.collapse_time),
        "floors": floors,
        "frames": table.groupby("person").size().tolist(),
        "x": _packed(np.clip((table.x - west) / unit, 0, _STEPS).round(), "<u2"),
        "y": _packed(np.clip((north - table.y) / unit, 0, _STEPS).round(), "<u2"),
        "floor": _packed(np.searchsorted(plan.floors, table.floor), "<u2"),
        "state": _packed(regime + _INJURED * table.injured + _COVERED * table.covered, "u1"),
        "ground": _ground(inputs, case.im, case.motion),
    }
    what = f"{case.motion} at {number(case.im)} g, run {case.run}" if case.im else f"Run {case.run} of the drill"
    told = f", under the strategy '{case.strategy}'" * (case.strategy != USUAL)
    everyone = inputs.drill.head_count if inputs.drill else 0
    some = f" {case.people:,} of the {everyone:,} people are shown." * bool(case.people < everyone)
    return Figure(
        "Replay", f"{what}{told}. People on a stair are drawn on its nearer floor.{some}", replay=data, wide=True
    )


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()


def _ground(inputs: Inputs, im: float, name: str) -> dict[str, Any] | None:
    """The least and the greatest acceleration in each short interval, of the stronger component."""
    for motion in (own for level in inputs.levels if level.im == im for own in level.motions if own.name == name):
        both: Floats = motion.accelerations()
        record = both[np.abs(both).max(axis=1).argmax()]
        samples = -(-record.size // _COLUMNS)
        low, high = (
            own.reduceat(record, np.arange(0, record.size, samples)).round(4).tolist()
            for own in (np.minimum, np.maximum)
        )
        return {
            "step": samples * motion.time_step,
            "low": low,
            "high": high,
            "peak": f"{number(np.abs(record).max())} g",
        }
    return None
