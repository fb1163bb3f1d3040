"""What a regional study names, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Integers
from quakerisk.core.errors import InputError, Problems, listed, located, warn
from quakerisk.hazard import HazardModel, sphere
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.region.building_model import BuildingModel, Classified
from quakerisk.region.models import ZONES, published_parameters, read_parameters
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.shakemap import ShakeMap, read_shakemap
from quakerisk.region.shaking.kinds import Mapped, Scenario, of_rupture
from quakerisk.study.hazard_inputs import Hazard, chosen_models, read_hazard_model
from quakerisk.study.hazard_schema import SiteSection
from quakerisk.study.region.loss_curves import LossCurveInputs, read_loss_curves
from quakerisk.study.region.macroseismic import GradeInputs, macroseismic_model, read_grades
from quakerisk.study.region.models_schema import building_model
from quakerisk.study.region.portfolio_inputs import commonest_reasons, groups_of, valued_portfolio, warn_of_unassessed
from quakerisk.study.region.schema import RegionSection
from quakerisk.study.schema import Study

_ONE_SITE = 25.0  # km


@dataclass(frozen=True, eq=False)
class Shaken:
    """The `rows` of the portfolio that can be assessed, as a portfolio of their own, and what shakes them."""

    rows: Integers
    portfolio: Portfolio
    model: BuildingModel
    classified: Classified
    shaking: Mapped | Scenario | HazardModel
    shakemap: ShakeMap | None


@dataclass(eq=False)
class RegionInputs:
    """`reasons` says, by row, why an asset is left out. `by` has the columns by which results are summed."""

    section: RegionSection
    portfolio: Portfolio | None = None
    by: Mapping[str, "pd.Series[str]"] = field(default_factory=dict)
    reasons: Mapping[int, str] = field(default_factory=dict)
    shaken: Shaken | None = None
    grades: GradeInputs | None = None
    loss_curves: LossCurveInputs | None = None

    @property
    def unassessed(self) -> dict[str, Mapping[int, str]]:
        """The reasons of each analysis that leaves out an asset."""
        buildings = self.loss_curves.region.buildings if self.loss_curves else None
        found = {"damage": self.reasons, "loss curves": buildings.left_out if buildings else {}}
        return {analysis: reasons for analysis, reasons in found.items() if reasons}


def read_region(study: Study, section: RegionSection, hazard: Hazard | None) -> RegionInputs:
    """Raise one error that names every problem found."""
    inputs, read = RegionInputs(section), Problems()
    portfolio = inputs.portfolio = read.at("region.portfolio", valued_portfolio, section)
    if portfolio is not None:
        inputs.by = read.at("region.by", groups_of, portfolio, section.by) or {}
    if section.shaken:
        model, source = read.at("region.model", _model, section), read.at("region", _source, study, section)
        if portfolio is not None and model and source:
            read.at("region", _prepare, inputs, portfolio, model, source)
    elif section.graded and portfolio is not None:
        curve, imt = (hazard.curve, hazard.imt) if hazard else (None, None)
        inputs.grades = read.at("region", read_grades, section.macroseismic, portfolio, curve, imt, study)
        inputs.reasons = inputs.grades.reasons if inputs.grades else {}
        if hazard:
            _warn_of_one_curve(portfolio, study.hazard.site)
    if section.loss_curves and (portfolio is not None or not section.portfolio):
        own = section.loss_curves, portfolio, study
        inputs.loss_curves = read.at("region.loss_curves", read_loss_curves, *own)
    read.raise_any()
    _warn_of_idle_parameters(section)
    for analysis, reasons in inputs.unassessed.items():
        assert portfolio is not None
        warn_of_unassessed(portfolio, analysis, reasons)
    return inputs


def _warn_of_one_curve(portfolio: Portfolio, site: SiteSection | None) -> None:
    if portfolio.assets["vs30"].nunique() > 1:
        warn("the portfolio's vs30 was not used: one hazard curve serves every asset.")
    places = sphere.unit_vectors(portfolio.assets[["lon", "lat"]].dropna())
    known = [site.lon, site.lat] if site and site.lon is not None and site.lat is not None else None
    centre = sphere.unit_vectors(known) if known else sphere.normalised(places.sum(axis=0))
    if (farthest := sphere.distance(places, centre).max(initial=0.0)) > _ONE_SITE:
        where = "its site" if known else "their centre"
        warn(f"one hazard curve serves every asset, though they lie up to {farthest:.0f} km from {where}.")


def _model(section: RegionSection) -> BuildingModel:
    if section.model == "macroseismic":
        return macroseismic_model(section.macroseismic)
    return building_model(section.model or "", section)


def _source(study: Study, section: RegionSection) -> ShakeMap | Scenario | HazardModel:
    if section.shakemap:
        return read_shakemap(section.shakemap, uncertainty=section.shakemap_uncertainty)
    if section.rupture:
        with located(None, "region.rupture.model"):
            return of_rupture(section.rupture, chosen_models(section.rupture.model), section.fields)
    return read_hazard_model(study.hazard)


def _prepare(
    inputs: RegionInputs, portfolio: Portfolio, model: BuildingModel, source: ShakeMap | Scenario | HazardModel
) -> None:
    section, classified = inputs.section, model.classify(portfolio)
    reasons = dict(classified.reasons)
    lon, lat, vs30 = (portfolio.assets[name].to_numpy() for name in ("lon", "lat", "vs30"))
    faults = {"It has no place.": np.isnan(lon + lat)}
    if section.model != "macroseismic" or section.macroseismic.repair_ratios:
        faults["It has no value."] = portfolio.assets["value"].isna().to_numpy()
    if isinstance(source, ShakeMap):
        faults["It lies off the ShakeMap."] = np.isnan([source.median(lon, lat, own) for own in model.periods]).any(0)
    elif section.vs30 is None and np.isnan(vs30).all():
        raise InputError(
            "the ground is not known.", "Set it in m/s, or give the portfolio a column vs30.", place="region.vs30"
        )
    elif section.vs30 is None:
        faults["It has no vs30, and [region] sets none."] = np.isnan(vs30)
    for reason, holds in faults.items():
        reasons = dict.fromkeys(np.flatnonzero(holds).tolist(), reason) | reasons
    rows = np.delete(np.arange(len(portfolio)), list(reasons))
    if not rows.size:
        remedy = (
            "Check its columns, and that lon and lat are not swapped. A taxonomy table maps your own kinds to ours."
        )
        raise InputError(f"no asset can be assessed. {commonest_reasons(reasons)}", remedy, portfolio.path)
    kept = replace(portfolio, assets=portfolio.assets.iloc[rows], columns=portfolio.columns.iloc[rows])
    shakemap = source if isinstance(source, ShakeMap) else None
    shaking = _mapped(source, kept, model, section) if isinstance(source, ShakeMap) else source
    if not shakemap:
        _check_ground(kept, section)
    inputs.reasons = dict(sorted(reasons.items()))
    inputs.shaken = Shaken(
        rows, kept, model, Classified(classified.classes, classified.index[rows], {}), shaking, shakemap
    )


def _warn_of_idle_parameters(section: RegionSection) -> None:
    curves = section.loss_curves
    file = section.parameters or (curves.parameters if curves else None)
    own = set(read_parameters(file).estimates) - set(published_parameters().estimates) if file else set()
    used = {
        True: curves and curves.districts,
        False: section.model == "mahsuli-haukaas" or (curves and curves.buildings),
    }
    for of_zones in sorted({each.subject in ZONES for each in own}):
        if not used[of_zones]:
            what = "zones" if of_zones else "buildings"
            warn(f"its parameters for {what} were not used, since those models take no part in this study.", file)


def _check_ground(portfolio: Portfolio, section: RegionSection) -> None:
    if section.vs30 and portfolio.assets["vs30"].notna().all():
        warn("vs30 under [region] was not used, since every asset has its own.")


def _mapped(shakemap: ShakeMap, portfolio: Portfolio, model: BuildingModel, section: RegionSection) -> Mapped:
    place = portfolio.assets["lon"].to_numpy(), portfolio.assets["lat"].to_numpy()
    medians = np.maximum([shakemap.median(*place, period) for period in model.periods], 1e-9)
    spreads = [shakemap.dispersion(*place, period) for period in model.periods]
    known = all(own is not None for own in spreads)
    if section.shaking == "sampled" and not (known or section.scatter.dispersion):
        names = (IntensityMeasure.named_for(p) for p, own in zip(model.periods, spreads, strict=True) if own is None)
        remedy = 'Set shakemap_uncertainty, or dispersion under [region.scatter], or shaking = "median".'
        raise InputError(f"the ShakeMap does not say how uncertain its {listed(names)} is.", remedy, shakemap.path)
    return Mapped(np.log(medians), np.array(spreads) if known else None, shakemap.magnitude, section.fields)
