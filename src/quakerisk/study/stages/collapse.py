"""Counts of collapses, the fragility that fits them, the annual rate of collapse, and the regression of a cloud."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.hazard import HazardCurve
from quakerisk.response import CollapseFragility, fit_collapse
from quakerisk.response.collapse import fit_capacities
from quakerisk.response.collapse_file import Counts
from quakerisk.study.findings import Findings
from quakerisk.study.stages.analyses import Shaking
from quakerisk.study.stages.incremental import bracket
from quakerisk.study.structure_schema import CollapseFragilitySection

Run = tuple[float, str, bool]  # an analysis: its intensity, its record, and whether it collapsed
_POINTS = 100
_MOST_BEYOND, _MOST_BELOW = 0.1, 0.02  # of the annual rate
_VAGUE = 2.0  # the median's upper bound over its lower one


def counted(runs: Sequence[Run]) -> Counts:
    fell: dict[float, list[bool]] = defaultdict(list)
    for im, _, collapsed in runs:
        fell[im].append(collapsed)
    return Counts(*np.reshape([(im, sum(own), len(own)) for im, own in fell.items()], (-1, 3)).T)


def observations(
    counts: Counts | None, runs: Sequence[Run], incremental: Sequence[Shaking]
) -> tuple[Floats, list[str]]:
    """The rows stood, fell and counts that a fragility was fitted to, and the record of each, where that is known."""
    if counts:
        im, fell, total = counts
        return np.hstack([[0 * im, im, fell], [im, np.inf * im, total - fell]]), []
    if incremental:
        names = list(dict.fromkeys(own.motion for own in incremental))
        return np.array([(*bracket(incremental, name), 1) for name in names]).T, names
    return np.array([(0, im, 1) if fell else (im, np.inf, 1) for im, _, fell in runs]).T, [name for _, name, _ in runs]


def run_collapse(
    section: CollapseFragilitySection | None,
    counts: Counts,
    incremental: Sequence[Shaking],
    curve: HazardCurve | None,
    findings: Findings,
) -> CollapseFragility | None:
    """With `incremental` analyses, each record's own intensity of collapse is fitted in place of the counts."""
    if not (section or counts.collapses.any()):
        return None
    findings.add("collapse_counts", zip(counts.im, counts.runs.astype(int), counts.collapses.astype(int), strict=True))
    confidence, brackets = (
        (section or CollapseFragilitySection()).confidence,
        {name: bracket(incremental, name) for name in dict.fromkeys(own.motion for own in incremental)},
    )
    findings.add(
        "collapse_intensities",
        ((name, stood, fell if fell < math.inf else math.nan) for name, (stood, fell) in brackets.items()),
    )
    try:
        stood, fell = np.reshape(list(brackets.values()), (-1, 2)).T
        fit = (
            fit_capacities(stood, fell, np.ones(stood.size), confidence)
            if brackets
            else fit_collapse(*counts, confidence=confidence)
        )
    except InputError as error:
        warn(
            f"{counts.collapses.sum():g} of {counts.runs.sum():g} analyses collapsed, "
            f"but {error.problems[0].cause} {error.problems[0].remedy}"
        )
        return None
    rows = [
        ("median", "g", fit.median, *fit.median_bounds),
        ("dispersion", "-", fit.dispersion, *fit.dispersion_bounds),
    ]
    if curve:
        rows.append(("annual_rate", "1/yr", fit.annual_rate(curve), *fit.annual_rate_bounds(curve)))
        _check_range(fit, curve)
    findings.add("collapse_fit", ((*row, confidence) for row in rows))
    im = np.linspace(0, max(1.1 * counts.im.max(), fit.median * math.exp(min(fit.dispersion, 0.5))), _POINTS + 1)[1:]
    findings.add("collapse_fragility", zip(im, fit.probability(im), *fit.probability_bounds(im), strict=True))
    if fit.median_bounds[1] > _VAGUE * fit.median_bounds[0]:
        warn(
            (
                "the collapse fragility is poorly fixed: its median may be from {:.2g} to {:.2g} g. Add runs, "
                "and levels at which more of them collapse."
            ).format(*fit.median_bounds)
        )
    return fit


def _check_range(fit: CollapseFragility, curve: HazardCurve) -> None:
    (first, last), rate = fit.probability(curve.im[[0, -1]]), fit.annual_rate(curve)
    if curve.annual_rates[-1] * (1 - last) > _MOST_BEYOND * rate:
        most = rate + curve.annual_rates[-1] * (1 - last)
        warn(
            f"the hazard curve ends at {curve.im[-1]:g} g, where the building may still stand. "
            f"The fitted fragility's annual rate of collapse, {rate:.3g} in collapse_fit.csv, could be up to "
            f"{most:.3g}. Extend the curve."
        )
    if curve.annual_rates[0] * first > _MOST_BELOW * rate:
        warn(
            f"the building may already collapse at {curve.im[0]:g} g, where the hazard curve starts, "
            "so every annual rate of collapse is too low. Extend the curve."
        )


def fit_cloud(shakings: Sequence[Shaking], findings: Findings) -> None:
    """The power law of Cornell, Jalayer, Hamburger and Foutch 2002, through the analyses that stood."""
    standing = [own for own in shakings if not own.collapsed]
    if len({own.im for own in standing}) < 3:
        return
    x = np.log([own.im for own in standing])
    for kind, unit in (("PID", "ratio"), ("PFA", "g")):
        y = np.log(
            [
                max(
                    peak
                    for demand, peak in own.peaks.items()
                    if demand.kind == kind and demand.location and demand.angle in (0, 90)
                )
                for own in standing
            ]
        )
        exponent, intercept = np.polyfit(x, y, 1)
        scatter = math.sqrt(((y - intercept - exponent * x) ** 2).sum() / (x.size - 2))
        findings.add("cloud", [(kind, unit, math.exp(intercept), exponent, scatter, x.size)])
