"""The report on damage grades by the macroseismic method."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import betainc

from quakerisk.core.arrays import Floats
from quakerisk.region.macroseismic.grades import GRADES
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, DISTINCT, Trace, axis, band, bars, chart, line, ramp
from quakerisk.report.statement import Statement
from quakerisk.report.wording import amount, number, percent
from quakerisk.study.region.macroseismic import GradeInputs
from quakerisk.study.results import Results

_DAMAGE = {1: "slight damage", 2: "moderate damage", 3: "heavy damage", 4: "very heavy damage", 5: "destruction"}
_CONVERSIONS = {
    "worden2012": "Worden et al. 2012",
    "wald1999": "Wald et al. 1999",
    "atkinson_kaka2007": "Atkinson and Kaka 2007",
}
_FEW = 6  # assets, which are then shown one by one
_MOST_ROWS = 20
_MODERATE, _VERY_HEAVY = 2, 4
_BOUNDS = "The ranges of grades 2 and 4 run from the lower vulnerability curve to the upper."


def _period(years: float) -> str:
    return f"{years:g} year{'s' * bool(years != 1)}"


def _longest(table: pd.DataFrame) -> pd.DataFrame:
    return table.query("years == years.max()")


def _chance(mean: float, lower: float, upper: float) -> str:
    return percent(mean) + f" ({percent(lower)} to {percent(upper)})" * bool(percent(lower) != percent(upper))


def _count(mean: float, lower: float, upper: float) -> str:
    return number(mean) + f" ({number(lower)} to {number(upper)})" * bool(number(lower) != number(upper))


def _cells(by_grade: Floats, written: Callable[[float, float, float], str]) -> list[str]:
    """Ranges at every grade would not fit on the page."""
    return [
        written(mean, lower, upper) if grade in (_MODERATE, _VERY_HEAVY) else written(mean, mean, mean)
        for grade, (mean, lower, upper) in zip(_DAMAGE, by_grade, strict=True)
    ]


def grade_statements(results: Results) -> Iterator[Statement]:
    if "grade_counts" not in results:
        return
    counts = _longest(results["grade_counts"])
    whole, period = counts.loc[counts.by == ""].set_index("grade"), _period(counts.years.iloc[0])
    buildings = whole.buildings.iloc[0]
    if buildings == len(results["vulnerability_indices"]) <= _FEW:
        chances = _longest(results["grade_probabilities"])
        moderate, heavy = (chances.loc[chances.grade == grade].to_dict("records") for grade in (_MODERATE, _VERY_HEAVY))
        for own, worse in zip(moderate, heavy, strict=True):
            first, second = (_chance(row["probability"], row["lower"], row["upper"]) for row in (own, worse))
            sentence = (
                f"{own['asset']}: the chance of moderate damage or worse in {period} is {first}, "
                f"and of very heavy damage or destruction {second}."
            )
            yield Statement(f"{own['asset']}: moderate damage in {period}", percent(own["probability"]), "", sentence)
    else:
        for grade in (_MODERATE, _VERY_HEAVY):
            mean, lower, upper = (float(whole[column][grade]) for column in ("mean", "lower", "upper"))
            sentence = (
                f"Of the {number(buildings, 9)} buildings assessed, expect {_count(mean, lower, upper)} to suffer "
                f"{_DAMAGE[grade]} or worse (grade {grade} and up) in {period}: {percent(mean / (buildings or 1))}."
            )
            yield Statement(f"{_DAMAGE[grade].capitalize()} or worse in {period}", number(mean), "buildings", sentence)
    if "grade_losses" in results and len(losses := results["grade_losses"].dropna(subset="mean")):
        unit, (mean, lower, upper) = losses.unit.iloc[0], losses[["mean", "lower", "upper"]].sum()
        some = f", for the {len(losses):,} assets that have a value" * (len(losses) < len(results["grade_losses"]))
        sentence = (
            f"Repair cost: expect {amount(mean, unit).strip()} a year ({number(lower)} to {number(upper)}){some}."
        )
        yield Statement("Annual repair cost", number(mean), unit, sentence)


def grade_assumptions(inputs: GradeInputs) -> Iterator[str]:
    section, surveyed = inputs.section, int(inputs.indices.table["type_index"].notna().sum())
    yield (
        "Damage follows the macroseismic method of Aguilar et al. 2008, whose indices describe European buildings. "
        "It suits groups of buildings, and does not replace an engineer's assessment of one. "
        f"Shaking below intensity {section.lowest_intensity:g} does no damage."
    )
    for own in dict.fromkeys(site.conversion for site in inputs.sites.values() if site.conversion):
        source = _CONVERSIONS[section.conversion] if isinstance(section.conversion, str) else "the study's coefficients"
        scatter = f"with a scatter of {own.sigma:g} degrees" if own.sigma else "without scatter, which lowers the rates"
        yield (
            f"Intensity comes from {own.imt} by {source}, {scatter}. It stops at {own.highest:g}, "
            "and Modified Mercalli degrees count as those of EMS-98."
        )
    if surveyed:
        yield (
            "The ranges in brackets show doubt about the buildings only, by quakerisk's own rule from confidence "
            f"scores. An answer without a score has a confidence of {section.confidence:g} out of 10."
        )
    if missing := inputs.indices.without_data:
        counts = ", ".join(f"{name} ({count:,})" for name, count in missing.items())
        yield f"Some assets have no data on {counts}. Each gap leaves the index as it is, and widens its range."


def grade_sections(inputs: GradeInputs, results: Results) -> Iterator[Section]:
    if "grade_counts" not in results:
        return
    yield _hazard(inputs, results)
    yield _vulnerability(results["vulnerability_indices"], inputs.assets["number"])
    yield _grades(results)


def _hazard(inputs: GradeInputs, results: Results) -> Section:
    table = results["intensity_hazard"]
    shown = table.loc[table.intensity >= inputs.section.lowest_intensity - 1]
    sites = list(shown.groupby("site", sort=False))
    traces = [
        line(own.intensity, own.annual_rate, str(name) * (len(sites) > 1), colour)
        for (name, own), colour in zip(sites, DISTINCT, strict=False)
    ]
    caption = "How often each intensity is reached." + f" The first {len(traces)} sites." * (len(sites) > len(traces))
    axes = axis("Intensity (EMS-98)", rangemode="normal", dtick=1), axis("Times a year", log=True)
    levels = range(6, 11)
    rows = [
        [name, *(number(1 / float(site.hazard.rate(level))) for level in levels)]
        for name, site in list(inputs.sites.items())[:_MOST_ROWS]
    ]
    listing = Listing("Return periods in years", ["Site", *(f"Intensity {level}" for level in levels)], rows)
    return Section(
        "Intensity", [], [Figure("Hazard in intensity", caption, chart(traces, *axes), wide=True)], [listing]
    )


def _vulnerability(table: pd.DataFrame, buildings: "pd.Series[float]") -> Section:
    text = "A vulnerability index runs from 0, for the strongest buildings, to 1. "
    index = axis("Vulnerability index", range=[0, 1])
    if len(table) <= _FEW:
        at = np.linspace(0, 1, 201)
        traces: list[Trace] = []
        alike = table.groupby(["lower_a", "lower_b", "mean_a", "mean_b", "upper_a", "upper_b"], sort=False)
        for (_, own), colour in zip(alike, DISTINCT, strict=False):
            first = own.iloc[0]
            lower, mean, upper = (betainc(first[f"{c}_a"], first[f"{c}_b"], at) for c in ("lower", "mean", "upper"))
            traces += [band(at, lower, upper, "", colour), line(at, mean, "; ".join(own.asset.astype(str)), colour)]
        caption = "Each line is a mean curve, and its band runs from the lower curve to the upper."
        figure = Figure(
            "Vulnerability curves", caption, chart(traces, index, axis("Chance of a lower index")), wide=True
        )
        parts = ["type_index", "regional_factor", "intrinsic", "extrinsic", "vulnerability_index", "error"]
        rows = [
            [own["asset"], _type(own["type"]), *(number(round(own[part], 3)) for part in parts)]
            for own in table.to_dict("records")
        ]
        header = ["Asset", "Type", "Type's index", "Regional", "Intrinsic", "Extrinsic", "Index", "Error (±)"]
        text += "The less is known of a building, the wider its curves."
        return Section("Vulnerability", [text], [figure], [Listing("Indices", header, rows, labels=2)])
    table = table.assign(buildings=buildings.to_numpy(), type=table["type"].map(_type)).query("buildings > 0")
    groups = sorted(table.groupby("type"), key=lambda pair: -pair[1].buildings.sum())
    edges, traces = np.linspace(0, 1, 26), []
    stacks = [(str(name), own) for name, own in groups[: len(DISTINCT) - 1]]
    stacks += [("Others", pd.concat([own for _, own in rest])) for rest in [groups[len(stacks) :]] if rest]
    for (name, own), colour in zip(stacks, DISTINCT, strict=False):
        counts, _ = np.histogram(np.minimum(own.vulnerability_index + 1e-9, 1), edges, weights=own.buildings)
        traces.append(bars([], counts, name, colour) | {"x": ((edges[1:] + edges[:-1]) / 2).round(2).tolist()})
    drawn = chart(traces, index, axis("Buildings"), barmode="stack")
    rows = [
        [name, number(own.buildings.sum(), 9)]
        + [number(np.average(own[part], weights=own.buildings)) for part in ("vulnerability_index", "error")]
        for name, own in groups[:_MOST_ROWS]
    ]
    return Section(
        "Vulnerability",
        [text + "vulnerability_indices.csv has each asset's."],
        [Figure("Buildings by index", "Each building at its mean index.", drawn, wide=True)],
        [Listing("Indices by type", ["Type", "Buildings", "Mean index", "Mean error (±)"], rows)],
    )


def _type(name: object) -> str:
    return name if isinstance(name, str) and name else "curves given"


def _grades(results: Results) -> Section:
    chances, counts = _longest(results["grade_probabilities"]), _longest(results["grade_counts"])
    period, few = _period(counts.years.iloc[0]), len(results["vulnerability_indices"]) <= _FEW
    names = ", ".join(f"{grade} is {name}" for grade, name in _DAMAGE.items())
    text = f"In the grades of EMS-98, {names}. Each figure is for that grade or a higher one. {_BOUNDS}"
    header = [f"Grade {grade}" for grade in _DAMAGE]
    values = chances[["probability", "lower", "upper"]].to_numpy().reshape(-1, GRADES, 3)
    order = np.arange(len(values)) if few else np.argsort(-values[:, _VERY_HEAVY - 1, 0], kind="stable")[:_MOST_ROWS]
    assets = chances.asset.to_numpy()[::GRADES]
    each = Listing(
        f"Chance of damage in {period}" + ", for the assets most likely to reach grade 4" * (not few),
        ["Asset", *header],
        [[assets[row], *_cells(values[row], _chance)] for row in order],
        note="grade_probabilities.csv has every asset." * (len(order) < len(values)),
    )
    tallies = [_tally(str(by), own, period) for by, own in counts.groupby("by", sort=False)]
    if few:
        return Section("Damage grades", [text], [_rate_curves(results["grade_rates"])], [each, *tallies])
    return Section("Damage grades", [text], list(_city_figures(counts, values[:, :, 0], period)), [*tallies, each])


def _tally(by: str, counts: pd.DataFrame, period: str) -> Listing:
    values = counts[["mean", "lower", "upper"]].to_numpy().reshape(-1, GRADES, 3)
    order = np.argsort(-values[:, _MODERATE - 1, 0], kind="stable")[:_MOST_ROWS]
    parts, buildings = counts.part.to_numpy()[::GRADES], counts.buildings.to_numpy()[::GRADES]
    rows = [
        [parts[row] or ("(not given)" if by else "All"), number(buildings[row], 9), *_cells(values[row], _count)]
        for row in order
    ]
    return Listing(
        f"Buildings expected to be damaged in {period}" + f", by {by}" * bool(by),
        [by, "Buildings", *(f"Grade {grade}" for grade in _DAMAGE)],
        rows,
        note=f"The {len(rows)} with most damage; grade_counts.csv has all {len(values):,}." * (len(rows) < len(values)),
    )


def _rate_curves(rates: pd.DataFrame) -> Figure:
    traces: list[Trace] = []
    for start, colour in zip(range(0, len(rates), GRADES), DISTINCT, strict=False):
        own = rates.iloc[start : start + GRADES]
        traces += [
            band(own.grade, own.lower, own.upper, "", colour),
            line(own.grade, own.annual_rate, str(own.asset.iloc[0]), colour, mode="lines+markers"),
        ]
    axes = axis("Damage grade", dtick=1, range=[0.9, GRADES + 0.1]), axis("Times a year", log=True)
    caption = "How often each grade is reached. The bands run from the lower vulnerability curve to the upper."
    return Figure("Annual rates of damage", caption, chart(traces, *axes), wide=True)


def _city_figures(counts: pd.DataFrame, chances: Floats, period: str) -> Iterator[Figure]:
    whole = counts.loc[counts.by == ""]
    trace = bars([f"Grade {grade}" for grade in whole.grade], whole["mean"], "", BLUE)
    above, below = (whole.upper - whole["mean"]).tolist(), (whole["mean"] - whole.lower).tolist()
    trace["error_y"] = {"type": "data", "symmetric": False, "array": above, "arrayminus": below}
    yield Figure(
        f"Buildings damaged in {period}",
        "The mean number that reach each grade. One earthquake strikes many at once, so the actual number may be "
        "far from it.",
        chart([trace], axis(""), axis("Buildings"), showlegend=False),
    )
    shares = np.linspace(0, 1, 101)
    traces = [
        line(100 * shares, 100 * own, f"Grade {grade}", colour, shape="hv")
        for grade, own, colour in zip(_DAMAGE, np.quantile(chances, 1 - shares, axis=0).T, ramp(GRADES), strict=True)
    ]
    yield Figure(
        "How unevenly the risk is shared",
        "The assets in order, from the most likely to reach each grade to the least.",
        chart(traces, axis("Share of the assets (%)"), axis(f"Chance in {period} (%)", log=True)),
    )
