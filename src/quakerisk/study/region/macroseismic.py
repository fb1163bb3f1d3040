"""The macroseismic method in a study: its model, and damage grades from hazard curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, Problems, listed, located, suggest, warn
from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.curve_file import read_hazard_curves
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.region.macroseismic import BetaCurves, IndexRules, IntensityConversion, IntensityCurve, Macroseismic
from quakerisk.region.macroseismic.grades import GRADES
from quakerisk.region.macroseismic.indices import CURVES, Indices, vulnerability_indices
from quakerisk.region.portfolio import Portfolio
from quakerisk.study.region.macroseismic_schema import MacroseismicSection

if TYPE_CHECKING:
    from quakerisk.study.findings import Findings
    from quakerisk.study.schema import Study

_PLACE = "region.macroseismic"
_CONVERSION_KEYS = ("conversion", "imt", "scatter", "highest_intensity")
_MOST_BEYOND = 0.1  # of a grade's rate, from shaking beyond the curve's end
_TABULATED = 0.25  # degrees


@dataclass(frozen=True, eq=False)
class Site:
    """`conversion` is None if the hazard was given in intensity. It counts all shaking from `start` up."""

    hazard: IntensityCurve
    conversion: IntensityConversion | None
    start: float


@dataclass(frozen=True, eq=False)
class GradeInputs:
    """The table of `indices` names each asset's `site`."""

    section: MacroseismicSection
    portfolio: Portfolio
    indices: Indices
    sites: Mapping[str, Site]
    years: tuple[float, ...]

    @property
    def reasons(self) -> dict[int, str]:
        return self.indices.reasons

    @property
    def assets(self) -> pd.DataFrame:
        """Those that were classified."""
        return self.portfolio.assets.iloc[self.indices.table.index]


def macroseismic_model(section: MacroseismicSection) -> Macroseismic:
    """For a ShakeMap, a rupture or a catalogue."""
    with located(None, _PLACE):
        if section.intensity_curves or section.acceleration_curves or "site_column" in section.model_fields_set:
            remedy = "Remove intensity_curves, acceleration_curves and site_column, or else the other shaking."
            raise InputError("hazard curves cannot be used with a ShakeMap, a rupture or a catalogue.", remedy)
        if section.imt is None and not isinstance(section.conversion, str):
            raise InputError("the conversion does not say what it converts.", 'Set imt, such as "PGA".')
        return _model(section, _conversion(section, section.imt or "PGA"))


def _model(section: MacroseismicSection, conversion: IntensityConversion) -> Macroseismic:
    rules = IndexRules(**{name: getattr(section, name) for name in IndexRules.model_fields})
    return Macroseismic(conversion, rules, section.repair_ratios, section.lowest_intensity)


def _conversion(section: MacroseismicSection, imt: str) -> IntensityConversion:
    own, highest = section.conversion, section.highest_intensity
    if isinstance(own, str):
        return IntensityConversion.published(own, imt, scatter=bool(section.scatter), highest=highest)
    if section.scatter and not own.sigma:
        raise InputError("scatter is set, but the conversion has no sigma.", "Give its sigma, or remove scatter.")
    sigma = 0.0 if section.scatter is False else own.sigma
    return IntensityConversion(imt, tuple(own.intercepts), tuple(own.slopes), tuple(own.breaks), sigma, highest)


def read_grades(
    section: MacroseismicSection,
    portfolio: Portfolio,
    curve: HazardCurve | None,
    imt: IntensityMeasure | None,
    study: "Study",
) -> GradeInputs:
    """`curve` and `imt` are those of [hazard], if the study has it."""
    with located(None, _PLACE):
        rules = _model(section, IntensityConversion.published()).rules
        sites = _sites(section, curve, imt)
        indices = _with_sites(vulnerability_indices(portfolio, rules), portfolio, section, list(sites))
    if indices.table.empty:
        reasons = " ".join(list(dict.fromkeys(indices.reasons.values()))[:3])
        remedy = f"The types are {listed(rules.all_types, most=24)}."
        raise InputError(f"no asset can be classified. {reasons}", remedy, portfolio.path)
    used = set(indices.table["site"].unique())
    if unused := [name for name in sites if name not in used]:
        warn(f"no asset that was classified has the hazard curve of {listed(unused)}.")
    sites = {name: site for name, site in sites.items() if name in used}
    for name, site in sites.items():
        with located(None, f"{_PLACE}, {_curve_of(name)}"):
            site.hazard.occurrences(section.lowest_intensity)
        if site.start > section.lowest_intensity:
            warn(
                f"{_curve_of(name)} leaves out shaking below intensity {site.start:.1f}, though damage begins at "
                f"{section.lowest_intensity:g}. The low grades' rates are too small: extend it to weaker shaking."
            )
    return GradeInputs(section, portfolio, indices, sites, tuple(study.risk.years))


def _curve_of(site: str) -> str:
    return "the hazard curve" if site == "site" else f"the hazard curve of {site}"


def _sites(section: MacroseismicSection, curve: HazardCurve | None, imt: IntensityMeasure | None) -> dict[str, Site]:
    names = [*section.intensity_curves, *section.acceleration_curves]
    if bool(names) == (curve is not None):
        raise InputError(
            "the hazard is given twice." if names else "the study has no shaking.",
            f"Give either [hazard], or intensity_curves or acceleration_curves under [{_PLACE}].",
        )
    if curve is not None:
        return {"site": _converted(section, curve, imt)}
    if len({name.strip().lower() for name in names}) < len(names):
        raise InputError(f"a site has two hazard curves, among {listed(names)}.", "Give each site one.")
    if not section.acceleration_curves and (idle := [k for k in _CONVERSION_KEYS if k in section.model_fields_set]):
        warn(f"the hazard is given in intensity, so these keys were not used: {listed(idle)}.")
    problems = Problems()
    sites = {name: problems.attempt(_in_intensity, path) for name, path in section.intensity_curves.items()}
    for name, path in section.acceleration_curves.items():
        sites[name] = problems.attempt(_in_acceleration, section, name, path)
    problems.raise_any()
    return {name: site for name, site in sites.items() if site}


def _in_intensity(path: Path) -> Site:
    hazard = IntensityCurve.read(path)
    return Site(hazard, None, float(hazard.intensities[0]))


def _in_acceleration(section: MacroseismicSection, name: str, path: Path) -> Site:
    curves = read_hazard_curves(path)
    wanted = IntensityMeasure.parse(section.imt) if section.imt else None
    with located(path):
        if len(sites := dict.fromkeys(own.site for own in curves)) > 1:
            if name not in sites:
                raise InputError(f"the file has several sites, and none is '{name}'.", suggest(name, sites))
            curves = [own for own in curves if own.site == name]
        curves = [own for own in curves if wanted and own.imt and own.imt.period == wanted.period] or curves
        if len(curves) > 1:
            measures = listed(own.imt.name for own in curves if own.imt)
            raise InputError(f"there are curves for {measures}.", f"Set imt under [{_PLACE}] to one of them.")
        return _converted(section, curves[0].curve, curves[0].imt)


def _converted(section: MacroseismicSection, curve: HazardCurve, imt: IntensityMeasure | None) -> Site:
    wanted = IntensityMeasure.parse(section.imt) if section.imt else imt
    if wanted is None:
        raise InputError("the hazard curve does not say what it measures.", f'Set imt under [{_PLACE}], such as "PGA".')
    if imt and imt.period != wanted.period:
        raise InputError(f"the hazard curve is for {imt.name}, but imt is {wanted.name}.", "Make them the same.")
    conversion = _conversion(section, wanted.name)
    # With scatter, weaker motions than the curve's first would sometimes have reached higher intensities.
    start = float(conversion.unbounded(curve.im[0])) + 2 * conversion.sigma
    return Site(IntensityCurve.converted(curve, conversion), conversion, start)


def _with_sites(indices: Indices, portfolio: Portfolio, section: MacroseismicSection, names: list[str]) -> Indices:
    key = section.site_column
    column, chosen = portfolio.column(key), "site_column" in section.model_fields_set
    if not (section.intensity_curves or section.acceleration_curves):
        if chosen:
            warn("site_column was not used: [hazard] gives one curve for all assets.")
        return replace(indices, table=indices.table.assign(site=names[0]))
    if len(names) == 1 and not chosen:
        return replace(indices, table=indices.table.assign(site=names[0]))
    if column is None:
        remedy = f"Add it, with {listed(names)}, or set site_column. {suggest(key, map(str, portfolio.columns))}"
        raise InputError(f"there is no column {key} to choose each asset's hazard curve.", remedy, portfolio.path)
    texts = pd.Series(column.fillna("").to_numpy()[indices.table.index], indices.table.index).str.strip()
    sites = texts.str.lower().map({name.strip().lower(): name for name in names})
    lost = {
        int(row): f"Its {key}, {text}, has no hazard curve." if text else f"It has no {key} to choose its hazard curve."
        for row, text in zip(texts.index[sites.isna()], texts.loc[sites.isna()], strict=True)
    }
    table = indices.table.assign(site=sites).loc[sites.notna()]
    return replace(indices, table=table, reasons=dict(sorted((indices.reasons | lost).items())))


def run_grades(inputs: GradeInputs, by: Mapping[str, "pd.Series[str]"], findings: "Findings") -> None:
    """`by` has columns of the whole portfolio, by which the buildings are also counted."""
    names, grades = inputs.assets["asset"].to_numpy(), np.arange(1, GRADES + 1)
    findings.add("vulnerability_indices", inputs.indices.table.assign(asset=names))
    for name, site in inputs.sites.items():
        low, high = site.hazard.intensities[[0, -1]]
        levels = np.union1d([low, high], _TABULATED * np.arange(np.ceil(low / _TABULATED), high / _TABULATED))
        findings.add("intensity_hazard", zip([name] * len(levels), levels, site.hazard.rate(levels), strict=True))
    rates = _annual_rates(inputs)
    keys = {"asset": np.repeat(names, GRADES), "grade": np.tile(grades, len(names))}
    findings.add("grade_rates", pd.DataFrame(keys | _bounds(rates, "annual_rate")))
    number = inputs.assets["number"].to_numpy()
    groups = {"": np.full(len(names), "")}
    groups |= {name: own.fillna("").astype(str).to_numpy()[inputs.indices.table.index] for name, own in by.items()}
    parts = {name: pd.factorize(own, sort=True) for name, own in groups.items()}
    for years in inputs.years:
        chances = -np.expm1(-rates * years)
        findings.add("grade_probabilities", pd.DataFrame(keys | {"years": years} | _bounds(chances, "probability")))
        for name, (places, labels) in parts.items():
            counts = np.array([[np.bincount(places, own * number) for own in curve.T] for curve in chances])
            columns = {
                "by": name,
                "part": np.repeat(labels, GRADES),
                "buildings": np.repeat(np.bincount(places, number), GRADES),
                "years": years,
                "grade": np.tile(grades, len(labels)),
            }
            findings.add("grade_counts", pd.DataFrame(columns | _bounds(counts.swapaxes(1, 2), "mean")))
    if inputs.section.repair_ratios:
        ratios, value = rates @ np.diff(inputs.section.repair_ratios, prepend=0.0), inputs.assets["value"].to_numpy()
        if unknown := int(np.isnan(value).sum()):
            warn(f"{unknown:,} of the {len(value):,} assets have no value, and so only a loss ratio.")
        columns = {"asset": names, "annual_loss_ratio": ratios[1], "unit": inputs.portfolio.currency}
        findings.add("grade_losses", pd.DataFrame(columns | _bounds(ratios * value, "mean")))


def _bounds(by_curve: Floats, mean: str) -> dict[str, Floats]:
    return dict(zip(("lower", mean, "upper"), by_curve.reshape(len(CURVES), -1), strict=True))


def _annual_rates(inputs: GradeInputs) -> Floats:
    """By curve, asset and grade."""
    curves = [inputs.indices.curves(which) for which in CURVES]
    a, b = np.array([own.a for own in curves]), np.array([own.b for own in curves])
    rates, number = np.empty((*a.shape, GRADES)), inputs.assets["number"].to_numpy()
    for name, rows in inputs.indices.table.groupby("site").indices.items():
        site = inputs.sites[str(name)]
        own = BetaCurves(a[:, rows], b[:, rows])
        rates[:, rows] = own.annual_rates(site.hazard, lowest_intensity=inputs.section.lowest_intensity)
        end = float(site.hazard.intensities[-1])
        beyond = site.hazard.annual_rates[-1] * (number[rows] @ BetaCurves(own.a[1], own.b[1]).exceedance(end))
        shares = beyond / np.maximum(number[rows] @ rates[1, rows], np.finfo(float).tiny)
        if (over := np.flatnonzero(shares > _MOST_BEYOND)).size:
            capped = site.conversion is not None and end >= site.conversion.highest
            warn(
                f"{_curve_of(str(name))} ends at intensity {end:.1f}{', where the conversion stops' * capped}. "
                f"Stronger shaking counts as that, and gives {shares[over[0]]:.0%} of the rate of grade {over[0] + 1}"
                f"{' and more of the higher grades' * bool(over.size > 1)}, which is therefore too small. "
                + ("Set highest_intensity to extrapolate." if capped else "Extend the curve.")
            )
    return rates
