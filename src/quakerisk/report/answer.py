"""A study's answer in plain sentences, for the top of the report and for the terminal."""

from typing import Any

import numpy as np

from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.hazard import HazardCurve
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.report.macroseismic import grade_statements
from quakerisk.report.region import region_statements
from quakerisk.report.statement import Statement
from quakerisk.report.wording import SOURCES, amount, event, foremost, heading, label, number, outcomes_of, percent
from quakerisk.study.results import Results

_RETURN_PERIOD = 475  # years: a chance of 10% in 50


def answer(results: Results) -> list[Statement]:
    outcomes = foremost(outcomes_of(results))
    if "region" in results.record["study"]:
        lifetimes = [_over_lifetime(results, outcome) for outcome in outcomes if "lifetime" in results]
        return [*lifetimes, *grade_statements(results), *region_statements(results)]
    statements = [*(_of_outcome(results, outcome) for outcome in outcomes), *_of_upgrades(results)]
    found = [s for s in statements if s] or [*_of_collapse(results), *_of_demands(results)]
    found += _of_sources(results)
    return found or _of_structure(results) or _of_hazard(results) or _of_motions(results)


def _of_outcome(results: Results, outcome: Outcome) -> Statement | None:
    levels = results["outcomes"].loc[results["outcomes"].outcome == outcome.name]
    drill = levels.im.max() == 0
    if not levels["mean"].any() and (outcome.name in ("trapped", "irreparable") or (drill and outcome.whole)):
        return None
    if not drill and "scenario" in results and "lifetime" not in results:
        return _in_one_earthquake(
            outcome, results["scenario"].set_index("outcome").loc[outcome.name], "in the scenario"
        )
    if drill or "lifetime" not in results:
        return _in_one_earthquake(
            outcome, levels.iloc[-1], "in a drill" if drill else f"at {number(levels.im.max())} g"
        )
    return _over_lifetime(results, outcome)


def _over_lifetime(results: Results, outcome: Outcome) -> Statement:
    rows = results["lifetime"].loc[results["lifetime"].outcome == outcome.name]
    row = rows.loc[rows.years == rows.years.max()].iloc[0]
    period, mean = f"{row.years:g} year{'s' * bool(row.years != 1)}", amount(row["mean"], outcome.unit)
    if not row["mean"]:
        sentence = f"{heading(outcome)}: none at any of the intensities that were analysed."
        return Statement(f"{heading(outcome)} in {period}", "0", outcome.unit, sentence)
    if not outcome.additive:
        worst, lowest = (
            row["mean"] / (1 - row.p_zero),
            number(results["outcomes"].query("outcome == @outcome.name").im.min()),
        )
        sentence = (
            f"The chance that shaking above {lowest} g "
            f"{'finds the building occupied' if outcome.needs_occupants else 'occurs'} in {period} "
            f"is {percent(1 - row.p_zero)}. If it does, "
            f"expect a worst {label(outcome)} of {amount(worst, outcome.unit)}."
        )
        return Statement(f"Worst {label(outcome)} in {period}, if any", number(worst), outcome.unit, sentence)
    annual = results["annual"].set_index("outcome")["mean"][outcome.name]
    if outcome.yes_or_no:
        chance = percent(1 - row.p_zero)
        sentence = (
            f"The chance of {event(outcome)} in {period} is {chance}: once in {number(1 / annual, 2)} years on average"
        )
        if band := _band(results, outcome):
            sentence += f" ({number(1 / band[1], 2)} to {number(1 / band[0], 2)}, with 80% confidence)"
        return Statement(f"Chance of {event(outcome)} in {period}", chance, "", f"{sentence}.")
    rate = results.record["study"]["risk"]["discount_rate"]
    discounted = f", discounted at {number(100 * rate)}% a year" if outcome.discounted and rate else ""
    sentence = (
        f"{heading(outcome)}: expect {mean} over {period}{discounted}. {_odds(row, outcome)} "
        f"The annual mean is {amount(annual, outcome.unit)}"
    )
    if band := _band(results, outcome):
        sentence += f" ({number(band[0], 2)} to {number(band[1], 2)}, with 80% confidence)"
    return Statement(f"{heading(outcome)} in {period}", number(row["mean"]), outcome.unit, f"{sentence}.")


def _band(results: Results, outcome: Outcome) -> tuple[float, float] | None:
    """Of the annual mean, if it has a width to show."""
    rows = results["epistemic"].to_dict("records") if "epistemic" in results else []
    bands = ((row["p10"], row["p90"]) for row in rows if row["outcome"] == outcome.name)
    return next(((low, high) for low, high in bands if number(low, 2) != number(high, 2)), None)


def _of_sources(results: Results) -> list[Statement]:
    """A band says only what its sources do, so they are named even where there is one."""
    if "epistemic" not in results or not len(table := results["epistemic"].query("std > 0")):
        return []
    row, sources = table.iloc[0], results["epistemic_sources"]
    sources, name = sources.loc[sources.outcome == row.outcome], label(named_outcome(row.outcome))
    top, spread = sources.iloc[0], percent(row["std"] / row["mean"])
    sentence = f"Averaged over what is uncertain, the annual mean of {name} is {amount(row['mean'], row.unit)}"
    if number(row["mean"]) != number(row.best_estimate):
        sentence += f", against the best estimate of {number(row.best_estimate)}"
    sentence += f". Its standard deviation is {number(row['std'])}, or {spread} of {number(row['mean'])}"
    twice = ""
    if not np.isnan(row.std_twice_records):
        gain = 1 - row.std_twice_records / row["std"]
        twice = f" Twice the records would narrow the deviation by {f'{gain:.0%}' if gain >= 0.01 else 'under 1%'}."
    if len(sources) == 1:
        sentence += f", from {SOURCES[top.source]} alone: the bands count no other source.{twice}"
        return [Statement("How sure is this?", f"±{spread}", f"from {SOURCES[top.source]}", sentence)]
    sentence += (
        f". With one source acting at a time, {percent(top.share)} of the sum of their variances comes from "
        f"{SOURCES[top.source]}.{twice}"
    )
    return [Statement("What to improve first", SOURCES[top.source].capitalize(), "", sentence)]


def _odds(row: Any, outcome: Outcome) -> str:
    if row.p90 == 0:
        return f"The chance of any at all is {percent(1 - row.p_zero)}."
    return f"There is a 9 in 10 chance of {amount(row.p90, outcome.unit)} or {'fewer' if outcome.whole else 'less'}."


def _of_upgrades(results: Results) -> list[Statement]:
    if "upgrades" not in results:
        return []
    table = results["upgrades"]
    best, paying = table.iloc[0], int((table.net_present_value > 0).sum())
    sentence = (
        f"“{best.upgrade}” saves the most for its cost: "
        f"{amount(best.benefit, best.unit)} over {best.years:g} years, for "
        f"{amount(best.cost, best.unit)}. Upgrades that save more than they cost: {paying} of {len(table)}."
    )
    return [
        Statement(
            "What to fix first" if paying else "No upgrade pays for itself",
            number(best.ratio, 2),
            "benefit over cost",
            sentence,
        )
    ]


def _in_one_earthquake(outcome: Outcome, row: Any, when: str) -> Statement:
    if outcome.yes_or_no:
        sentence = f"The chance of {event(outcome)} {when} is {percent(row['mean'])}."
        return Statement(f"Chance of {event(outcome)} {when}", percent(row["mean"]), "", sentence)
    span = f"between {number(row.p10)} and " if number(row.p10) != number(row.p90) else ""
    sentence = (
        f"{heading(outcome)} {when}: {amount(row['mean'], outcome.unit)} on average, "
        f"and {span}{amount(row.p90, outcome.unit)} in {'' if span else 'at least '}8 cases out of 10."
    )
    return Statement(f"{heading(outcome)} {when}", number(row["mean"]), outcome.unit, sentence)


def _of_collapse(results: Results) -> list[Statement]:
    if "collapse_counts" not in results:
        return []
    if "collapse_fit" not in results:
        fallen, runs = results["collapse_counts"][["collapses", "runs"]].sum()
        return [Statement("Collapses", str(fallen), f"of {runs} analyses", f"{fallen} of {runs} analyses collapsed.")]
    fit = results["collapse_fit"].set_index("quantity")

    def bounds(name: str) -> str:
        return (
            f"({number(fit.lower[name])} to {number(fit.upper[name])}, with {percent(fit.confidence[name])} confidence)"
        )

    median = number(fit.value["median"], 4)
    sentence = (
        f"Half of the motions collapse the building by an intensity of {median} g {bounds('median')}. "
        f"The dispersion is {number(fit.value['dispersion'])}."
    )
    statements = [Statement("Median intensity of collapse", median, "g", sentence)]
    if "annual_rate" in fit.index:
        rate = fit.value["annual_rate"]
        sentence = (
            f"By the fitted curve, it collapses {number(rate)} times a year {bounds('annual_rate')}: "
            f"a chance of {percent(-np.expm1(-50 * rate))} in 50 years."
        )
        statements.append(Statement("Annual rate of collapse", number(rate), "a year", sentence))
    return statements


def _of_structure(results: Results) -> list[Statement]:
    if "modes" not in results:
        return []
    period = number(results["modes"].period.iloc[0])
    return [Statement("Longest period", period, "s", f"The structure's longest period is {period} s.")]


def _of_demands(results: Results) -> list[Statement]:
    statements = []
    for kind, name, place, scale, unit in (
        ("PID", "storey drift", "in storey", 100, "%"),
        ("PFA-[1-9]", "floor acceleration", "at floor", 1, "g"),
        ("PISD", "isolator displacement", "below floor", 1, "m"),
    ):
        rows = results["demands"].loc[results["demands"].demand.str.match(kind)] if "demands" in results else None
        if rows is not None and rows.value.notna().any():
            row = rows.iloc[int(rows.value.fillna(0).argmax())]
            where = f"{place} {row.demand.split('-')[1]} under {row.motion}"
            standing = ", among the analyses that stood," * bool(rows.value.isna().any())
            sentence = f"The largest {name}{standing} is {amount(scale * row.value, unit)}, {where}."
            statements.append(Statement(f"Largest {name}", number(scale * row.value), unit, sentence))
    return statements


def _of_hazard(results: Results) -> list[Statement]:
    if "hazard" not in results:
        return []
    table = results["hazard"]
    name = table.imt.iloc[0] or "The intensity"
    found = {}
    for site, rows in table.loc[(table.imt == table.imt.iloc[0]) & (table.annual_rate > 0)].groupby("site"):
        if len(rows) > 1 and rows.annual_rate.min() <= 1 / _RETURN_PERIOD <= rows.annual_rate.max():
            found[site] = HazardCurve(rows.im.to_numpy(), np.minimum.accumulate(rows.annual_rate.to_numpy())).intensity(
                1 / _RETURN_PERIOD
            )
    if "uhs" in results and table.imt.iloc[0]:  # it rests on more levels than the table may show
        rows = results["uhs"].loc[
            (results["uhs"].return_period == _RETURN_PERIOD)
            & (results["uhs"].period == IntensityMeasure.parse(name).period)
        ]
        found |= dict(zip(rows.site, rows.value, strict=True))
    if not found:
        row = table.iloc[0]
        sentence = f"{name} exceeds {number(row.im)} g at a rate of {number(row.annual_rate)} a year."
        return [Statement(f"Rate of {name} above {number(row.im)} g", number(row.annual_rate), "a year", sentence)]
    site, im = max(found.items(), key=lambda pair: pair[1])
    where = f" at {site}, the most of {table.site.nunique()} sites" * (table.site.nunique() > 1)
    sentence = f"{name} exceeds {number(im)} g once in {_RETURN_PERIOD} years on average{where}."
    return [Statement(f"{name} once in {_RETURN_PERIOD} years", number(im), "g", sentence)]


def _of_motions(results: Results) -> list[Statement]:
    im = results["motions"].im
    sentence = f"The study has {len(im)} motions, from {number(im.min())} to {number(im.max())} g."
    return [Statement("Motions", str(len(im)), "", sentence)]
