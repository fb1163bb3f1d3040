"""The report's section on evacuation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.evacuation import Plan
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import ORANGE, axis, band, chart, line, ramp, spread
from quakerisk.report.crowd_maps import crowd_maps
from quakerisk.report.plan_drawing import draw_floor, legend
from quakerisk.report.replay import replay_figure
from quakerisk.report.strategies import strategy_sections
from quakerisk.report.wording import number, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results


def evacuation_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if not inputs.scene:
        return
    plan, evacuees, beside = inputs.scene.plan, results.get("evacuees"), results.get("drill_comparison")
    start = "the start of the record" if inputs.levels else "the alarm"
    paragraphs = [f"Evacuation time runs from {start} until the last person who can get out has."]
    figures = [replay_figure(inputs, inputs.scene, results)] if "replay" in results else []
    if evacuees is not None:
        figures += [_curves(evacuees, beside), *crowd_maps(plan, results)]
    if beside is not None:
        last = beside.iloc[-1]
        paragraphs.append(
            f"In the measured drill, {last.people:g} people were out after {number(last.measured)} s. The runs take "
            f"{number(last['mean'])} s for that, and 8 in 10 of them from {number(last.p10)} to {number(last.p90)} s."
        )
    listings = [_exits(evacuees)] if evacuees is not None and len(inputs.scene.exits) > 1 else []
    yield Section("Evacuation", paragraphs, [*figures, *_floors(plan)], listings)
    yield from strategy_sections(inputs, results)


def _curves(evacuees: pd.DataFrame, beside: pd.DataFrame | None) -> Figure:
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
            line(times, out.mean(axis=0), f"{number(im)} g" if im else "Simulated", colour),
        ]
    if beside is not None:
        traces.append(line(beside.measured, beside.people, "Measured", ORANGE, shape="hv"))
    caption = "The mean over all runs, and the range that holds 8 in 10 of them."
    return Figure("Evacuation curves", caption, chart(traces, axis("Time (s)"), axis("People out")), wide=True)


def _exits(evacuees: pd.DataFrame) -> Listing:
    last = evacuees.groupby(["exit", "im", "motion", "run"]).exit_time.max().groupby("exit").mean()
    shares = evacuees["exit"].value_counts(normalize=True, sort=False).sort_index()
    rows = [[name or "Trapped", percent(share), number(last[str(name)])] for name, share in shares.items()]
    return Listing(
        "Use of the exits", ["Exit", "Share of the people", "Mean time of its last (s)"], rows, note="Over all runs."
    )


def _floors(plan: Plan) -> Iterator[Figure]:
    for floor in plan.floors:
        yield Figure(
            f"Floor {floor}",
            legend(plan) if floor == plan.floors[0] else "",
            drawing=draw_floor(plan, floor),
            wide=len(plan.floors) == 1,
        )
