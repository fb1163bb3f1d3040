"""A study's portfolio: its values and currency, its groups, and the assets that are left out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from quakerisk.core.errors import InputError, listed, suggest, warn
from quakerisk.region.hazus.values import replacement_values
from quakerisk.region.portfolio import UNNAMED, Portfolio
from quakerisk.region.portfolio_file import read_portfolio
from quakerisk.study.region.schema import RegionSection

_COMMONEST = 3


def valued_portfolio(section: RegionSection) -> Portfolio | None:
    if not section.portfolio:
        return None
    portfolio = read_portfolio(
        section.portfolio, columns=section.columns, units=section.units, taxonomy=section.taxonomy
    )
    if section.currency and portfolio.currency not in ("", section.currency):
        cause = f"the portfolio's values are in {portfolio.currency}, not in {section.currency}."
        raise InputError(cause, "Remove currency: it converts nothing.", place="region.currency")
    number, value = portfolio.assets["number"], portfolio.assets["value"]
    if len(empty := portfolio.assets["asset"][(number == 0) & (value > 0)]):
        cause = f"these assets have a value, but their number of buildings is 0: {listed(empty)}."
        raise InputError(cause, "Correct one of the two.", portfolio.path)
    if unknown := int(number.isna().sum()):
        warn(f"the number of buildings is empty for {unknown:,} of the assets, and is taken as 1.", portfolio.path)
    assets, currency = portfolio.assets.assign(number=number.fillna(1.0)), portfolio.currency or section.currency
    portfolio = replace(portfolio, assets=assets, currency=currency or UNNAMED)
    # An estimate cannot be added to the user's own values, which may be in any currency.
    return _with_estimates(portfolio, section) if value.isna().all() and section.priced else portfolio


def _with_estimates(portfolio: Portfolio, section: RegionSection) -> Portfolio:
    found, curves = replacement_values(portfolio), section.loss_curves
    if np.isnan(found.values).all():
        remedy = "Give it a column value; or occupancy, and floor_area with its unit."
        raise InputError("no asset has a value, and none can be estimated.", remedy, portfolio.path)
    added = curves and curves.buildings and (curves.districts or curves.contents)
    if portfolio.currency not in (found.currency, None if added else UNNAMED):
        cause = f"no asset has a value, and those from floor area are in {found.currency}, which the study is not."
        remedy = (
            f'Give the portfolio a column value, or give every cost in those and set currency = "{found.currency}".'
        )
        raise InputError(cause, remedy, place="region.currency")
    return replace(portfolio, assets=portfolio.assets.assign(value=found.values), currency=found.currency)


def groups_of(portfolio: Portfolio, names: list[str]) -> dict[str, "pd.Series[str]"]:
    groups = {}
    for name in names:
        column = portfolio.column(name)
        if name in portfolio.assets:  # as it was used, after any taxonomy
            own = portfolio.assets[name]
            column = own.map("{:.12g}".format, na_action="ignore") if own.dtype == float else own
        if column is None:
            known = map(str, [*portfolio.columns, *portfolio.assets])
            raise InputError(f"the portfolio has no column '{name}'.", suggest(name, dict.fromkeys(known)))
        groups[name] = column.fillna("").astype(str).str.strip()
    return groups


def commonest_reasons(reasons: Mapping[int, str]) -> str:
    counts = Counter(reasons[row] for row in reasons)
    commonest = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:_COMMONEST]
    return " ".join(f"For {count:,}: {reason}" for reason, count in commonest)


def warn_of_unassessed(portfolio: Portfolio, analysis: str, reasons: Mapping[int, str]) -> None:
    value = portfolio.assets["value"]
    share = value.iloc[list(reasons)].sum() / (value.sum() or 1.0)
    worth = f", with {share:.1%} of the known value," * bool(share)
    warn(
        f"{len(reasons):,} of the {len(portfolio):,} assets{worth} cannot be assessed, and are left out of "
        f"the {analysis}. "
        f"{commonest_reasons(reasons)} unassessed.csv lists them."
    )
