"""The report on a portfolio: its answer, its map, and its losses by column, field and source."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, ORANGE, axis, bars, chart, line
from quakerisk.report.portfolio_map import portfolio_map
from quakerisk.report.statement import Statement
from quakerisk.report.wording import amount, number, percent
from quakerisk.study.region.inputs import RegionInputs
from quakerisk.study.results import Results

_MOST_ROWS = 20
_RETURN_PERIODS = (50, 100, 250, 475, 1000, 2475)
_VERY_HEAVY = 4


def _whole(results: Results, table: str) -> pd.DataFrame:
    return results[table].loc[results[table].by == ""]


def _state(name: object) -> str:
    return str(name).replace("_", " ")


def region_statements(results: Results) -> Iterator[Statement]:
    if "portfolio_losses" in results:
        row, yearly = _whole(results, "portfolio_losses").iloc[0], "events" in results
        ratio = percent(row["mean"] / (row.value or 1.0))
        if yearly:
            sentence = f"The annual mean of repair cost is {ratio} of the value of {row.buildings:,.0f} buildings."
            yield Statement("Annual loss ratio", ratio, "", sentence)
        else:
            spread = results["outcomes"].iloc[0]
            median = results.record["study"]["region"]["shaking"] == "median"
            sentence = f"Repair cost: {amount(row['mean'], row.unit)} on average, {ratio} of the value. " + (
                "That is for the median shaking, with no scatter."
                if median
                else f"It is between {number(spread.p10)} and {number(spread.p90)} in 8 cases out of 10."
            )
            yield Statement("Repair cost in this earthquake", number(row["mean"]), row.unit, sentence)
    if "portfolio_damage" in results:
        rows = _whole(results, "portfolio_damage")
        parts = ", ".join(f"{number(row['mean'])} {_state(row['state'])}" for row in rows.to_dict("records"))
        total, unit = number(rows["mean"].sum()), rows.unit.iloc[0]
        yield Statement("Damaged", total, unit, f"Expect damage to {total} {unit}: {parts}.")
    if "unassessed" in results:
        count, analyses = (
            results["unassessed"].asset.nunique(),
            " or the ".join(results["unassessed"].analysis.unique()),
        )
        sentence = f"{count:,} asset{' is' if count == 1 else 's are'} left out of the {analyses}; see unassessed.csv."
        yield Statement("Not assessed", f"{count:,}", "asset" + "s" * (count > 1), sentence)


def region_sections(inputs: RegionInputs, results: Results) -> Iterator[Section]:
    if inputs.portfolio is not None and (layers := _layers(inputs.portfolio.assets, results)):
        assets = inputs.portfolio.assets
        if (placed := (assets["lon"] + assets["lat"]).notna().to_numpy()).any():
            place = assets["asset"][placed].tolist(), assets["lon"][placed].to_numpy(), assets["lat"][placed].to_numpy()
            shown = {name: (values[placed], unit) for name, (values, unit) in layers.items()}
            caption = "Each asset's mean."
            yield Section("Map", figures=[portfolio_map("The portfolio", caption, *place, shown)])
    if "portfolio_damage" in results or "portfolio_losses" in results:
        listings = [_by_column(results, by) for by in inputs.by]
        listings += [_return_periods(results)] if "events" in results else []
        listings += [_costliest(inputs, results)] if "assets" in results else []
        yield Section("Damage and loss", (), list(_figures(results)), listings)
    if "unassessed" in results:
        yield Section("Assets that were not assessed", listings=[_unassessed(results["unassessed"])])


def _layers(assets: pd.DataFrame, results: Results) -> dict[str, tuple[Floats, str]]:
    def of(rows: pd.DataFrame, column: str) -> Floats:
        return np.asarray(rows.groupby("asset")[column].sum().reindex(assets["asset"]), dtype=float)

    layers = {}
    if "assets" in results:
        loss, unit = results["assets"]["mean"].to_numpy(), results["assets"].unit.iloc[0]
        value, period = assets["value"].to_numpy(), " a year" * ("events" in results)
        layers["Loss ratio"] = 100 * loss / np.where(value > 0, value, np.inf), f"% of value{period}"
        layers["Repair cost"] = loss, unit
    if "asset_damage" in results:
        table = results["asset_damage"]
        states = table.state.unique()
        for index in sorted({min(1, len(states) - 1), len(states) - 1}):
            name = f"Damage: {_state(states[index])}" + " or worse" * bool(index < len(states) - 1)
            layers[name] = of(table.loc[table.state.isin(states[index:])], "mean"), table.unit.iloc[0]
    for imt, rows in results["asset_shaking"].groupby("imt") if "asset_shaking" in results else ():
        layers[f"Median {imt!s}"] = of(rows, "median"), "g"
    if "grade_rates" in results:
        table = results["grade_rates"]
        for grade in (2, _VERY_HEAVY):
            layers[f"Grade {grade} or worse"] = of(table.loc[table.grade == grade], "annual_rate"), "annual rate"
        layers["Vulnerability index"] = of(results["vulnerability_indices"], "vulnerability_index"), "index"
    return layers


def _figures(results: Results) -> Iterator[Figure]:
    if "portfolio_damage" in results:
        rows = _whole(results, "portfolio_damage")
        trace = bars([_state(own).capitalize() for own in rows.state], rows["mean"], "", ORANGE)
        axes = axis("Damage state"), axis(rows.unit.iloc[0].capitalize())
        yield Figure("Damaged buildings", "The expected number in each state.", chart([trace], *axes, showlegend=False))
    if "fields" in results and len(fields := results["fields"].sort_values("mean")) > 9:
        chances = fields.weight[::-1].cumsum()[::-1]
        shown = np.unique(len(fields) - np.geomspace(1, len(fields), 300).round().astype(int))
        trace = line(fields["mean"].iloc[shown], chances.iloc[shown])
        axes = axis(fields.unit.iloc[0]), axis("Chance of exceedance", log=True)
        caption = f"The expected repair cost in each of {len(fields):,} fields of shaking."
        yield Figure("How the shaking's scatter moves the loss", caption, chart([trace], *axes))
    for by, rows in results["annual_split"].groupby("by") if "events" in results else ():
        rows = rows.nlargest(_MOST_ROWS, "mean") if by == "source" else rows
        axes = axis(str(by).capitalize(), type="category"), axis(f"{rows.unit.iloc[0]} a year")
        trace = bars(rows.part.tolist(), rows["mean"], "", BLUE)
        yield Figure(f"Annual loss by {by!s}", "", chart([trace], *axes, showlegend=False))


def _by_column(results: Results, by: str) -> Listing:
    table, note = pd.DataFrame(), ""
    if "portfolio_losses" in results:
        own = results["portfolio_losses"].query("by == @by").set_index("part").sort_values("mean", ascending=False)
        table = pd.DataFrame(
            {
                "Buildings": own.buildings.map("{:,.0f}".format),
                **({"Not assessed": own.unassessed.map("{:,.0f}".format)} if own.unassessed.any() else {}),
                f"Repair cost ({own.unit.iloc[0]})": own["mean"].map(number),
                "Of their value": (own["mean"] / own.value.replace(0, np.nan)).map(percent, na_action="ignore"),
            }
        ).fillna("–")
    if "portfolio_damage" in results:
        own = results["portfolio_damage"].query("by == @by")
        for state, rows in own.groupby("state", sort=False):
            table[_state(state).capitalize()] = rows.set_index("part")["mean"].map(number)
        note = f"Damage states are in {own.unit.iloc[0]}. "
    note += f"The first {_MOST_ROWS} of {len(table):,}." * (len(table) > _MOST_ROWS)
    lines = [[part or "(empty)", *cells] for part, *cells in table.head(_MOST_ROWS).itertuples()]
    return Listing(f"By {by}", [by, *table.columns], lines, note=note)


def _return_periods(results: Results) -> Listing:
    curve = results["exceedance"].query("annual_rate > 0").iloc[::-1]
    rows = [
        [f"{years:,}", number(float(np.interp(-np.log(years), np.log(curve.annual_rate), curve.value)), 2)]
        for years in _RETURN_PERIODS
        if len(curve) and curve.annual_rate.min() < 1 / years
    ]
    header = ["Return period (years)", f"Repair cost ({results['exceedance'].unit.iloc[0]})"]
    return Listing("Losses by return period", header, rows, note="One earthquake costs more this often, on average.")


def _costliest(inputs: RegionInputs, results: Results) -> Listing:
    assert inputs.portfolio is not None
    table = results["assets"].assign(value=inputs.portfolio.assets["value"].to_numpy()).dropna(subset="mean")
    rows = [
        [row["asset"], f"{row['lon']:.4f}", f"{row['lat']:.4f}", number(row["value"]), number(row["mean"])]
        for row in table.nlargest(10, "mean").to_dict("records")
    ]
    header = ["Asset", "Longitude", "Latitude", f"Value ({inputs.portfolio.currency})"]
    return Listing("The costliest assets", [*header, f"Repair cost ({table.unit.iloc[0]})"], rows)


def _unassessed(table: pd.DataFrame) -> Listing:
    groups = sorted(table.groupby(["analysis", "reason"]), key=lambda pair: -len(pair[1]))
    rows = [
        [*names, ", ".join(own.asset.head(3)), f"{len(own):,}", number(own.value.sum(min_count=1))]
        for names, own in groups[:_MOST_ROWS]
    ]
    header = ["Left out of", "Reason", "For example", "Assets", f"Value ({table.unit.iloc[0]})"]
    return Listing("By their reasons", header, rows, 3, "unassessed.csv lists each one.")
