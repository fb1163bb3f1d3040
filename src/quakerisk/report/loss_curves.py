"""The report's section on a region's loss curves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.region.chain_inputs import Variable
from quakerisk.region.loss_curves_checks import NAMES
from quakerisk.region.loss_curves_result import PLAIN
from quakerisk.region.loss_curves_tasks import Status
from quakerisk.region.models.outline import polygon_area
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, DISTINCT, GREY, ORANGE, Trace, axis, bars, chart, line
from quakerisk.report.wording import amount, number, percent
from quakerisk.study.region.loss_curves import DISCOUNTED, REPAIR, LossCurveInputs
from quakerisk.study.results import Results

_RETURN_PERIODS = (100, 475, 2475)
_RANKED_AT = 1 / 2475  # a year
_MOST_RANKED = 6  # of each kind
_SOUND = (Status.OK.label, Status.OUT_OF_REACH.label)


def loss_curve_sections(inputs: LossCurveInputs, results: Results) -> Iterator[Section]:
    if "loss_curves" not in results:
        return
    table, method = results["loss_curves"], inputs.section.methods[0]
    curves = table.loc[table.outcome == REPAIR]
    first = curves.loc[curves.method == method]
    figures = [_by_method(inputs, table), _by_source(inputs, results["loss_sources"], first)]
    text = [_summary(inputs, results["loss_means"], first)]
    if "loss_importance" in results and (ranked := results["loss_importance"].query(f"outcome == {REPAIR!r}")).size:
        known = first.loc[first.value.isin(ranked.value) & (first.annual_rate > 0)]
        at = known.iloc[int(np.argmin(np.abs(np.log(known.annual_rate / _RANKED_AT))))]
        own = ranked.loc[ranked.value == at.value]
        text.append(
            f"At {amount(at.value, inputs.unit)}, {percent(own.share[own.kind == 'epistemic'].sum())} of the variance "
            "is epistemic, which better data and models could reduce. The rest is aleatory."
        )
        figures += [
            _ranking(own.loc[own.kind == kind], kind, inputs.unit)
            for kind in ("aleatory", "epistemic")
            if kind in set(own.kind)
        ]
    yield Section(
        "Regional loss curves", text, figures, [_comparison(inputs, curves, results["loss_means"]), *_inputs(inputs)]
    )


def _summary(inputs: LossCurveInputs, means: pd.DataFrame, first: pd.DataFrame) -> str:
    region, method, unit = inputs.region, inputs.section.methods[0], inputs.unit
    counts = ((len(region.districts), "district"), (len(region.buildings or ()), "asset"))
    what = " and ".join(f"{count:,} {name}{'s' * (count > 1)}" for count, name in counts if count)
    mean = means.loc[(means.outcome == REPAIR) & (means.method == method), "mean"].iloc[0]
    known = first.loc[first.annual_rate > 0]
    x, y = np.log(known.value.to_numpy()), -np.log(np.minimum.accumulate(known.annual_rate.to_numpy()))
    levels = [
        f"{amount(float(np.exp(np.interp(np.log(years), y, x))), unit)} once in {years:,} years"
        for years in _RETURN_PERIODS
        if y.size and y[0] <= np.log(years) <= y[-1]
    ]
    return (
        f"Replacing the region's {what} would cost {amount(region.values.sum(), unit)}. By {NAMES[method]}, repairs "
        f"cost {amount(mean, unit)} a year on average."
        + f" On average, one earthquake costs more than {'; '.join(levels)}."
        * bool(levels)
    )


def _curve(rows: pd.DataFrame, name: str, colour: str, *, mode: str = "lines", **style: object) -> Trace:
    return line(rows.value, rows.annual_rate.where(rows.annual_rate > 0), name, colour, mode=mode, **style)


def _figure(title: str, caption: str, traces: list[Trace], first: pd.DataFrame) -> Figure:
    rates = first.annual_rate[first.annual_rate > 0]
    span = {"range": [np.log10(rates.min()) - 0.5, np.log10(rates.max()) + 0.3]} if rates.size else {}
    axes = (
        axis(f"Repair cost ({first.unit.iloc[0]})", log=True),
        axis("Annual rate of exceedance", log=True) | span,
    )
    return Figure(title, caption, chart(traces, *axes))


def _by_method(inputs: LossCurveInputs, table: pd.DataFrame) -> Figure:
    methods, curves = inputs.section.methods, table.loc[table.outcome == REPAIR]
    traces = [
        _curve(curves.loc[curves.method == method], _capital(NAMES[method]), colour, dash="dash" if index else "solid")
        for index, (method, colour) in enumerate(zip(methods, DISTINCT, strict=False))
    ]
    if PLAIN not in methods:
        checks = curves.loc[(curves.method == PLAIN) & (curves.status == Status.OK.label)]
        traces.append(_curve(checks, _capital(NAMES[PLAIN]), "#1d2733", mode="markers"))
    if len(later := table.loc[(table.outcome == DISCOUNTED) & (table.method == methods[0])]):
        traces.append(_curve(later, f"Present value, within {inputs.years:g} years", GREY))
    if len(doubted := curves.loc[curves.method.isin(methods) & ~curves.status.isin(_SOUND)]):
        marker = {"color": ORANGE, "size": 11, "symbol": "circle-open"}
        traces.append(_curve(doubted, "See the note in the table", ORANGE, mode="markers") | {"marker": marker})
    return _figure("Loss curve by method", "All sources together.", traces, curves.loc[curves.method == methods[0]])


def _by_source(inputs: LossCurveInputs, table: pd.DataFrame, first: pd.DataFrame) -> Figure:
    method = inputs.section.methods[0]
    own = table.loc[(table.outcome == REPAIR) & (table.method == method)]
    order = (own.annual_rate * own.value).groupby(own.source).sum().sort_values(ascending=False).index
    traces = [_curve(first, "All sources", "#1d2733", width=3)]
    traces += [_curve(own.loc[own.source == name], name, colour) for name, colour in zip(order, DISTINCT, strict=False)]
    shown = f" These are the {len(DISTINCT)} costliest of {len(order)}." * (len(order) > len(DISTINCT))
    return _figure("Loss curve by source", f"By {NAMES[method]}.{shown}", traces, first)


def _ranking(rows: pd.DataFrame, kind: str, unit: str) -> Figure:
    top = rows.nlargest(_MOST_RANKED, "share").iloc[::-1]
    trace = bars([_capital(name) for name in top.variable], 100 * top.share, "", BLUE if kind == "aleatory" else ORANGE)
    trace |= {"x": trace["y"], "y": trace["x"], "orientation": "h"}
    return Figure(
        f"The {kind} variables that matter most",
        f"Their squared importance at FORM's design points, for a loss above {amount(top.value.iloc[0], unit)}.",
        chart([trace], axis("Share of all the variance (%)"), axis(""), showlegend=False),
    )


def _comparison(inputs: LossCurveInputs, curves: pd.DataFrame, means: pd.DataFrame) -> Listing:
    methods = list(dict.fromkeys([*inputs.section.methods, PLAIN]))
    rows = []
    for value, own in curves.groupby("value"):
        each = own.set_index("method").loc[methods]
        notes = [f"{NAMES[m]}: {each.status[m]}" for m in inputs.section.methods if each.status[m] != Status.OK.label]
        cells = [
            f"{rate:.2e}{_error(rate, error)}" if rate or not error else "no sample"
            for rate, error in zip(each.annual_rate, each.rate_error, strict=True)
        ]
        rows.append([number(float(str(value))), _capital("; ".join(notes)), *cells, percent(each.probability.iloc[0])])
    each = means.loc[means.outcome == REPAIR].set_index("method").loc[methods]
    cells = [number(mean) + _error(mean, error) for mean, error in zip(each["mean"], each.mean_error, strict=True)]
    rows.append(["Mean annual loss", "", *cells, ""])
    return Listing(
        "Earthquakes a year that cost more",
        [
            f"Repair cost ({inputs.unit})",
            "Note",
            *(_capital(NAMES[m]) for m in methods),
            f"Chance in {inputs.years:g} years",
        ],
        rows,
        labels=2,
        note=f"± gives one standard error of sampling. The last column is by {NAMES[methods[0]]}.",
    )


def _error(value: float, error: float) -> str:
    if error > value:
        return " (few samples)"
    return f" ± {number(100 * error / value, 1)}%" if value > 0 and error > 0 else ""


def _inputs(inputs: LossCurveInputs) -> Iterator[Listing]:
    rows: list[list[object]] = []
    for chain in inputs.plans[REPAIR].chains:
        source, law = chain.source, chain.source.magnitudes
        sizes = f"{law.min:g} to {_given(law.max)}, b {_given(law.b)}" if law else _given(source.magnitude or 0.0)
        shape = "area" if source.polygon else "line" if source.line else "point"
        rows.append([source.name, shape, source.model, sizes, _given(source.depth), number(source.rate), chain.size])
    header = ["Source", "Shape", "Model", "Magnitudes", "Depth (km)", "Earthquakes a year", "Random variables"]
    yield Listing("Sources", header, rows, labels=5, note="A random variable is shown by its range, or its mean ± CoV.")
    if districts := inputs.region.districts:
        rows = [
            [own.name, _given(own.vs30), number(polygon_area(own.polygon) / 1e6), number(value)]
            for own, value in zip(districts, inputs.region.values, strict=False)
        ]
        yield Listing("Districts", ["District", "Vs30 (m/s)", "Area (km²)", f"Value ({inputs.unit})"], rows, labels=2)


def _given(value: float | Variable) -> str:
    if not isinstance(value, Variable):
        return f"{value:g}"
    return f"{value.mean:g} ± {percent(value.cov)}" if value.cov else f"{value.min:g}–{value.max:g}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def loss_curve_assumptions(inputs: LossCurveInputs) -> Iterator[str]:
    section, region = inputs.section, inputs.region
    if "intensity" not in region.models.replaced:
        yield (
            "In the loss curves a rupture is a point, which understates the shaking near a long one. The ground-motion "
            "models are smoothed across their breaks, and their scatter is not truncated."
        )
    if section.methods[0] in ("form", "sorm"):
        yield (
            f"{NAMES[section.methods[0]]} is an approximation. Plain Monte Carlo checks it only as far as its samples "
            "reach, and beyond them its rates can be wrong by a factor of two or more."
        )
    common = region.correlation.common
    between = (
        "They are the same at all places."
        if common == 1
        else f"Places share {common:.0%} of their variance, and the rest fades over {region.correlation.range:g} km."
    )
    yield f"The errors of intensity are correlated between periods as in Baker and Jayaram 2008. {between}"
    if region.districts:
        fitted = " The published zone models were fitted to simulated losses of Vancouver's buildings."
        yield (
            "Each district is shaken as its centroid is, and a zone has one model error and one cost in all districts."
            + fitted * ("zone_damage" not in region.models.replaced and not region.parameters)
        )
    if region.buildings:
        errors = "The assets of a prototype share" if region.building_errors == "shared" else "Each asset has its own"
        yield f"{errors} errors of response, damage and loss. Contents are {'in' if section.contents else 'ex'}cluded."
        if missing := len(region.buildings.left_out):
            yield f"The loss curves leave out {missing:,} assets that could not be classified or placed."
    yield (
        "Refitted parameters are jointly normal, and published ones stay at their means."
        if region.parameters
        else "The damage models' parameters stay at their means, because their correlations were not published."
    )
    yield (
        "Each source's earthquakes are a Poisson process, and the region is repaired between them. Epistemic variables "
        "are drawn anew for each earthquake: the curves are means over them, and lifetime totals scatter too little."
    )
    if region.models.replaced:
        yield f"Your own functions replace these models: {', '.join(region.models.replaced)}."
