"""The report's section on hazard."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.hazard.psha import HazardModel
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, DISTINCT, GREY, ORANGE, Trace, axis, band, chart, line, ramp, spread
from quakerisk.report.shaking import intensity_axis
from quakerisk.report.wording import number, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_RAREST = 1e-6  # a year, below which a curve is not drawn
_MOST_CURVES, _MOST_ROWS = 30, 20
_PGA_AT = 0.01  # s, on a logarithmic axis


def hazard_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if "hazard" not in results:
        return
    figures, listings = [_curves(inputs, results)], []
    if "uhs" in results:
        uhs = results["uhs"]
        figures += [_spectra(results)] if uhs.period.nunique() > 1 else []
        listings.append(_design_values(uhs))
    if "disaggregation" in results:
        rows = results["disaggregation"].loc[results["disaggregation"].site == results["disaggregation"].site.iloc[0]]
        im = min(set(rows.im), key=lambda im: abs(np.log(475 * rows.annual_rate[rows.im == im].sum())))
        figures.append(_disaggregation(rows.loc[rows.im == im]))
        listings.append(_causes(rows))
        figures += (
            [_conditional(results["conditional_spectra"], rows.site.iloc[0], im)]
            if "conditional_spectra" in results
            else []
        )
    if inputs.hazard and inputs.hazard.model:
        listings.append(_sources(inputs.hazard.model))
    yield Section("Hazard", (), figures, listings)


def _curves(inputs: Inputs, results: Results) -> Figure:
    table = results["hazard"]
    table = table.loc[table.annual_rate >= min(_RAREST, table.annual_rate.max() / 1e3)]
    table = table.loc[table.annual_rate > 0]
    several = table.site.nunique() > 1
    rows = table.loc[table.imt == table.imt.iloc[0]] if several else table
    groups = list(rows.groupby("site" if several else "imt", sort=False))[:_MOST_CURVES]
    named = 1 < len(groups) <= len(DISTINCT)
    traces = [
        line(own.im, own.annual_rate, str(name) * named, DISTINCT[index] if named else BLUE, width=1 if index else 2)
        for index, (name, own) in enumerate(groups)
    ]
    if "hazard_fractiles" in results and groups and not several:
        own = results["hazard_fractiles"].merge(groups[0][1][["imt", "im"]])
        for fraction, curve in own.loc[own.annual_rate > 0].groupby("fractile"):
            traces.append(line(curve.im, curve.annual_rate, f"Fractile {fraction}", GREY, width=1, dash="dot"))
    if inputs.curve and (levels := inputs.intensities):
        traces.append(line(levels, inputs.curve.rate(levels), "Analysed levels", ORANGE, mode="markers"))
    x = intensity_axis(inputs, log=True) if several or len(groups) == 1 else axis("Intensity (g)", log=True)
    caption = (
        "How often the site is shaken harder than each intensity."
        + f" {len(groups)} of {table.site.nunique()} sites." * several
    )
    return Figure("Hazard curve", caption, chart(traces, x, axis("Annual rate of exceedance", log=True)))


def _spectral_chart(traces: list[Trace]) -> dict[str, object]:
    return chart(traces, axis("Period (s)", log=True), axis("Spectral acceleration (g)"))


def _spectra(results: Results) -> Figure:
    rows = results["uhs"].loc[results["uhs"].site == results["uhs"].site.iloc[0]]
    shown = spread(sorted(set(rows.return_period)))
    traces = [
        line(own.period.clip(lower=_PGA_AT), own.value, f"{years:,g} years", colour, mode="lines+markers")
        for years, colour in zip(shown, ramp(len(shown)), strict=True)
        for own in [rows.loc[rows.return_period == years]]
    ]
    where = f" At the site {rows.site.iloc[0]}." * (results["uhs"].site.nunique() > 1)
    return Figure(
        "Uniform hazard spectra",
        f"Each ordinate is exceeded equally often. PGA is drawn at {_PGA_AT} s.{where}",
        _spectral_chart(traces),
    )


def _design_values(uhs: pd.DataFrame) -> Listing:
    shown = spread(sorted(set(uhs.period)), 8)
    wide = (
        uhs.loc[uhs.period.isin(shown)]
        .pivot_table("value", ["site", "return_period"], "period", sort=False)
        .reset_index()
    )
    rows = [[site, f"{years:,g}", *map(number, values)] for site, years, *values in wide.head(_MOST_ROWS).to_numpy()]
    header = ["Site", "Years", *(f"{period:g} s" if period else "PGA" for period in wide.columns[2:])]
    return Listing(
        "Spectral acceleration in g, by return period", header, rows, note="uhs.csv has all." * (len(wide) > _MOST_ROWS)
    )


def _disaggregation(rows: pd.DataFrame) -> Figure:
    shares = (
        rows.pivot_table("annual_rate", "magnitude_min", ["distance_min", "distance_max"], "sum", fill_value=0)
        / rows.annual_rate.sum()
    )
    shares = shares.loc[shares.sum(axis=1) > 1e-3, shares.sum() > 1e-3]
    heat = {
        "type": "heatmap",
        "x": [f"{low:g}–{high:g}" for low, high in shares.columns],
        "y": [f"{low:g}–{low + 0.5:g}" for low in shares.index],
        "z": (100 * shares).round(1).to_numpy().tolist(),
        "colorscale": [[0, "#ffffff"], [1, BLUE]],
        "colorbar": {"ticksuffix": "%", "thickness": 10},
    }
    caption = "Each magnitude and distance's share of the earthquakes that exceed it."
    return Figure(
        f"Disaggregation at {number(rows.im.iloc[0])} g",
        caption,
        chart([heat], axis("Distance (km)", type="category"), axis("Magnitude", type="category")),
    )


def _causes(rows: pd.DataFrame) -> Listing:
    cells = []
    for im in spread(sorted(set(rows.im)), 8):
        own = rows.loc[rows.im == im]
        total, by_source = own.annual_rate.sum(), own.groupby("source").annual_rate.sum()
        magnitude = np.average((own.magnitude_min + own.magnitude_max) / 2, weights=own.annual_rate)
        cells.append(
            [number(im), by_source.idxmax(), percent(by_source.max() / total), f"{magnitude:.1f}", number(1 / total)]
        )
    return Listing(
        "What exceeds each level",
        ["Level (g)", "Main source", "Its share", "Mean magnitude", "Return period (years)"],
        cells,
        2,
    )


def _conditional(spectra: pd.DataFrame, site: str, im: float) -> Figure:
    rows = spectra.loc[(spectra.site == site) & (spectra.im == im)]
    periods, spreads, first = rows.period.clip(lower=_PGA_AT), np.exp(rows.dispersion), rows.iloc[0]
    traces = [
        line(periods, rows["median"], "Mean", mode="lines+markers"),
        band(periods, rows["median"] / spreads, rows["median"] * spreads, "± 1 standard deviation"),
    ]
    caption = (
        f"From earthquakes of magnitude {first.magnitude:.1f} at {first.distance:.0f} km with an epsilon of "
        f"{first.epsilon:.1f}, on average. The correlations are Baker and Jayaram's, 2008."
    )
    return Figure(f"Conditional spectrum at {number(im)} g", caption, _spectral_chart(traces))


def _sources(model: HazardModel) -> Listing:
    rows = []
    for source in model.sources[:_MOST_ROWS]:
        magnitudes, rates = source.recurrence.bins(model.integration.magnitude_step)
        models = ", ".join(
            own.name + f" ({own.weight:.2g})" * (own.weight < 1)
            for own in model.branches
            if own.region == source.region
        )
        rows.append(
            [source.name, source.kind, models, f"{magnitudes[0]:.3g} to {magnitudes[-1]:.3g}", number(rates.sum())]
        )
    note = (
        f"The first {_MOST_ROWS} of {len(model.sources)}. " * (len(model.sources) > _MOST_ROWS)
        + "Magnitudes are the centres of their bins."
    )
    return Listing("Sources", ["Source", "Kind", "Ground-motion models", "Magnitudes", "A year"], rows, 3, note)
