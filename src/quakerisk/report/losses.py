"""The report's sections on where losses come from, on tags and downtime, and on what to fix first."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from quakerisk.consequences.downtime import trade_names
from quakerisk.consequences.settings import Downtime
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import DISTINCT, GREY, axis, bars, chart, spans, spread
from quakerisk.report.shaking import intensity_axis
from quakerisk.report.wording import heading, number, outcomes_of, percent
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_FIXED = {
    **{
        "collapsed": "#7a1f1f",
        "irreparable": "#d1604a",
        "replacement": "#7a1f1f",
        "others": GREY,
        "mobilisation": GREY,
    },
    **{"green": "#3d9b5f", "yellow": "#e8c23a", "red": "#b8332a"},
}
_MOST_PARTS, _MOST_ROWS = 6, 10
_DESIGN_RATE = 1 / 475  # a year


def _stacked(inputs: Inputs, table: pd.DataFrame, part: str, value: str, y: dict[str, object]) -> dict[str, object]:
    """Bars by level, split into the largest parts and the others."""
    wide = table.pivot_table(value, "im", part, sort=False)
    shares = wide.div(wide.sum(axis=1), axis=0).sum().drop(list(_FIXED), errors="ignore")
    if len(shares) > _MOST_PARTS + 1:
        small = shares.nsmallest(len(shares) - _MOST_PARTS).index
        wide = wide.drop(columns=small).assign(others=wide[small].sum(axis=1))
    colours, levels = iter(DISTINCT), [number(im) for im in wide.index]
    traces = [bars(levels, wide[name], str(name), _FIXED.get(str(name)) or next(colours)) for name in wide]
    return chart(traces, intensity_axis(inputs) | {"type": "category"}, y, barmode="stack")


def _storey(location: object, storeys: int) -> str:
    return {"0": "ground", str(storeys + 1): "roof"}.get(
        str(location), f"storey {location}" if str(location).isdecimal() else str(location)
    )


def loss_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    model = inputs.losses
    if not model:
        return
    if "Cost" in model.repair.outcomes:
        y, components, places = axis(model.repair.outcomes["Cost"].unit), results["components"], results["locations"]
        places = places.loc[places.outcome == "repair_cost"]
        places = places.assign(location=[_storey(location, model.storeys) for location in places.location])
        figures = [
            Figure(
                "By component",
                "Mean repair cost.",
                _stacked(inputs, components.loc[components.outcome == "repair_cost"], "component", "mean", y),
            ),
            Figure(
                "By storey",
                "Replacement belongs to no storey." * bool(model.replacement),
                _stacked(inputs, places, "location", "mean", y),
            ),
        ]
        yield Section("Where repair cost comes from", (), figures)
    if model.inspection:
        yield _tags(inputs, results, model.inspection.rule)
    if model.downtime:
        parts = Figure(
            "Parts of the mean downtime", "", _stacked(inputs, results["downtime"], "part", "mean", axis("Days"))
        )
        gantt = _gantts(inputs, results["schedule"], model.downtime) if "schedule" in results else []
        yield Section("Downtime", (), [parts, *gantt])


def _tags(inputs: Inputs, results: Results, rule: str) -> Section:
    tags, y = results["tags"], axis("Chance", tickformat=".0%")
    figures = [
        Figure(title, caption, _stacked(inputs, tags.loc[tags.stage == stage], "tag", "probability", y))
        for stage, title, caption in (
            ("rapid", "After the rapid evaluation", "From outside: collapse, leaning and the exterior members."),
            ("final", "Final tag", "The detailed evaluation looks inside, and turns yellow into red or green."),
        )
    ]
    listings = []
    if "tag_causes" in results and results["tag_causes"].probability.any():
        causes, shown = results["tag_causes"], spread(sorted(set(tags.im)))
        wide = causes.loc[causes.im.isin(shown)].pivot_table("probability", ["component", "exposure", "location"], "im")
        top = wide.loc[wide.sum(axis=1).nlargest(_MOST_ROWS).index].reset_index()
        rows = [[*row[:3], *(f"{chance:.1%}" for chance in row[3:])] for row in top.to_numpy()]
        note = "The chance that the building stands with this member severely damaged, in its worse direction"
        header = ["Component", "Seen from", "Storey", *(f"{number(im)} g" for im in shown)]
        listings.append(
            Listing(
                "What causes red tags",
                header,
                rows,
                3,
                note + (", and is red-tagged." if rule == "any-member" else "."),
            )
        )
    by = (
        "any one member with moderate or severe damage"
        if rule == "any-member"
        else "the member most likely to be damaged"
    )
    return Section("Safety tags", [f"A virtual inspector follows ATC-20. The tag is set by {by}."], figures, listings)


def _gantts(inputs: Inputs, schedule: pd.DataFrame, settings: Downtime) -> list[Figure]:
    levels = np.array(sorted(set(schedule.im)))
    im = levels[
        np.argmin(np.abs(np.log(inputs.curve.rate(levels) / _DESIGN_RATE))) if inputs.curve else len(levels) // 2
    ]
    rows = schedule.loc[schedule.im == im]
    storeys = sorted(set(rows.location))
    traces = [
        spans(storeys, np.zeros(len(storeys)), np.full(len(storeys), rows.start.min()), "mobilisation", "#d9dee4")
    ]
    for index, trade in enumerate(trade_names(settings)):
        if len(own := rows.loc[rows.trade == trade]):
            traces.append(spans(own.location, own.start, own.finish, trade, DISTINCT[index % len(DISTINCT)]))
    drawn = chart(
        traces,
        axis("Days after the earthquake"),
        axis("Storey", dtick=1 + len(storeys) // 12, rangemode="normal"),
        barmode="overlay",
    )
    return [
        Figure(
            f"Repair schedule at {number(im)} g",
            "Mean start and finish of each trade, where the building is repaired.",
            drawn,
        )
    ]


def decision_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if "annual_split" in results and inputs.losses and (listings := list(_splits(results, inputs.losses.storeys))):
        yield Section("Where the annual loss comes from", (), (), listings)
    if "upgrades" in results:
        table = results["upgrades"]
        columns = {
            "cost": "Cost",
            "benefit": "Benefit",
            "benefit_error": "Its error",
            "net_present_value": "Net present value",
            "ratio": "Benefit over cost",
        }
        columns |= {"lives_saved": "Lives saved"} if table.lives_saved.notna().any() else {}
        rows = [
            [row["rank"], row["upgrade"], *(number(row[column]) for column in columns)]
            for row in table.to_dict("records")
        ]
        note = (
            f"In {table.unit[0]}, over {table.years[0]:g} years. Each upgrade is judged alone; "
            "benefits do not simply add."
        )
        paragraph = (
            "Benefit is the present value of the losses that an upgrade avoids, "
            "on the same simulated earthquakes with it and without it."
        )
        yield Section(
            "What to fix first",
            [paragraph],
            (),
            [Listing("Upgrades", ["Rank", "Upgrade", *columns.values()], rows, 2, note)],
        )


def _splits(results: Results, storeys: int) -> Iterator[Listing]:
    table = results["annual_split"]
    outcomes = [o for o in outcomes_of(results) if o.name in ("repair_cost", "fatalities", "downtime", "carbon")]
    totals = results["annual"].set_index("outcome")["mean"]
    names: Mapping[str, str] = {
        "component": "component",
        "location": "storey",
        "intensity": "level (g)",
        "state": "state of the building",
    }
    for by, name in names.items():
        rows = table.loc[table.by == by]
        shown = [outcome for outcome in outcomes if outcome.name in set(rows.outcome) and totals[outcome.name] > 0]
        if not shown:
            continue
        wide = rows.pivot_table("mean", "part", "outcome", sort=False)
        if by == "component":
            wide = wide.nlargest(_MOST_ROWS, shown[0].name)
        cells = [
            [
                _storey(part, storeys) if by == "location" else part,
                *(f"{number(row[o.name])} ({percent(row[o.name] / totals[o.name])})" for o in shown),
            ]
            for part, row in wide.iterrows()
        ]
        header = [name.capitalize(), *(f"{heading(outcome)} ({outcome.unit} a year)" for outcome in shown)]
        yield Listing(
            f"By {name.removesuffix(' (g)')}",
            header,
            cells,
            note="The largest; annual_split.csv has all." * (len(wide) < rows.part.nunique()),
        )
