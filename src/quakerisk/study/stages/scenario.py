"""Outcomes of one earthquake whose intensity at the site is uncertain."""

import numpy as np
from scipy.special import ndtr

from quakerisk.core.errors import warn
from quakerisk.hazard import HazardCurve
from quakerisk.risk import Distribution
from quakerisk.risk.annual import level_rates
from quakerisk.study.findings import QUANTILES, Findings
from quakerisk.study.hazard_schema import Scenario

_MOST_OUTSIDE = 0.10  # chance of an intensity outside the levels


def run_scenario(scenario: Scenario, findings: Findings) -> None:
    """The levels are mixed as they are over a hazard curve, with the intensity's distribution in the curve's place."""
    for vulnerability in (v for v in findings.vulnerabilities if v.im[0] > 0):
        im, outcome = vulnerability.im, vulnerability.outcome
        grid = np.geomspace(im[0] / 2, im[-1] * 2, 4000)
        curve = HazardCurve(grid, np.maximum(ndtr(np.log(scenario.median / grid) / scenario.dispersion), 1e-300))
        below, above = 1 - float(curve.rate(im[0])), float(curve.rate(im[-1]))
        mixed = Distribution.mixture(
            [Distribution.of([0.0]), *vulnerability.distributions], [below, *level_rates(curve, im)]
        )
        findings.add("scenario", [(outcome.name, outcome.unit, mixed.mean, mixed.std, *map(mixed.quantile, QUANTILES))])
        if above > _MOST_OUTSIDE:
            warn(
                f"the scenario is above the highest level, {im[-1]:.3g} g, {above:.0%} of the time, "
                "and is held at it. Add stronger levels."
            )
        if below > _MOST_OUTSIDE and outcome.additive and vulnerability.means[0] > 0.1 * mixed.mean:
            warn(
                f"the scenario is below the lowest level, {im[0]:.3g} g, {below:.0%} of the time, "
                "and counts as harmless. Add weaker levels."
            )
