"""A portfolio's results by asset, and summed by its columns."""

import math

import numpy as np
import pandas as pd

from quakerisk.core.outcome import Outcome
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.region.assessment import PortfolioLosses
from quakerisk.region.geojson import assets_geojson
from quakerisk.study.findings import Findings
from quakerisk.study.region.inputs import RegionInputs, Shaken

GEOJSON = "assets.geojson"


def add_unassessed(inputs: RegionInputs, findings: Findings) -> None:
    for analysis, reasons in inputs.unassessed.items():
        assert inputs.portfolio is not None
        rows = inputs.portfolio.assets.iloc[list(reasons)]
        rows = rows.assign(buildings=rows["number"], analysis=analysis, reason=list(reasons.values()))
        findings.add("unassessed", rows.assign(unit=inputs.portfolio.currency))


def add_assets(
    inputs: RegionInputs, own: Shaken, losses: PortfolioLosses, outcome: Outcome | None, findings: Findings
) -> None:
    """An asset that was not assessed has empty results."""
    assert inputs.portfolio is not None
    whole, names = inputs.portfolio.assets, own.portfolio.assets["asset"].to_numpy()
    yearly = bool(losses.catalogue)
    classes = np.array([each.name for each in own.classified.classes], dtype=object)[own.classified.index]
    found = pd.DataFrame(dict(zip(own.model.states, losses.asset_states, strict=True)), index=own.rows)
    unit = "annual rate" if yearly else "probability"
    for state, mean in zip(own.model.states, losses.asset_states, strict=True):
        columns = {"asset": names, "building_class": classes, "state": state, "unit": unit, "mean": mean}
        findings.add("asset_damage", pd.DataFrame(columns))
    shaking = zip(own.model.periods, losses.asset_shaking, strict=True) if losses.asset_shaking is not None else ()
    for imt, median in ((IntensityMeasure.named_for(period), median) for period, median in shaking):
        findings.add("asset_shaking", pd.DataFrame({"asset": names, "imt": imt, "unit": "g", "median": median}))
    loss = pd.Series(losses.asset_loss, own.rows).reindex(range(len(whole))).to_numpy()
    features = whole[["asset", "lon", "lat", "value"]].assign(currency=inputs.portfolio.currency)
    if outcome:
        findings.add("assets", whole.assign(outcome=outcome.name, unit=outcome.unit + " a year" * yearly, mean=loss))
        features["annual_" * yearly + outcome.name] = loss
    features = features.join(found.add_prefix("annual_rate_" if yearly else "probability_"))
    _export(inputs, features.assign(building_class=pd.Series(classes, own.rows)), findings)
    _add_sums(inputs, found, loss, outcome, losses, findings)


def add_grades(inputs: RegionInputs, findings: Findings) -> None:
    """For a GIS, the annual rate of each grade or worse."""
    assert inputs.portfolio is not None
    rates = findings.table("grade_rates").pivot(index="asset", columns="grade", values="annual_rate")
    named = rates.rename(columns="annual_rate_grade_{}_or_worse".format)
    _export(inputs, inputs.portfolio.assets[["asset", "lon", "lat"]].join(named, on="asset"), findings)


def _export(inputs: RegionInputs, features: pd.DataFrame, findings: Findings) -> None:
    extra = {"unassessed": pd.Series(inputs.reasons, dtype=object), **inputs.by}
    more = pd.DataFrame({name: own for name, own in extra.items() if name not in features}, features.index)
    findings.files[GEOJSON] = lambda: assets_geojson(features.join(more))


def _add_sums(
    inputs: RegionInputs,
    states: pd.DataFrame,
    loss: np.ndarray,
    outcome: Outcome | None,
    losses: PortfolioLosses,
    findings: Findings,
) -> None:
    assert inputs.portfolio is not None
    whole, period = inputs.portfolio.assets, " a year" * bool(losses.catalogue)
    number, assessed = whole["number"], whole.index.isin(states.index)
    terms = states.reindex(whole.index).mul(number, axis=0)
    terms = terms.assign(buildings=number * assessed, unassessed=number * ~assessed, value=whole["value"] * assessed)
    # Summed in the order of the names, so that the file's order changes no digit.
    terms = terms.assign(mean=loss).iloc[np.argsort(whole["asset"].to_numpy(dtype=str))]
    for by, parts in {"": pd.Series("", whole.index), **inputs.by}.items():
        sums = terms.groupby(parts.rename("part")).sum(min_count=1).reset_index().assign(by=by)
        if outcome:
            error = math.nan if by else losses.mean_error
            findings.add(
                "portfolio_losses", sums.assign(outcome=outcome.name, unit=outcome.unit + period, mean_error=error)
            )
        for state in map(str, states):
            findings.add("portfolio_damage", sums.assign(state=state, unit=f"buildings{period}", mean=sums[state]))
