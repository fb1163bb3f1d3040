"""The report's sections on how sure the answer is, and on the three methods side by side."""

import math
from collections.abc import Iterator

import pandas as pd

from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, DISTINCT, axis, bars, chart, line
from quakerisk.report.shaking import intensity_axis
from quakerisk.report.wording import SOURCES, alike, foremost, heading, number, outcomes_of, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_METHODS = {"monte-carlo": "Monte Carlo", "direct": "Direct integration", "fosm": "FOSM"}


def _outcomes(results: Results) -> dict[str, Outcome]:
    return {"collapse": named_outcome("collapse")} | {outcome.name: outcome for outcome in outcomes_of(results)}


def uncertainty_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if "epistemic" in results and (table := results["epistemic"].query("mean > 0")).size:
        sources = results["epistemic_sources"].loc[results["epistemic_sources"].outcome.isin(table.outcome)]
        text = (
            "The model is itself uncertain. Each band holds the true annual mean with a chance of 8 in 10, "
            f"as far as these sources go: {', '.join(SOURCES[name] for name in sources.source.unique())}. "
        )
        listings = [_bands(table, results), _shares(sources, results), *_closed_forms(results)]
        paragraphs = [text + _left_out(inputs, set(sources.source))]
        yield Section("How sure is the answer?", paragraphs, [_shares_figure(sources, results)], listings)
    elif "annual" in results and "epistemic" not in results:
        yield Section("How sure is the answer?", [f"There are no bands. {_left_out(inputs, set())}"])
    elif "closed_forms" in results:
        yield Section("Closed forms", listings=list(_closed_forms(results)))
    if "methods" in results:
        yield _methods(inputs, results)


def _left_out(inputs: Inputs, known: set[str]) -> str:
    model = inputs.losses
    possible = {
        "hazard": True,
        "records": inputs.levels or inputs.stripes,
        "model": model,
        "collapse": inputs.study.collapse_fragility or (model and (model.collapse or model.counts_collapses)),
        "fragility": model,
        "cost": model,
        "vulnerability": inputs.vulnerabilities,
    }
    missing = [SOURCES[name] for name, applies in possible.items() if applies and name not in known]
    exact = (
        f"These are taken as exactly known, so the true uncertainty is greater: {', '.join(missing)}. "
        "Their dispersions go under [uncertainty], and the records need three or more at each level."
    )
    people = " Evacuation's outcomes have only the hazard and the records as sources." * bool(inputs.drill and known)
    return exact * bool(missing) + people


def _bands(table: pd.DataFrame, results: Results) -> Listing:
    outcomes, rows = _outcomes(results), []
    for row in table.to_dict("records"):
        narrower = 1 - row["std_twice_records"] / row["std"] if row["std"] else math.nan
        numbers = alike(row[column] for column in ("best_estimate", "mean", "std", "p10", "p90", "mean_error"))
        label = heading(outcomes[row["outcome"]]), f"{row['unit']} a year"
        rows.append([*label, *numbers, "–" if math.isnan(narrower) else f"{max(narrower, 0):.0%}"])
    header = ["Outcome", "Unit", "Best estimate", "Epistemic mean", "Its std", "10%", "90%", "Monte Carlo error"]
    note = (
        "The best estimate, which the rest of this report gives, has every median as it was stated. "
        "The epistemic mean averages over their uncertainty, and the band lies around it. Monte Carlo error is that of "
        "the best estimate, and is overstated where collapse matters. It is no part of the band: more realizations "
        "remove it."
    )
    return Listing("Annual means and their bands", [*header, "Narrower with twice the records"], rows, 2, note)


def _by_source(sources: pd.DataFrame) -> pd.DataFrame:
    table = sources.pivot_table("share", "outcome", "source", sort=False)
    return table[[name for name in SOURCES if name in table]]


def _shares(sources: pd.DataFrame, results: Results) -> Listing:
    table, outcomes = _by_source(sources), _outcomes(results)
    rows = [
        [heading(outcomes[str(name)]), *("–" if math.isnan(share) else f"{share:.0%}" for share in shares)]
        for name, shares in table.iterrows()
    ]
    note = (
        "Each source's variance when it acts alone, over the sum of these. That sum is not the band's variance, since "
        "sources multiply. A dash is a source that is not applied."
    )
    return Listing("Shares of the separate variances", ["Outcome", *table.columns.str.capitalize()], rows, note=note)


def _shares_figure(sources: pd.DataFrame, results: Results) -> Figure:
    table, outcomes = _by_source(sources), _outcomes(results)
    shown = foremost([outcomes[name] for name in table.index])
    table, colours = table.loc[[own.name for own in shown]].fillna(0), dict(zip(SOURCES, DISTINCT, strict=False))
    traces = [
        bars(list(map(heading, shown)), table[name], SOURCES[name].capitalize(), colours[name])
        for name in table.columns
    ]
    layout = chart(
        traces, axis("", type="category"), axis("Share of the separate variances", tickformat=".0%"), barmode="stack"
    )
    return Figure("What to improve first", "Knowing the largest part better narrows the band most.", layout, wide=True)


def _closed_forms(results: Results) -> Iterator[Listing]:
    if "closed_forms" not in results:
        return
    rows = [
        [
            "Collapse" if row["outcome"] == "collapse" else f"Repair cost above {number(row['value'])} {row['unit']}",
            *(number(row[column]) for column in ("k", "b")),
            *alike([row["mean"], row["numerical_mean"]]),
            *(f"{row[column]:.2f}" for column in ("dispersion", "numerical_dispersion")),
            "yes" if row["agrees"] else "no",
        ]
        for row in results["closed_forms"].to_dict("records")
    ]
    header = [
        "Event",
        "k",
        "b",
        "Closed-form rate",
        "Numerical rate",
        "Closed-form dispersion",
        "Numerical dispersion",
        "Agrees",
    ]
    note = (
        "Baker and Cornell 2008, Eqs. 38, 39, 44 and 45. Rates are epistemic means, for a year. k and b are the "
        "exponents of the hazard and of the median loss, fitted where each rate comes from. Collapse has only its "
        "capacity and the hazard as sources here."
    )
    yield Listing("Closed forms beside the numerical results", header, rows, note=note)


def _methods(inputs: Inputs, results: Results) -> Section:
    table, outcomes = results["methods"], _outcomes(results)
    chosen = _METHODS[results.record["study"]["uncertainty"]["method"]]
    first, figures, listings = table.loc[table.outcome == table.outcome.iloc[0]], [], []
    name, unit = heading(outcomes[first.outcome.iloc[0]]), first.unit.iloc[0]
    for column, title in (("mean", "mean"), ("std", "standard deviation")) if first.im.nunique() > 1 else ():
        styles = zip(_METHODS.items(), (BLUE, *DISTINCT[1:3]), ("solid", "dot", "dash"), strict=True)
        traces = [
            line(own.im, own[column], label, colour, mode="lines+markers", dash=dash)
            for (method, label), colour, dash in styles
            if len(own := first.loc[first.method == method])
        ]
        figures.append(Figure(f"{name}: {title}", "", chart(traces, intensity_axis(inputs), axis(unit))))
    if "annual_methods" in results:
        title, compared, each = "Annual outcomes by each method", results["annual_methods"], " a year"
    else:
        title, compared, each = f"At {number(table.im.max())} g", table.loc[table.im == table.im.max()], ""
    rows = [
        [
            heading(outcomes[outcome]),
            row["unit"] + each,
            _METHODS[row["method"]],
            number(row["mean"], 4),
            percent(row["mean_error"] / row["mean"]) if row["mean_error"] > 0 else "–",
            number(row["std"], 4),
        ]
        for outcome in compared.outcome.unique()
        for row in compared.loc[compared.outcome == outcome].to_dict("records")
    ]
    note = "Std is the scatter from one year to the next, not the uncertainty of the mean." * bool(each)
    listings.append(Listing(title, ["Outcome", "Unit", "Method", "Mean", "Monte Carlo error", "Std"], rows, 3, note))
    if "method_assumptions" in results:
        said = results["method_assumptions"].groupby("assumption", sort=False).method
        rows = [[", ".join(_METHODS[method] for method in methods), str(text)] for text, methods in said]
        listings.append(Listing("What the moment methods assumed", (), rows, labels=2))
    sampled = " Tags, deaths, downtime, upgrades and parallel repair time always come from Monte Carlo."
    text = f"This report's repairs come from: {chosen}." + sampled * (chosen != _METHODS["monte-carlo"])
    return Section("Methods side by side" if table.method.nunique() > 1 else "The method", [text], figures, listings)
