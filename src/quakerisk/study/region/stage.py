"""A regional study's stages, in order."""

import math

import numpy as np
import pandas as pd

from quakerisk.core.errors import warn
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.hazard import HazardModel
from quakerisk.region.assessment import PortfolioLosses, assess_portfolio
from quakerisk.region.shaking.kinds import Scenario, of_catalogue
from quakerisk.risk import AnnualRisk
from quakerisk.risk.bounded import beta_mixture
from quakerisk.study.findings import QUANTILES, Findings
from quakerisk.study.region.assets import add_assets, add_grades, add_unassessed
from quakerisk.study.region.inputs import RegionInputs, Shaken
from quakerisk.study.region.loss_curves import run_loss_curves
from quakerisk.study.region.macroseismic import run_grades
from quakerisk.study.runner import Runner
from quakerisk.study.schema import Study
from quakerisk.study.stages.risk import add_over_time

_WITH_SCATTER = ("capacity-spectrum", "mahsuli-haukaas")
_SMALL, _DEEP = 6.0, 40.0  # magnitude, and km
_ROUGH = 0.05  # the mean's standard error, over the mean


def run_region(study: Study, inputs: RegionInputs, runner: Runner, findings: Findings) -> None:
    add_unassessed(inputs, findings)
    risk = _run_fields(inputs, inputs.shaken, study.seed, runner, findings) if inputs.shaken else None
    if inputs.grades:
        with runner.timed("Damage grades"):
            run_grades(inputs.grades, inputs.by, findings)
            add_grades(inputs, findings)
    if inputs.loss_curves:
        curves = run_loss_curves(inputs.loss_curves, runner, findings)
        if risk:
            warn(
                "the annual and lifetime results are the catalogue's. The loss curves have tables of their own, and "
                "differ from it: they have their own sources, and take the shaking at each building's own period."
            )
        risk = risk or curves
    if risk:
        findings.outcomes[risk.outcome.name] = risk.outcome
        findings.add("annual", [(risk.outcome.name, risk.outcome.unit, risk.mean, math.nan, math.nan)])
        with runner.timed("Risk"):
            add_over_time(risk, study, findings)


def _run_fields(inputs: RegionInputs, own: Shaken, seed: int, runner: Runner, findings: Findings) -> AnnualRisk | None:
    """Return the risk, if the fields are those of a catalogue and the model has costs."""
    section, shaking = inputs.section, own.shaking
    events = section.catalogue.events if section.catalogue else 0
    losses = assess_portfolio(
        own.portfolio,
        own.model,
        own.classified,
        of_catalogue(shaking, events, seed, own.portfolio) if isinstance(shaking, HazardModel) else shaking,
        scatter=section.scatter if section.shaking == "sampled" else None,
        vs30=section.vs30,
        seed=seed,
        map=runner.map,
    )
    outcome = None if math.isnan(losses.mean) else named_outcome("repair_cost", own.portfolio.currency)
    with runner.timed("Assets"):
        add_assets(inputs, own, losses, outcome, findings)
    if section.catalogue and section.shaking == "median":
        warn('with shaking = "median", a catalogue leaves out the scatter that drives most of the risk.')
    if section.model in _WITH_SCATTER and section.shaking == "sampled":
        warn(
            f"the model {section.model} rests on Hazus's total dispersions, which already hold some scatter of the "
            "shaking. Sampled fields count that part twice, which raises the losses in weak shaking."
        )
    if section.model == "hazus-pga" and _unlike_reference(own, losses):
        warn(
            "hazus-pga takes the spectrum to be that of a shallow earthquake of magnitude 7. It can overstate the "
            'damage of smaller or deeper ones severalfold: compare model = "capacity-spectrum".'
        )
    if not outcome:
        return None
    if losses.mean_error > _ROUGH * losses.mean:
        more = "events" if section.catalogue else "fields"
        warn(
            f"the mean repair cost has a sampling error of {losses.mean_error / losses.mean:.0%}. Ask for more {more}."
        )
    _add_fields(losses, outcome, findings)
    most = math.fsum(own.portfolio.assets["value"]) * max([1.0, *(section.macroseismic.repair_ratios or ())])
    each = beta_mixture(losses.loss, losses.variance, losses.weights, most)
    if losses.catalogue:
        felt = each.values > 0
        return AnnualRisk(outcome, each.values[felt], losses.weights.sum() * each.probabilities[felt])
    findings.outcomes[outcome.name] = outcome
    spread = losses.mean, losses.std, *map(each.quantile, QUANTILES), losses.mean_error
    findings.add("outcomes", [(math.nan, outcome.name, outcome.unit, *spread)])
    return None


def _unlike_reference(own: Shaken, losses: PortfolioLosses) -> bool:
    """Whether much of the loss comes from earthquakes that are small or deep."""
    if catalogue := losses.catalogue:
        unlike = (catalogue.magnitude < _SMALL) | (catalogue.depth > _DEEP)
        return bool((losses.weights * losses.loss)[unlike].sum() > losses.mean / 4)
    assert not isinstance(own.shaking, HazardModel)
    return own.shaking.magnitude < _SMALL or (isinstance(own.shaking, Scenario) and own.shaking.rupture.depth > _DEEP)


def _add_fields(losses: PortfolioLosses, outcome: Outcome, findings: Findings) -> None:
    numbers, catalogue = np.arange(1, losses.weights.size + 1), losses.catalogue
    columns = {"outcome": outcome.name, "unit": outcome.unit, "mean": losses.loss, "std": np.sqrt(losses.variance)}
    if not catalogue:
        findings.add("fields", pd.DataFrame({"field": numbers, "weight": losses.weights, **columns}))
        return
    events = pd.DataFrame(catalogue.hypocentres, columns=["lon", "lat", "depth"]).assign(
        event=numbers,
        source=np.array(catalogue.sources, dtype=object)[catalogue.source],
        magnitude=catalogue.magnitude,
        annual_rate=losses.weights,
    )
    findings.add("events", pd.concat([events, pd.DataFrame(columns)], axis=1))
    shares = pd.Series(losses.weights * losses.loss)
    halves = np.floor(2 * catalogue.magnitude).astype(int)
    by_magnitude = shares.groupby(halves).sum().reindex(range(halves.min(), halves.max() + 1), fill_value=0.0)
    for by, sums in (("source", shares.groupby(events["source"]).sum()), ("magnitude", by_magnitude.rename(_band))):
        findings.add("annual_split", ((outcome.name, outcome.unit, by, *row) for row in sums.items()))


def _band(halves: int) -> str:
    return f"{halves / 2:.1f} to {(halves + 1) / 2:.1f}"
