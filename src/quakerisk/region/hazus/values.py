"""Replacement values from floor area and occupancy."""

from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import warn
from quakerisk.region.hazus.classification import described, occupancy
from quakerisk.region.hazus.distinct import decide
from quakerisk.region.hazus.tables import FOOT, table
from quakerisk.region.portfolio import Portfolio

_CURRENCY = "USD_2003"


@dataclass(frozen=True, eq=False)
class ReplacementValues:
    """For each asset its own value or, lacking one, an estimate in `currency`; or NaN, and a reason under its row."""

    values: Floats
    currency: str
    reasons: dict[int, str]


def replacement_values(portfolio: Portfolio) -> ReplacementValues:
    """By the Hazus costs for a unit of floor area, in US dollars of 2003, without contents."""
    own, area = (portfolio.assets[name].to_numpy(float) for name in ("value", "floor_area"))
    uses, costs = decide(occupancy, described(portfolio).occupancy), table("replacement", "occupancy")
    estimates = np.where(area > 0, area, np.nan) * uses.each(lambda use: costs[use,]["usd_per_ft2"] / FOOT**2, np.nan)
    lacking = np.isnan(own)
    values, unknown = np.where(lacking, estimates, own), uses.reasons()
    if count := int(np.sum(lacking & ~np.isnan(estimates))):
        mixed = not lacking.all() and portfolio.currency != _CURRENCY
        warn(
            f"For {count:,} asset{'s' * (count > 1)}, the value is estimated from floor area, in US dollars of 2003."
            + " The other assets' values are not converted to these, so totals mix the two." * mixed,
            portfolio.path,
        )
    reasons = {
        row: f"It has no value, and none can be estimated. {unknown.get(row, 'It has no floor area.')}"
        for row in np.flatnonzero(np.isnan(values)).tolist()
    }
    return ReplacementValues(values, _CURRENCY, reasons)
