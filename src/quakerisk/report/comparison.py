"""A comparison of designs, for the terminal and as a report."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, ORANGE, axis, bars, chart
from quakerisk.report.statement import Statement
from quakerisk.report.wording import amount, number
from quakerisk.tables.files import write_new_files
from quakerisk.tables.writing import csv_text


def _listing(table: pd.DataFrame) -> Listing:
    designs = list(dict.fromkeys(table.design))
    rows = []
    for _, own in table.groupby(["measure", "unit"], sort=False):
        values = dict(zip(own.design, own.value, strict=True))
        rows.append(
            [
                own.measure.iloc[0].replace("_", " "),
                own.unit.iloc[0],
                *(number(values.get(name, math.nan), 4) for name in designs),
            ]
        )
    return Listing(
        "Side by side", ["Measure", "Unit", *designs], rows, 2, f"Benefit and extra cost are against {designs[0]}."
    )


def _statements(table: pd.DataFrame) -> list[Statement]:
    wide, unit = table.pivot_table("value", "design", "measure", sort=False, dropna=False), table.unit.iloc[-2]
    statements = []
    for name, row in wide.iloc[1:].iterrows():
        change = f"{'avoids' if row.benefit >= 0 else 'adds'} {amount(abs(row.benefit), unit)} of losses"
        sentence = f"Against {wide.index[0]}, {name} {change} over {row.years:g} years."
        if math.isnan(row.net_present_value):
            statements.append(Statement(f"{name}: benefit", number(row.benefit), unit, sentence))
            continue
        price = f"{amount(abs(row.extra_cost), unit)} {'more' if row.extra_cost >= 0 else 'less'}"
        sentence += (
            f" It costs {price}, so it is {'the better' if row.net_present_value > 0 else 'no better a'} "
            "buy on average."
        )
        statements.append(Statement(f"{name}: net present value", number(row.net_present_value), unit, sentence))
    return statements


def comparison_text(table: pd.DataFrame) -> str:
    listing = _listing(table)
    cells = [list(map(str, row)) for row in (listing.header, *listing.rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(w) if i < 2 else cell.rjust(w) for i, (cell, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    ]
    return "\n".join([*lines, "", *(statement.sentence for statement in _statements(table))])


def save_comparison(table: pd.DataFrame, warnings: Sequence[str], folder: Path) -> None:
    from quakerisk.report.page import render_page

    parts = (("construction_cost", "Construction", BLUE), ("present_value_of_losses", "Earthquake losses", ORANGE))
    traces = [
        bars(list(own.design), own.value, name, colour)
        for measure, name, colour in parts
        for own in [table.loc[table.measure == measure]]
    ]
    drawn = chart(traces, axis("", type="category"), axis(table.unit.iloc[-2]), barmode="stack")
    section = Section(
        "The designs",
        (),
        [Figure("Cost over the lifetime", "Losses are present values.", drawn, wide=True)],
        [_listing(table)],
    )
    basis = ["The comparison is of means, which suits an owner who is neutral to risk. Lives are not discounted."]
    page = render_page("Comparison of designs", _statements(table), warnings, basis, [section])
    write_new_files(folder, {"comparison.csv": csv_text(table).encode(), "comparison.html": page.encode()})
