"""What losses over a lifetime are worth today (Mitrani-Reiser 2007, section 6.4)."""

import math

from scipy.special import exprel

from quakerisk.core.outcome import Outcome

MONEY = ("repair_cost", "downtime_cost", "fatality_cost")


def present_worth(outcome: Outcome, *, years: float, discount_rate: float) -> float:
    """The years' worth of an annual mean that a lifetime holds (Eq. 6.10). The value of lives is not discounted."""
    return years * float(exprel(-discount_rate * years * outcome.discounted))


def benefit_cost_ratio(benefit: float, cost: float) -> float:
    """NaN where nothing is spent, since the ratio then says nothing."""
    return benefit / cost if cost > 0 else math.nan
