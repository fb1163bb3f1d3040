"""The report's sections on outcomes: against intensity, by annual rate, and over a lifetime."""

from collections.abc import Iterator

import pandas as pd

from quakerisk.core.outcome import Outcome
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import axis, band, chart, line, ramp, spread
from quakerisk.report.collapse import two_collapse_rates
from quakerisk.report.shaking import intensity_axis
from quakerisk.report.wording import alike, amount, foremost, heading, number, outcomes_of, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_MOST_ROWS = 40
_SQUEEZED = 0.1  # of a linear axis, within which a curve loses nine tenths of its rate
_DECADES = 4  # on a logarithmic one


def _of(table: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    return table.loc[table.outcome == outcome.name]


def _axis(outcome: Outcome, *, log: bool = False) -> dict[str, object]:
    return axis("Probability" if outcome.yes_or_no else outcome.unit if outcome.unit != "s" else "Seconds", log=log)


def _occurring(results: Results) -> list[Outcome]:
    return [outcome for outcome in outcomes_of(results) if _of(results["outcomes"], outcome)["mean"].any()]


def intensity_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if inputs.region:
        return
    outcomes = _occurring(results)
    varying = [outcome for outcome in outcomes if len(_of(results["outcomes"], outcome)) > 1]
    figures = [_against_intensity(inputs, _of(results["outcomes"], outcome), outcome) for outcome in varying]
    rows = [
        [
            heading(outcome),
            outcome.unit,
            number(row["im"]) if row["im"] else "drill",
            *alike(row[column] for column in ("mean", "mean_error", "std", "p10", "p50", "p90")),
        ]
        for outcome in outcomes
        if outcome not in varying
        for row in _of(results["outcomes"], outcome).to_dict("records")
    ]
    header = ["Outcome", "Unit", "Level (g)", "Mean", "Its error", "Std", "10%", "50%", "90%"]
    listings = [Listing("Outcomes", header, rows, labels=2)] if rows else []
    if "scenario" in results:
        listings.append(_scenario(results, outcomes))
    if "damage" in results:
        listings.append(_damage(results["damage"]))
    paragraphs = ["Outcomes for people are those of the occupied building."] * any(o.needs_occupants for o in varying)
    if figures or listings:
        drill = "outcomes" in results and not results["outcomes"].im.any()
        yield Section("The drill" if drill else "Outcomes of one earthquake", paragraphs, figures, listings)


def _against_intensity(inputs: Inputs, rows: pd.DataFrame, outcome: Outcome) -> Figure:
    traces = [line(rows.im, rows["mean"], "Mean", mode="lines+markers")]
    if not outcome.yes_or_no:
        traces.append(band(rows.im, rows.p10, rows.p90, "10% to 90%"))
    caption = f"The mean's Monte Carlo error is at most {amount(rows.mean_error.max(), outcome.unit)}."
    return Figure(
        heading(outcome),
        caption if rows.mean_error.max() > 0 else "",
        chart(traces, intensity_axis(inputs), _axis(outcome)),
    )


def _scenario(results: Results, outcomes: list[Outcome]) -> Listing:
    columns = ("mean", "std", "p10", "p50", "p90")
    rows = [
        [heading(outcome), outcome.unit, *alike(row[column] for column in columns)]
        for outcome in outcomes
        for row in _of(results["scenario"], outcome).to_dict("records")
    ]
    scenario = results.record["study"]["hazard"]["scenario"]
    note = (
        f"The intensity is lognormal, with a median of {scenario['median']:g} g and a dispersion of "
        f"{scenario['dispersion']:g}."
    )
    return Listing("The scenario", ["Outcome", "Unit", "Mean", "Std", "10%", "50%", "90%"], rows, 2, note)


def _damage(damage: pd.DataFrame) -> Listing:
    shown = spread(sorted(set(damage.im)))
    intact = damage.loc[(damage.state == 0) & damage.im.isin(shown)].pivot_table(
        "probability", ["component", "location"], "im"
    )
    worst = intact.nsmallest(_MOST_ROWS, [shown[-1]]).sort_index().reset_index()  # type: ignore[list-item]
    rows = [
        [component, location, *(f"{1 - share:.0%}" for share in shares)]
        for component, location, *shares in worst.to_numpy()
    ]
    note = (
        f"The {len(worst)} most damaged of {len(intact)}. " * (len(worst) < len(intact)) + "damage.csv has every state."
    )
    return Listing(
        "Share of components damaged, if the building stands",
        ["Component", "Storey", *(f"{number(im)} g" for im in shown)],
        rows,
        2,
        note,
    )


def risk_sections(results: Results) -> Iterator[Section]:
    if "lifetime" not in results:
        return
    outcomes = [outcome for outcome in outcomes_of(results) if _of(results["lifetime"], outcome)["mean"].any()]
    if not outcomes:
        return
    drawn = [outcome for outcome in foremost(outcomes) if not outcome.yes_or_no]
    annual = [
        [heading(outcome), f"{outcome.unit} a year", number(row["mean"]), percent(row["share_above_levels"])]
        for outcome in outcomes
        if outcome.additive
        for row in _of(results["annual"], outcome).to_dict("records")
    ]
    header = ["Outcome", "Unit", "Mean", "From above the top level"][: 3 if "region" in results.record["study"] else 4]
    listings = [Listing("Annual means", header, [row[: len(header)] for row in annual], 2, two_collapse_rates(results))]
    figures = [_exceedance(results, outcome) for outcome in drawn]
    yield Section("Risk in any one year", (), figures, listings if annual else [])

    checks = results["lifetime_check"]
    checked = (
        f"The distributions are computed without sampling. As a check, lifetimes were also simulated (at least "
        f"{checks.trials.min():,} for each), "
        f"and {checks.agrees.sum()} of the {len(checks)} distributions agree within sampling error."
    )
    figures = [_lifetime(_of(results["lifetime_cdf"], outcome), outcome) for outcome in drawn]
    yield Section("Risk over a lifetime", [checked], figures, [_lifetime_listing(results, outcomes)])


def _exceedance(results: Results, outcome: Outcome) -> Figure:
    rows = _of(results["exceedance"], outcome).query("annual_rate > 0")
    top, frequent = rows.value.max(), rows.value[rows.annual_rate >= rows.annual_rate.max() / 10].max()
    log = bool(frequent < _SQUEEZED * top and top >= 100 * rows.value[rows.value > 0].min())
    if log:
        rows = rows.loc[rows.value >= top / 10**_DECADES]
    trace = line(
        rows.value,
        rows.annual_rate,
        mode="lines" if len(rows) > 1 else "markers",
        shape="hv" if outcome.whole else "linear",
    )
    caption, traces = "How often an earthquake exceeds each value.", [trace]
    if "epistemic_exceedance" in results:
        own = _of(results["epistemic_exceedance"], outcome).query("best_estimate > 0")
        own = own.loc[own.value > 0] if log else own
        low = own.p10.clip(lower=rows.annual_rate.min() / 3)
        traces += [band(own.value, low, own.p90.clip(lower=low), "10% to 90% confidence")] * (len(own) > 1)
    return Figure(
        heading(outcome), caption, chart(traces, _axis(outcome, log=log), axis("Annual rate of exceedance", log=True))
    )


def _lifetime(rows: pd.DataFrame, outcome: Outcome) -> Figure:
    shown = spread(sorted(set(rows.years)))
    traces = []
    for years, colour in zip(shown, ramp(len(shown)), strict=True):
        for index, (_, curve) in enumerate(rows.loc[rows.years == years].groupby("measure")):
            style = {
                "shape": "hv" if outcome.whole else "linear",
                "dash": "dot" if index else "solid",
                "width": 1.5 if index else 2,
            }
            trace = line(curve.value, curve.probability, f"{years:g} years", colour, mode="lines", **style)
            traces.append(trace | {"showlegend": not index, "legendgroup": str(years)})
    caption = (
        "Solid: the sum over all earthquakes. Dotted: the worst one." if outcome.additive else "The worst earthquake."
    )
    return Figure(
        heading(outcome),
        caption,
        chart(traces, _axis(outcome), axis("Chance of this much or less", rangemode="normal", tickformat=".3~%")),
    )


def _lifetime_listing(results: Results, outcomes: list[Outcome]) -> Listing:
    rows = []
    for outcome in outcomes:
        table = _of(results["lifetime"], outcome)
        for index, row in enumerate(table.loc[table.measure == table.measure.iloc[0]].to_dict("records")):
            name = [f"{heading(outcome)}, {row['measure']}", outcome.unit] if index == 0 else ["", ""]
            numbers = alike(row[column] for column in ("mean", "std", "p10", "p50", "p90"))
            rows.append(
                [
                    *name,
                    f"{row['years']:g}",
                    *numbers,
                    percent(row["p_zero"]) if row["p_zero"] > 1e-4 else "under 0.01%",
                ]
            )
    rate = results.record["study"]["risk"]["discount_rate"]
    note = (
        f"Costs are present values, discounted at {number(100 * rate)}% a year." if rate else "Nothing is discounted."
    )
    note += " A lifetime with no such earthquake counts as 0." * any(not outcome.additive for outcome in outcomes)
    header = ["Outcome", "Unit", "Years", "Mean", "Std", "10%", "50%", "90%", "Chance of none"]
    return Listing("Lifetime outcomes", header, rows, 2, note)
