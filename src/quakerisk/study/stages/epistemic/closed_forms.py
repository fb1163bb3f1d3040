"""The closed forms beside the numerical results, with their power laws fitted where the risk comes from."""

import math

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.damage.fragility import LimitState
from quakerisk.hazard import HazardCurve
from quakerisk.risk.closed_forms import PowerLaw, collapse_rate, exceedance_rate
from quakerisk.study.findings import Findings
from quakerisk.study.stages.epistemic.bands import UncertainOutcome
from quakerisk.study.stages.epistemic.sources import HAZARD

_RETURN_PERIODS = (100, 500, 2500)  # years, of the losses that are compared
_SLICES = 400
_ABSURD = 1e6  # a ratio of two rates, beyond which the closed form is left empty
_STRAY, _STRAY_DISPERSION = 1.25, 0.1  # a ratio of two rates, and a difference of their dispersions


def _slices(curve: HazardCurve, low: float, high: float) -> tuple[Floats, Floats]:
    edges = np.geomspace(low, high, _SLICES + 1)
    return np.sqrt(edges[1:] * edges[:-1]), np.maximum(-np.diff(curve.rate(edges)), 0.0)


def _spread(weights: Floats) -> bool:
    """Whether a line can be fitted with them."""
    return bool(np.count_nonzero(weights > 1e-9 * weights.max()) >= 2)


def _agree(closed: tuple[float, float], numerical: tuple[float, float]) -> bool:
    rates_agree = numerical[0] / _STRAY <= closed[0] <= numerical[0] * _STRAY
    return rates_agree and abs(closed[1] - numerical[1]) <= _STRAY_DISPERSION


def add_collapse(
    own: UncertainOutcome, curve: HazardCurve, fragility: LimitState, epistemic: float, findings: Findings
) -> None:
    """Eqs. 38 and 39 know the collapse capacity and the hazard, so the numerical result has those sources alone."""
    im, rates = _slices(curve, curve.im[0], curve.im[-1])
    weights = rates * LimitState(fragility.median, math.hypot(fragility.dispersion, epistemic)).probability(im)
    band = own.band(["collapse", HAZARD])
    if not (_spread(weights) and band.mean[0]):
        return
    hazard, of_hazard = PowerLaw.fit(im, curve.rate(im), weights), own.band([HAZARD]).dispersion[0]
    spread = {"aleatory": fragility.dispersion, "epistemic": epistemic}
    closed = collapse_rate(hazard, fragility.median, **spread, of_hazard=of_hazard)
    numerical, outcome = (band.mean[0], band.dispersion[0]), own.vulnerability.outcome
    laws = hazard.coefficient, -hazard.exponent, math.nan, math.nan, *spread.values()
    findings.add(
        "closed_forms", [(outcome.name, outcome.unit, 0.0, *laws, *closed, *numerical, _agree(closed, numerical))]
    )
    if not _agree(closed, numerical):
        spread_too = abs(closed[1] - numerical[1]) > _STRAY_DISPERSION
        dispersions = f" Their dispersions are {closed[1]:.2f} and {numerical[1]:.2f}." if spread_too else ""
        warn(
            f"the closed form gives {closed[0]:.2g} collapses a year, and the numerical result {numerical[0]:.2g}."
            f"{dispersions} Either the hazard is no power law where collapse happens, or the levels are too few there."
        )


def add_exceedance(own: UncertainOutcome, curve: HazardCurve, findings: Findings) -> None:
    """Eqs. 44 and 45, at the losses that are exceeded once in each of some return periods."""
    vulnerability, scatter = own.vulnerability, own.scatter(own.names)
    kept = vulnerability.means > 0
    if kept.sum() < 2:
        return
    levels, mean = vulnerability.im[kept], (own.profile + scatter.shift)[kept, 0]
    aleatory = np.log1p([(d.std / d.mean) ** 2 for d in vulnerability.distributions if d.mean > 0])
    epistemic = np.log1p(np.maximum((scatter.left * scatter.right).sum(axis=0)[kept, 0], 0.0) / mean**2)
    log_medians = np.log(mean * own.factor.median) - (aleatory + epistemic) / 2
    im, rates = _slices(curve, levels[0], levels[-1])
    medians, *squares = (np.interp(np.log(im), np.log(levels), each) for each in (log_medians, aleatory, epistemic))
    band, of_hazard, strays = own.band(own.names), own.band([HAZARD]).dispersion, []
    reached = {int(np.count_nonzero(band.mean[1:] >= 1 / years)) for years in _RETURN_PERIODS}
    for column in sorted(reached - {0, own.values.size}):
        weights = rates * np.interp(im, levels, (own.profile + scatter.shift)[kept, column].clip(0))
        if not _spread(weights) or (loss := PowerLaw.fit(im, np.exp(medians), weights)).exponent < 0.1:
            continue
        hazard, value = PowerLaw.fit(im, curve.rate(im), weights), float(own.values[column - 1])
        within, between = (math.sqrt(np.average(each, weights=weights)) for each in squares)
        spread = {"aleatory": within, "epistemic": math.hypot(between, own.factor.dispersion)}
        closed = exceedance_rate(hazard, loss, value, **spread, of_hazard=of_hazard[column])
        numerical, outcome = (band.mean[column], band.dispersion[column]), vulnerability.outcome
        laws = hazard.coefficient, -hazard.exponent, loss.coefficient, loss.exponent, *spread.values()
        agrees = _agree(closed, numerical)
        if closed[0] > _ABSURD * numerical[0]:
            closed = math.nan, math.nan
        findings.add("closed_forms", [(outcome.name, outcome.unit, value, *laws, *closed, *numerical, agrees)])
        strays += [f"{value:,.10g} {outcome.unit}"] * (not agrees)
    if strays:
        warn(
            f"the closed form for the rate of exceeding a {vulnerability.outcome.label} of {listed(strays)} strays "
            "from the numerical result, which is the one that is reported. Power laws fit this building poorly there."
        )
