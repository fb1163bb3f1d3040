"""What to fix first: each upgrade's lifetime benefit over its cost."""

import math
from collections.abc import Sequence

import numpy as np

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.losses import Losses
from quakerisk.core.arrays import Floats
from quakerisk.hazard import HazardCurve
from quakerisk.risk.annual import level_rates
from quakerisk.risk.benefit_cost import MONEY, benefit_cost_ratio, present_worth
from quakerisk.study.findings import Findings, mean_error
from quakerisk.study.runner import Runner
from quakerisk.study.schema import Study
from quakerisk.study.stages.sampling import Sampling, strata


def _samples(model: LossModel, losses: Losses, name: str) -> Floats:
    names = [outcome.name for outcome in model.outcomes]
    return losses.samples[names.index(name)] if name in names else np.zeros(losses.samples.shape[1])


def run_upgrades(
    study: Study,
    curve: HazardCurve,
    model: LossModel,
    before: Sequence[Losses],
    upgrades: Sequence[LossModel],
    sampling: Sampling,
    runner: Runner,
    findings: Findings,
) -> None:
    """Each upgrade is judged alone, on the same realizations as the building without it."""
    years, rates = study.risk.years[-1], level_rates(curve, np.array([stripe.im for stripe in sampling.stripes]))
    money = [outcome for outcome in model.outcomes if outcome.name in MONEY]
    worth = {
        outcome.name: present_worth(outcome, years=years, discount_rate=study.risk.discount_rate) for outcome in money
    }
    rows = []
    for number, (section, upgrade) in enumerate(zip(study.upgrade, upgrades, strict=True), 1):
        after = sampling.run(f"Upgrade {number}", upgrade, runner)
        benefit = error = lives = 0.0
        for rate, stripe, old, new in zip(rates, sampling.stripes, before, after, strict=True):
            avoided = {
                name: _samples(model, old, name) - _samples(upgrade, new, name) for name in (*worth, "fatalities")
            }
            saved = np.sum([factor * avoided[name] for name, factor in worth.items()], axis=0)
            benefit += rate * saved.mean()
            error += rate * mean_error(strata(stripe, saved))  # the levels share their draws, so their errors may add
            lives += rate * years * avoided["fatalities"].mean()
        ratio = benefit_cost_ratio(benefit, section.cost)
        rows.append(
            (
                section.title,
                years,
                money[0].unit,
                section.cost,
                benefit,
                error,
                benefit - section.cost,
                ratio,
                lives if model.fatalities else math.nan,
            )
        )
    rows.sort(key=lambda row: -row[7] if row[3] else -math.copysign(math.inf, row[4]))
    findings.add("upgrades", ((rank, *row) for rank, row in enumerate(rows, 1)))
