"""The report's figures of drift against intensity, and its section on collapse."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, GREY, ORANGE, Trace, axis, band, chart, line
from quakerisk.report.wording import alike, number, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_MOST_CURVES = 100
_QUANTITIES = {
    "median": "Median intensity (g)",
    "dispersion": "Dispersion",
    "annual_rate": "Collapses a year, by the fitted curve",
}


def drift_figures(inputs: Inputs, results: Results, intensity: dict[str, Any]) -> Iterator[Figure]:
    if "analyses" not in results or not inputs.study.motions:
        return
    table = results["analyses"].loc[~results["analyses"].detail.str.startswith("not run")]
    stood, fallen = table.loc[(table.status == "stood") & ~table.collapse], table.loc[table.collapse]
    falls = [line(100 * fallen.drift, fallen.im, "Collapse", ORANGE, mode="markers")] * bool(len(fallen))
    points, drift = line(100 * stood.drift, stood.im, "Stood", GREY, mode="markers"), axis("Largest storey drift (%)")
    if inputs.study.motions.method == "incremental":
        traces: list[Trace] = []
        for name, own in list(stood.groupby("motion"))[:_MOST_CURVES]:
            first = fallen.loc[fallen.motion == name].head(1)
            trace = line(
                [0, *100 * own.drift, *100 * first.drift], [0, *own.im, *first.im], "Each record", BLUE, width=1
            )
            traces.append(trace | {"showlegend": not traces, "opacity": 0.6})
        lowest = fallen.groupby("motion").head(1)
        traces += [line(100 * lowest.drift, lowest.im, "Collapse", ORANGE, mode="markers")] * bool(len(fallen))
        yield Figure(
            "Incremental dynamic analysis",
            "Each record, scaled up to the highest level or until the building collapses.",
            chart(traces, drift, intensity),
            wide=True,
        )
    elif inputs.study.motions.levels:
        medians = stood.groupby("im").drift.median()
        traces = [points, line(100 * medians, medians.index, "Their median"), *falls]
        caption = "Each analysis at its level." + f" {len(fallen)} of {len(table)} collapsed." * bool(len(fallen))
        yield Figure("Multiple-stripe analysis", caption, chart(traces, drift, intensity), wide=True)
    elif "cloud" in results:
        fit, im = results["cloud"].iloc[0], np.array([stood.im.min(), stood.im.max()])
        median, spread = 100 * fit.coefficient * im**fit.exponent, np.exp(fit.dispersion)
        edges = [
            line(median * factor, im, name, dash="dot", width=1)
            for factor, name in ((spread, "One dispersion"), (1 / spread, ""))
        ]
        caption = (
            f"Records as recorded. The median drift is {percent(fit.coefficient)} × intensity^{fit.exponent:.2f}, "
            f"with a dispersion of {fit.dispersion:.2f}."
        )
        axes = (axis(own["title"]["text"], log=True, dtick="D2") for own in (drift, intensity))
        yield Figure(
            "Cloud analysis", caption, chart([points, line(median, im, "Median"), *edges, *falls], *axes), wide=True
        )


def two_collapse_rates(results: Results) -> str:
    """Why the fit's annual rate is not that of the outcome, where the results have both."""
    if "collapse_fit" not in results or "annual" not in results:
        return ""
    fitted = results["collapse_fit"].query("quantity == 'annual_rate'").value
    summed = results["annual"].query("outcome == 'collapse'")["mean"]
    if fitted.empty or summed.empty:
        return ""
    by_curve, by_levels = alike([fitted.iloc[0], summed.iloc[0]])
    return (
        f"There are two annual rates of collapse. {by_levels}, in the answer and in annual.csv, takes the chance of "
        "collapse at the study's levels and interpolates linearly between them, as for every outcome. "
        f"{by_curve}, in collapse_fit.csv, integrates the fitted curve itself over the whole hazard curve. "
        "Where the losses use that curve, more levels bring the two together."
    ) * (by_curve != by_levels)


def collapse_sections(inputs: Inputs, results: Results, intensity: dict[str, Any]) -> Iterator[Section]:
    if "collapse_counts" not in results:
        return
    counts = results["collapse_counts"]
    traces = [line(counts.im, counts.collapses / counts.runs, "Share of the runs", ORANGE, mode="markers")]
    text = [f"{counts.collapses.sum():,} of {counts.runs.sum():,} runs collapsed."]
    if "collapse_intensities" in results:
        own = results["collapse_intensities"]
        fell = np.sort(own.collapsed.dropna())
        traces = [line(fell, np.arange(1, fell.size + 1) / len(own), "Records", ORANGE, mode="markers")]
        text = [f"{fell.size} of {len(own)} records collapsed the building by {number(counts.im.max())} g."]
    listings = []
    if "collapse_fit" in results:
        fit, curve = results["collapse_fit"], results["collapse_fragility"]
        confidence = percent(fit.confidence.iloc[0])
        traces = [
            band(curve.im, curve.lower, curve.upper, f"{confidence} confidence"),
            line(curve.im, curve.probability, "Fit"),
            *traces,
        ]
        rows = [
            [_QUANTITIES[name], *alike(values)]
            for name, *values in fit[["quantity", "value", "lower", "upper"]].to_numpy()
        ]
        note = (
            "The bounds show what other records could give, if the runs are independent. "
            "They leave out the model's own error."
        )
        listings.append(
            Listing(
                "Lognormal fit of greatest likelihood",
                ["", "Value", f"{confidence} lower bound", "Upper bound"],
                rows,
                note=f"{note} {two_collapse_rates(results)}".strip(),
            )
        )
        if inputs.losses:
            text.append(
                "Losses use this fragility."
                if inputs.study.collapse_fragility
                else "Losses do not use this fragility; add [collapse_fragility], and they will."
            )
    figure = Figure(
        "Collapse fragility",
        "The chance of collapse at each intensity.",
        chart(traces, intensity, axis("Chance of collapse", range=[-0.02, 1.02])),
        wide=True,
    )
    yield Section("Collapse", [" ".join(text)], [figure], listings)
