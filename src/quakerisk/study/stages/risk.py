"""Each outcome integrated over the hazard, and followed through the building's life."""

import math
from collections.abc import Mapping

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.hazard import HazardCurve
from quakerisk.risk import (
    AnnualRisk,
    Distribution,
    Vulnerability,
    accumulated,
    annual_risk,
    maximum,
    simulate_lifetimes,
)
from quakerisk.risk.annual import edge_shares, level_rates
from quakerisk.risk.lifetime import Accumulated
from quakerisk.risk.simulation import disagreement
from quakerisk.study.findings import QUANTILES, Findings
from quakerisk.study.schema import Study

_MOST_FROM_ABOVE = 0.10  # of an annual mean
_MOST_FROM_LOWEST = 0.02
_DISAGREEMENT = 5.0  # standard errors
_POINTS = 200  # on a curve


def run_risk(curve: HazardCurve, study: Study, epistemic: Mapping[str, float], findings: Findings) -> None:
    """`epistemic` holds the standard deviation of each annual mean that has one."""
    # A drill stands at intensity zero, and is no earthquake.
    vulnerabilities = [vulnerability for vulnerability in findings.vulnerabilities if vulnerability.im[0] > 0]
    fraction = study.building.occupied_fraction
    if (
        any(v.outcome.needs_occupants for v in vulnerabilities)
        and "occupied_fraction" not in study.building.model_fields_set
    ):
        warn(
            f"the building is taken to be occupied {fraction:.0%} of the time, as an office is. "
            "Set occupied_fraction under [building]."
        )
    elif (
        not any(v.outcome.needs_occupants for v in vulnerabilities)
        and "occupied_fraction" in study.building.model_fields_set
    ):
        warn("occupied_fraction was not used. It applies to evacuation; [fatalities] has its own hours of occupancy.")
    _check_range(curve, vulnerabilities)
    for vulnerability in vulnerabilities:
        risk = annual_risk(curve, vulnerability, occupied_fraction=fraction)
        name, unit = risk.outcome.name, risk.outcome.unit
        if risk.outcome.additive:
            above = edge_shares(curve, vulnerability)[1]
            findings.add("annual", [(name, unit, risk.mean, above, epistemic.get(name, math.nan))])
            _add_split(curve, vulnerability, fraction if risk.outcome.needs_occupants else 1.0, findings)
        add_over_time(risk, study, findings)


def add_over_time(risk: AnnualRisk, study: Study, findings: Findings) -> None:
    """The exceedance curve, and each lifetime."""
    values, outcome = _exceedance_values(risk), risk.outcome
    points = zip(values, risk.exceedance(values), strict=True)
    findings.add("exceedance", ((outcome.name, outcome.unit, *point) for point in points))
    for years in study.risk.years:
        _add_lifetime(risk, years, study, findings)


def _add_split(curve: HazardCurve, vulnerability: Vulnerability, occupied: float, findings: Findings) -> None:
    outcome, rates = vulnerability.outcome, occupied * level_rates(curve, vulnerability.im)
    parts = [
        ("intensity", f"{im:g}", mean) for im, mean in zip(vulnerability.im, rates * vulnerability.means, strict=True)
    ]
    parts += [(*key, rates @ list(means.values())) for key, means in findings.splits.get(outcome.name, {}).items()]
    findings.add("annual_split", ((outcome.name, outcome.unit, *part) for part in parts))


def _check_range(curve: HazardCurve, vulnerabilities: list[Vulnerability]) -> None:
    lowest, above = [], []
    for vulnerability in (v for v in vulnerabilities if v.outcome.additive):
        outcome, im, (from_lowest, from_above) = (
            vulnerability.outcome,
            vulnerability.im,
            edge_shares(curve, vulnerability),
        )
        if from_above > _MOST_FROM_ABOVE:
            above.append(f"{from_above:.0%} of {outcome.label} (above {im[-1]:.3g} g)")
        if from_lowest > _MOST_FROM_LOWEST:
            lowest.append(
                f"{outcome.label} ({float(f'{vulnerability.means[0]:.2g}'):,.10g} {outcome.unit} at {im[0]:.3g} g)"
            )
    if above:
        warn(
            f"much of the annual mean comes from shaking above the highest level: {listed(above, most=20)}. "
            "There the outcome is held at that level's, so the true mean is likely higher. Add stronger levels."
        )
    if lowest:
        warn(
            f"there is already real harm at the lowest level: {listed(lowest, most=20)}. "
            "Weaker shaking is counted as harmless, so the true mean is higher. Add weaker levels."
        )


def _points(top: float, whole: bool) -> Floats:
    values = np.linspace(0, top, _POINTS + 1)
    return np.unique(np.ceil(values) if whole else values)


def _exceedance_values(risk: AnnualRisk) -> Floats:
    if not risk.values.size:
        return np.zeros(1)
    each = Distribution(risk.values, risk.rates / risk.rates.sum())
    top = risk.highest
    low = np.geomspace(max(each.quantile(0.001), 1e-4 * top), top, _POINTS // 2)
    values = np.concatenate([_points(top, False), low])
    return np.unique(np.floor(values) if risk.outcome.whole else [float(f"{value:.4g}") for value in values])


def _add_lifetime(risk: AnnualRisk, years: float, study: Study, findings: Findings) -> None:
    period = {"years": years, "discount_rate": study.risk.discount_rate}
    sums, maxima = simulate_lifetimes(risk, years=years, discount_rate=study.risk.discount_rate, seed=study.seed)
    measures: dict[str, tuple[Accumulated | Distribution, Floats]] = {"maximum": (maximum(risk, **period), maxima)}
    if risk.outcome.additive:
        measures = {"accumulated": (accumulated(risk, **period), sums)} | measures
    for measure, (distribution, sample) in measures.items():
        row = years, risk.outcome.name, risk.outcome.unit, measure
        quantiles = {probability: distribution.quantile(probability) for probability in QUANTILES}
        p_zero = math.exp(-years * risk.rates.sum())
        findings.add("lifetime", [(*row, distribution.mean, distribution.std, *quantiles.values(), p_zero)])
        top = distribution.quantile(1 - 0.005 * max(1 - p_zero, 1e-4))
        values = _points(top, risk.outcome.whole and not risk.outcome.discounted)
        findings.add("lifetime_cdf", ((*row, *point) for point in zip(values, distribution.cdf(values), strict=True)))

        agrees = disagreement(sample, quantiles) <= _DISAGREEMENT
        simulated = (
            sample.mean(),
            distribution.std / math.sqrt(sample.size),
            quantiles[0.9],
            Distribution.of(sample).quantile(0.9),
        )
        findings.add("lifetime_check", [(*row, distribution.mean, *simulated, sample.size, agrees)])
        if not agrees:
            warn(
                f"the {measure} {risk.outcome.label} in {years:g} years disagrees with its check by simulation. "
                "Do not rely on its percentiles; see lifetime_check.csv."
            )
