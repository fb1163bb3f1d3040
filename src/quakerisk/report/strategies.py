"""The report's section on what people should do: leave, or take cover."""

from collections.abc import Iterator, Sequence

import pandas as pd

from quakerisk.evacuation import Strategy, Weibull
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import DISTINCT, GREY, axis, chart, line
from quakerisk.report.shaking import intensity_axis
from quakerisk.report.wording import number, percent
from quakerisk.study.evacuation_schema import USUAL
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_CLEAR = 2.0  # standard errors
_NAMES = {
    "compliance": "the share who comply",
    "reaction": "the reaction time",
    "warning": "the warning time",
    "protection": "the chance that cover protects",
    "balance": "whether people can walk in strong shaking",
}
_CAVEAT = (
    "These differences follow from assumptions, not measurements. Only what falls inside hurts anyone: nobody falls "
    "while running, is hit on a stair by anything but the stair itself, or is hit by a facade outside. All of that "
    "favours leaving. Everyone has cover where they stand, which favours taking it. This is no ground for changing "
    "official advice."
)


def strategy_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if "strategy_outcomes" not in results or not inputs.study.evacuation:
        return
    table, varied, strategies = (
        results["strategy_outcomes"],
        results["strategy_assumptions"],
        inputs.study.evacuation.strategies,
    )
    years = max(inputs.study.risk.years)
    span = f"in {years:g} years" if "strategy_lifetime" in results else "in an earthquake, over the levels alike"
    paragraphs = [
        "Every strategy meets the same people, in the same places, under the same damage. "
        "As usual, they wait for their own delay unless they see damage. A strategy puts a reaction time in that "
        "delay's place, which explains most of any change in evacuation time.",
        *(_verdict(strategy.label, varied.loc[varied.strategy == strategy.label], span) for strategy in strategies),
        _CAVEAT,
    ]
    figures = [
        _by_level(inputs, table, "injured", "Injuries by strategy", "People injured"),
        _by_level(inputs, table, "evacuation_time", "Evacuation time by strategy", "Evacuation time (s)"),
    ]
    listings = [_lifetime(results["strategy_lifetime"], years)] if "strategy_lifetime" in results else []
    yield Section("Run or take cover?", paragraphs, figures, [*listings, _assumed(strategies), _varied(varied, span)])


def _change(difference: float, error: float) -> str:
    text = f"{'+' * bool(difference > 0)}{number(difference)}".replace("-", "−", 1 if difference < 0 else 0)
    return f"{text} ± {number(error, 2)}" if error > 0 else text


def _verdict(name: str, rows: pd.DataFrame, span: str) -> str:
    base, others = rows.iloc[0], rows.iloc[1:]
    usual = base["mean"] - base.difference
    text = f"With '{name}', {number(base['mean'])} people are injured {span}, against {number(usual)} as usual"
    clear = others.loc[others.difference.abs() > _CLEAR * others.difference_error]
    if not abs(base.difference) > _CLEAR * base.difference_error:
        text += ", which these runs cannot tell apart."
        return text + f" They can with {_cases(clear)}." * bool(len(clear))
    swings = (others.difference - base.difference).abs().groupby(others.assumption).max().nlargest(2)
    drivers = " and then ".join(_NAMES[str(key)] for key in swings.index[swings > 0])
    text += f". Of the assumptions that were varied, the difference depends most on {drivers}." if drivers else "."
    turned = clear.loc[clear.difference * base.difference < 0]
    return text + f" It changes sign with {_cases(turned)}." * bool(len(turned))


def _cases(rows: pd.DataFrame) -> str:
    return "; ".join(f"{key}: {words}" for key, words in zip(rows.assumption, rows.alternative, strict=True))


def _by_level(inputs: Inputs, table: pd.DataFrame, outcome: str, title: str, up: str) -> Figure:
    groups = table.loc[table.outcome == outcome].groupby("strategy", sort=False)
    traces = [
        line(
            own.im,
            own["mean"],
            str(name),
            GREY if name == USUAL else DISTINCT[(k - 1) % len(DISTINCT)],
            mode="lines+markers",
        )
        for k, (name, own) in enumerate(groups)
    ]
    return Figure(title, "The mean at each level.", chart(traces, intensity_axis(inputs), axis(up)))


def _lifetime(table: pd.DataFrame, years: float) -> Listing:
    rows = []
    for name, own in table.loc[table.years == years].groupby("strategy", sort=False):
        by_key = own.set_index(["outcome", "measure"]).to_dict("index")
        injured, time = by_key["injured", "accumulated"], by_key["evacuation_time", "each"]
        changes = [
            "–" if name == USUAL else _change(row["difference"], row["difference_error"]) for row in (injured, time)
        ]
        trapped = by_key["trapped", "accumulated"]
        rows.append(
            [name, number(injured["mean"]), changes[0], number(trapped["mean"]), number(time["mean"]), changes[1]]
        )
    header = ["Strategy", "Injured", "Change", "Trapped", "Evacuation time (s)", "Change (s)"]
    note = (
        "Means; that of evacuation time is over the earthquakes. "
        "A change is from what people do as usual, with its standard error for these motions."
    )
    return Listing(f"Over {years:g} years", header, rows, note=note)


def _assumed(strategies: Sequence[Strategy]) -> Listing:
    rows = [
        [
            own.label,
            number(own.warning),
            percent(own.compliance),
            f"{number(own.reaction.mean)} on average" if isinstance(own.reaction, Weibull) else number(own.reaction),
            percent(own.protection) if own.action == "cover" else "–",
            number(own.felt),
        ]
        for own in strategies
    ]
    header = ["Strategy", "Warning (s)", "Comply", "Reaction (s)", "Cover protects", "Felt from (g)"]
    return Listing("What is assumed", header, rows)


def _varied(table: pd.DataFrame, span: str) -> Listing:
    rows = [
        [
            name,
            "nothing" if key == "none" else key,
            words,
            number(mean),
            number(mean - difference),
            _change(difference, error),
        ]
        for name, key, words, mean, difference, error in table.drop(columns=["outcome", "unit"]).to_numpy()
    ]
    header = ["Strategy", "Changed", "To", "Injured", "As usual", "Change from usual"]
    note = (
        f"People injured {span}. Balance acts on those who do as usual too, so its rows have their own figure for them."
    )
    return Listing("If one assumption were different", header, rows, 3, note)
