"""The report's sections on hazard, ground motions and response."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.motions import Level, geometric_mean_spectrum
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import GREY, axis, chart, line, ramp, spread
from quakerisk.report.collapse import collapse_sections, drift_figures
from quakerisk.report.structure import analyses_listings, model_sections
from quakerisk.report.wording import number
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results
from quakerisk.study.stages.demands import SIGNIFICANCE

_PERIODS = np.geomspace(0.02, 5, 150)  # s
_MOST_SPECTRA = 60


def intensity_axis(inputs: Inputs, *, log: bool = False) -> dict[str, object]:
    return axis(f"{inputs.imt.name if inputs.imt else 'Intensity'} (g)", log=log)


def shaking_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if inputs.levels:
        yield Section("Ground motions", (), list(_spectra(inputs)), [_motions(inputs, results["motions"])])
    yield from model_sections(inputs, results)
    if "demands" in results:
        demands = results["demands"].dropna()
        drift = _profile(demands, "PID", 100, "Storey drift", "Peak drift (%)", "Storey")
        floors = _profile(demands, "PFA", 1, "Floor acceleration", "Peak acceleration (g)", "Floor (0 is the ground)")
        residual = _profile(demands, "RID", 100, "Residual drift", "Residual drift (%)", "Storey")
        fits = [_fits(results["demand_fits"])] if "demand_fits" in results else []
        figures = [*filter(None, (drift, floors, residual)), *drift_figures(inputs, results, intensity_axis(inputs))]
        yield Section("Structural response", (), figures, [*fits, *analyses_listings(results)])
    yield from collapse_sections(inputs, results, intensity_axis(inputs))


def _spectra(inputs: Inputs) -> Iterator[Figure]:
    if not (inputs.levels and inputs.imt):
        return
    by_im: dict[float, Level] = {level.im: level for level in inputs.levels}
    shown = spread(list(by_im), 5 if max(len(level.motions) for level in inputs.levels) == 1 else 3)
    periods = np.union1d(_PERIODS, [inputs.imt.period or _PERIODS[0]])
    traces = []
    for im, colour in zip(shown, ramp(len(shown)), strict=True):
        for index, motion in enumerate(by_im[im].motions[: _MOST_SPECTRA // len(shown)]):
            trace = line(periods, geometric_mean_spectrum(motion, periods), f"{number(im)} g", colour, width=1.2)
            traces.append(trace | {"showlegend": index == 0, "legendgroup": str(im)})
    for index, target in enumerate(own for im in shown if (own := by_im[im].target)):
        traces.append(line(target.periods, target.spectrum, "Target" * (index == 0), "#000000", dash="dash", width=1.5))
    mark = {"type": "line", "x0": inputs.imt.period, "x1": inputs.imt.period, "y0": 0, "y1": 1, "yref": "paper"}
    shapes = [mark | {"line": {"color": GREY, "dash": "dot", "width": 1.5}}] if inputs.imt.period else []
    drawn = chart(traces, axis("Period (s)", log=True), axis("Spectral acceleration (g)", log=True), shapes=shapes)
    caption = f"Geometric mean of each motion's two components, 5% damped, at {len(shown)} of {len(by_im)} levels."
    yield Figure("Response spectra", caption, drawn, wide=True)


def _fits(fits: pd.DataFrame) -> Listing:
    rows = [
        [number(float(own.im.iloc[0])), len(own), int(own.analyses.max()), _span(own.dispersion)]
        + [
            f"{(own[test] < SIGNIFICANCE).sum()} (least p {number(own[test].min(), 2)})"
            for test in ("ks_p", "lilliefors_p")
        ]
        for _, own in fits.groupby("im")
    ]
    header = [
        "Level (g)",
        "Demands",
        "Analyses",
        "Dispersions",
        "Rejected by Kolmogorov-Smirnov",
        "Rejected by Lilliefors",
    ]
    return Listing(
        "Lognormal fits", header, rows, note=f"Rejected at the {SIGNIFICANCE:.0%} level. demand_fits.csv has each fit."
    )


def _span(values: "pd.Series[float]") -> str:
    low, high = number(values.min(), 2), number(values.max(), 2)
    return low if low == high else f"{low} to {high}"


def _motions(inputs: Inputs, motions: pd.DataFrame) -> Listing:
    header = ["Level (g)", "Motions", "Scale factor", "PGA (g)", "D5-95 (s)"]
    rows, fitted = [], bool(motions.misfit.notna().any())
    for level, (_, group) in zip(inputs.levels, motions.groupby("im"), strict=True):
        names = ", ".join(group.motion) if len(group) <= 2 else str(len(group))
        period = [number(1 / float(rate)) for rate in inputs.curve.rate([level.im])] if inputs.curve else []
        rows.append(
            [
                number(level.im),
                names,
                _span(group.scale_factor),
                _span(group.pga),
                _span(group.d5_95),
                *period,
                *[f"{group.misfit.max():.1%}"] * fitted,
            ]
        )
    return Listing(
        "Motions at each level",
        header + ["Return period (years)"] * bool(inputs.curve) + ["Largest misfit"] * fitted,
        rows,
        labels=2,
    )


def _profile(demands: pd.DataFrame, kind: str, scale: float, title: str, across: str, up: str) -> Figure | None:
    rows = demands.loc[demands.demand.str.startswith(f"{kind}-")]
    if rows.empty:
        return None
    rows = rows.assign(location=rows.demand.str.split("-").str[1].astype(int))
    peaks = rows.groupby(["im", "location", "motion"]).value.max().groupby(["im", "location"]).median()
    shown, counts = spread(sorted(set(rows.im))), rows.groupby("im").motion.nunique()
    traces = [
        line(scale * peaks.loc[im], peaks.loc[im].index, f"{number(im)} g ({counts[im]})", colour, mode="lines+markers")
        for im, colour in zip(shown, ramp(len(shown)), strict=True)
    ]
    floors = axis(up, dtick=1 + int(rows.location.max()) // 12, rangemode="normal")
    return Figure(
        title,
        "The larger direction's peak; the median of a level's analyses that stood, with their number.",
        chart(traces, axis(across), floors),
    )
