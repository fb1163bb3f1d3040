"""Hazard curves, uniform hazard spectra, disaggregation and conditional spectra."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located, warn
from quakerisk.hazard import HazardCurve, HazardModel, Site, SiteHazard
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.hazard.psha import LEVELS, HazardCurves, SiteRates
from quakerisk.study.findings import Findings
from quakerisk.study.hazard_inputs import Hazard
from quakerisk.study.hazard_schema import HazardSection
from quakerisk.study.runner import Runner

_SPECTRUM = (0.0, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)  # s, where a single site's study names none
_TASKS, _FEWEST_SITES, _MOST_SITES = 16, 16, 256  # the last two in one task


def run_hazard(
    section: HazardSection, hazard: Hazard, levels: Sequence[float], runner: Runner, findings: Findings
) -> None:
    """`levels` are the building's, which are disaggregated too."""
    if hazard.model and hazard.imt:
        _from_sources(section, hazard.model, hazard.imt, hazard.sites, levels, runner, findings)
        return
    by_site: dict[str, dict[float, HazardCurve]] = defaultdict(dict)
    for own in sorted(hazard.curves, key=lambda own: not _is_main(own.imt, hazard.imt)):
        imt = hazard.imt if _is_main(own.imt, hazard.imt) and hazard.imt else own.imt
        findings.add(
            "hazard",
            (
                (own.site, imt.name if imt else "", *point)
                for point in zip(own.curve.im, own.curve.annual_rates, strict=True)
            ),
        )
        by_site[own.site][imt.period if imt else 0.0] = own.curve
    for site, curves in by_site.items():
        if len(curves) > 1 or "return_periods" in section.model_fields_set:
            findings.add("uhs", _uniform_hazard(section, site, dict(sorted(curves.items()))))


def _is_main(own: IntensityMeasure | None, main: IntensityMeasure | None) -> bool:
    return not (own and main) or bool(np.isclose(own.period, main.period, rtol=0.01))


def _uniform_hazard(
    section: HazardSection, site: str, curves: dict[float, HazardCurve]
) -> Iterator[tuple[str, float, float, str, float]]:
    """A default return period that a curve does not reach is left out; one that was asked for is an error."""
    for years in section.return_periods:
        try:
            with located(None, f"hazard.return_periods, {years:g} years at the site {site}"):
                yield from [(site, years, period, "g", curve.intensity(1 / years)) for period, curve in curves.items()]
        except InputError:
            if "return_periods" in section.model_fields_set:
                raise
            warn(f"a curve never reaches a return period of {years:g} years, so uhs.csv leaves that out for its site.")


def _from_sources(
    section: HazardSection,
    model: HazardModel,
    imt: IntensityMeasure,
    sites: Sequence[Site],
    levels: Sequence[float],
    runner: Runner,
    findings: Findings,
) -> None:
    names = {imt.period: imt.name}
    names |= {period: IntensityMeasure.named_for(period) for period in section.periods or () if period not in names}
    longest = min(branch.periods[1] for branch in model.branches)
    further = (
        [p for p in _SPECTRUM if p <= longest and p not in names] if section.periods is None and len(sites) == 1 else []
    )
    periods, grid = [*names, *further], np.union1d(LEVELS, section.levels or [])
    curves = _curves(model, sites, np.array(periods, dtype=float), grid, runner)
    with runner.timed("Hazard"):
        _tabulate(section, model, imt, sites, list(names.values()), curves, levels, findings)


def _curves(model: HazardModel, sites: Sequence[Site], periods: Floats, levels: Floats, runner: Runner) -> HazardCurves:
    """Sites on one ground share their ground motions, so they go together. The division is the same for any workers."""
    order = np.argsort([site.vs30 for site in sites], kind="stable")
    size = min(max(len(sites) // _TASKS, _FEWEST_SITES), _MOST_SITES)
    tasks = [(model, [sites[i] for i in order[at : at + size]], periods, levels) for at in range(0, len(sites), size)]
    parts, back = runner.map("Hazard", HazardModel._rates, SiteRates, tasks), np.argsort(order)
    rates, outside = (
        np.concatenate(arrays, axis=1).take(back, axis=1)
        for arrays in ([part.rates for part in parts], [part.outside for part in parts])
    )
    return model._curves_of(SiteRates(rates, outside), sites, periods, levels)


def _tabulate(
    section: HazardSection,
    model: HazardModel,
    imt: IntensityMeasure,
    sites: Sequence[Site],
    names: Sequence[str],
    curves: HazardCurves,
    levels: Sequence[float],
    findings: Findings,
) -> None:
    periods, grid = curves.periods.tolist(), curves.levels
    shown = np.isin(grid, section.levels or LEVELS)
    findings.add("hazard", _table(sites, names, grid, curves.mean, shown, keep_zeros=bool(section.levels)))
    if len(model.branches) > len({branch.region for branch in model.branches}):
        for fraction, rates in zip(section.fractiles, curves.fractiles(section.fractiles), strict=True):
            table = _table(sites, names, grid, rates, shown, keep_zeros=bool(section.levels))
            findings.add("hazard_fractiles", table.assign(fractile=fraction))
    for index, site in enumerate(sites):
        spectra = list(
            _uniform_hazard(
                section, site.name, _by_period(curves, index, strict="return_periods" in section.model_fields_set)
            )
        )
        findings.add("uhs", spectra)
        if len(sites) == 1 if section.disaggregate is None else section.disaggregate:
            design = [im for *_, period, _, im in spectra if period == imt.period]
            _disaggregate(
                SiteHazard(model, site, imt.period),
                imt,
                sorted({*design, *levels}),
                sorted(periods),
                bool(section.truncation),
                findings,
            )


def _by_period(curves: HazardCurves, site: int, *, strict: bool) -> dict[float, HazardCurve]:
    if not strict and (np.count_nonzero(curves.mean[site], axis=1) < 2).any():
        return {}
    return {float(curves.periods[index]): curves.curve(site, int(index)) for index in np.argsort(curves.periods)}


def _table(
    sites: Sequence[Site], imts: Sequence[str], levels: Floats, rates: Floats, shown: np.ndarray, *, keep_zeros: bool
) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [[site.name for site in sites], imts, levels[shown].tolist()], names=["site", "imt", "im"]
    )
    table = pd.DataFrame({"annual_rate": rates[:, : len(imts), shown].ravel()}, index=index).reset_index()
    return table if keep_zeros else table.loc[(table.annual_rate > 0) | (table.im == levels[0])]


def _disaggregate(
    around: SiteHazard,
    imt: IntensityMeasure,
    levels: Sequence[float],
    periods: Sequence[float],
    scatter: bool,
    findings: Findings,
) -> None:
    for im in (im for im in levels if around.reaches(im)):
        findings.add("disaggregation", around.disaggregate(im).assign(site=around.site.name, imt=imt.name, im=im))
        if scatter:
            own = around.conditional_spectrum(im, periods)
            points = zip(own.periods, own.median, own.dispersion, strict=True)
            findings.add(
                "conditional_spectra",
                (
                    (around.site.name, imt.name, im, p, "g", *rest, own.magnitude, own.distance, own.epsilon)
                    for p, *rest in points
                ),
            )
