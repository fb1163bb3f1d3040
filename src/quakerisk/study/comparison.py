"""Designs side by side, with benefit and cost (Mitrani-Reiser 2007, section 6.4)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.core.outcome import Outcome
from quakerisk.risk.benefit_cost import MONEY, benefit_cost_ratio, present_worth
from quakerisk.study.results import Results


def compare_designs(
    designs: Mapping[str, Results], costs: Sequence[float] | None, years: float | None, discount_rate: float | None
) -> pd.DataFrame:
    """Rows of `design, measure, unit, value`. The first design is the baseline."""
    if len(designs) < 2:
        raise InputError("there is nothing to compare.", "Name two or more folders of results, the baseline first.")
    money = _money(designs)
    risk = next(iter(designs.values())).record["study"]["risk"]
    years = max(risk["years"]) if years is None else years
    rate = risk["discount_rate"] if discount_rate is None else discount_rate
    if not (0 < years <= 1000 and 0 <= rate <= 0.25):
        raise InputError("the years or the discount rate are out of range.", "Give positive years, and 5% as 0.05.")
    prices, unit = _costs(designs, costs), money[0].unit
    rows: list[tuple[str, str, str, float]] = []
    losses = []
    for (name, results), price in zip(designs.items(), prices, strict=True):
        annual = results["annual"].set_index("outcome")
        losses.append(sum(annual["mean"][o.name] * present_worth(o, years=years, discount_rate=rate) for o in money))
        benefit, extra = losses[0] - losses[-1], price - prices[0]
        measures = [
            (f"annual_{outcome}", own, mean)
            for outcome, own, mean in zip(annual.index, annual.unit, annual["mean"], strict=True)
        ]
        measures += [
            ("years", "years", years),
            ("discount_rate", "1/year", rate),
            ("present_value_of_losses", unit, losses[-1]),
        ]
        measures += [("construction_cost", unit, price)]
        if len(losses) > 1:
            measures += [
                ("benefit", unit, benefit),
                ("extra_cost", unit, extra),
                ("net_present_value", unit, benefit - extra),
            ]
            measures += [("benefit_cost_ratio", "ratio", benefit_cost_ratio(benefit, extra))]
        rows += [(name, *measure) for measure in measures]
    return pd.DataFrame(rows, columns=["design", "measure", "unit", "value"])


def _money(designs: Mapping[str, Results]) -> list[Outcome]:
    """The losses in money, which every design must have alike."""
    found = {}
    for name, results in designs.items():
        annual = set(results["annual"].outcome) if "annual" in results else set()
        found[name] = sorted(
            (Outcome(**o) for o in results.record["outcomes"] if o["name"] in annual & set(MONEY)), key=lambda o: o.name
        )
        if not found[name]:
            raise InputError(
                f"{name} has no annual loss in money.",
                "Give its study a repair cost, and a hazard curve or a catalogue.",
            )
        if "fatalities" in annual and "fatality_cost" not in annual:
            warn(
                "deaths are listed but not valued, so they are not in the benefit. "
                "Set value_of_life under [fatalities]."
            )
    (first, money), baseline = next(iter(found.items())), next(iter(designs.values()))
    for name, own in found.items():
        if own != money or len({outcome.unit for outcome in own}) > 1:
            has = "; ".join(
                f"{key} has {listed(f'{o.name} in {o.unit}' for o in found[key])}"
                for key in dict.fromkeys((first, name))
            )
            raise InputError(
                f"the losses cannot be added and compared: {has}.",
                "Run every design with the same losses, in one currency.",
            )
        curves = [_hazard(results) for results in (baseline, designs[name])]
        if curves[0].shape != curves[1].shape or not np.allclose(curves[0], curves[1], rtol=1e-6, atol=0):
            warn(f"{name} has another hazard curve than {first}. That is right only if their sites or periods differ.")
        if count := len(designs[name].warnings):
            warn(f"{name} was run with {count} warning{'s' * (count > 1)}; see its report.")
    return money


def _hazard(results: Results) -> Floats:
    """A region has no one curve."""
    return results["hazard"][["im", "annual_rate"]].to_numpy() if "hazard" in results else np.zeros((0, 2))


def _costs(designs: Mapping[str, Results], costs: Sequence[float] | None) -> list[float]:
    if costs is None:
        own = [results.record["study"]["building"].get("construction_cost", math.nan) for results in designs.values()]
        if any(map(math.isnan, own)):
            warn(
                "without each design's cost there is no net present value. Pass --cost for each, "
                "or set construction_cost under [building]."
            )
        return own
    if not all(0 <= cost < math.inf for cost in costs):
        raise InputError("a cost is negative or not a number.", "Give what each design costs to build.")
    if len(costs) != len(designs):
        raise InputError(
            f"there are {len(costs)} costs for {len(designs)} designs.",
            "Give one cost for each, in order.",
        )
    return [float(cost) for cost in costs]
