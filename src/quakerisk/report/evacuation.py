"""The report's section on evacuation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.evacuation import Plan
from quakerisk.report.blocks import Figure, Section
from quakerisk.report.charts import axis, band, chart, line, ramp, spread
from quakerisk.report.plan_drawing import LEGEND, draw_floor
from quakerisk.report.wording import number
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results


def evacuation_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if not inputs.scene:
        return
    curves = [_curves(results["evacuees"])] if "evacuees" in results else []
    start = "the start of shaking" if inputs.levels else "the alarm"
    paragraph = f"Evacuation time runs from {start} until the last person who can get out has."
    yield Section("Evacuation", [paragraph], [*curves, *_floors(inputs.scene.plan)])


def _curves(evacuees: pd.DataFrame) -> Figure:
    shown = spread(sorted(set(evacuees.im)), 3)
    rows = evacuees.loc[evacuees.im.isin(shown)]
    ends = rows.groupby(["im", "motion", "run"]).exit_time.max().fillna(0)
    times = np.linspace(0, 1.05 * max(float(ends.quantile(0.95)), 1), 150)
    traces = []
    for im, colour in zip(shown, ramp(len(shown)), strict=True):
        runs = rows.loc[rows.im == im].groupby(["motion", "run"]).exit_time
        out = np.array([np.searchsorted(np.sort(exits), times, side="right") for _, exits in runs])
        low, high = np.quantile(out, [0.1, 0.9], axis=0)
        traces += [
            band(times, low, high, "", colour),
            line(times, out.mean(axis=0), f"{number(im)} g" if im else "Drill", colour),
        ]
    caption = "The mean over all runs, and the range that holds 8 in 10 of them."
    return Figure("Evacuation curves", caption, chart(traces, axis("Time (s)"), axis("People out")), wide=True)


def _floors(plan: Plan) -> Iterator[Figure]:
    for floor in plan.floors:
        yield Figure(
            f"Floor {floor}",
            LEGEND if floor == plan.floors[0] else "",
            drawing=draw_floor(plan, floor),
            wide=len(plan.floors) == 1,
        )
