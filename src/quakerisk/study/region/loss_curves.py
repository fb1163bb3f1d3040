"""A study's regional loss curves: what they are computed from, and their tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from quakerisk.region.portfolio import Portfolio
from quakerisk.risk import AnnualRisk
from quakerisk.study.region.loss_curves_schema import LossCurvesSection

if TYPE_CHECKING:
    from quakerisk.study.findings import Findings
    from quakerisk.study.runner import Runner
    from quakerisk.study.schema import Study


@dataclass(frozen=True, eq=False)
class LossCurveInputs:
    section: LossCurvesSection


def read_loss_curves(section: LossCurvesSection, portfolio: Portfolio | None, study: Study) -> LossCurveInputs:
    return LossCurveInputs(section)


def run_loss_curves(inputs: LossCurveInputs, runner: Runner, findings: Findings) -> AnnualRisk:
    raise NotImplementedError
