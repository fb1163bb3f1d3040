"""A study's hazard, from its curves or from its sources, and the target spectra that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, located
from quakerisk.hazard import HazardCurve, HazardModel, Integration, Site, SiteHazard, read_hazard_curves, read_sources
from quakerisk.hazard.curve_file import NamedCurve, at_site, of_measure
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.hazard.logic_tree import Choice
from quakerisk.hazard.models.base import PGA_PERIOD
from quakerisk.hazard.sites import read_sites
from quakerisk.hazard.source_file import check_sources
from quakerisk.motions import Target
from quakerisk.study.hazard_schema import HazardSection, SiteSection
from quakerisk.study.limits import check_hazard
from quakerisk.study.user_code import load

_WIDEST_GAP, _AFTER_PGA = 5.0, 0.3  # a ratio of periods, and s
_TARGET_STEP = 0.15  # in the logarithm of the period


@dataclass(eq=False)
class Hazard:
    """Either the user's `curves`, or a `model` with its `sites`."""

    imt: IntensityMeasure | None
    curves: Sequence[NamedCurve] = ()
    model: HazardModel | None = None
    sites: Sequence[Site] = ()
    _computed: dict[float, HazardCurve] = field(default_factory=dict)

    @cached_property
    def curve(self) -> HazardCurve:
        """The one on which a building is assessed."""
        if self.model and self.imt:
            return self._curves_at([self.imt.period])[0]
        return of_measure(at_site(self.curves, None, None), self.imt).curve

    @cached_property
    def around(self) -> SiteHazard | None:
        return SiteHazard(self.model, self.sites[0], self.imt.period) if self.model and self.imt else None

    def _curves_at(self, periods: Sequence[float]) -> list[HazardCurve]:
        assert self.model
        if len(self.sites) > 1:
            raise InputError(
                f"a building stands on one site, but there are {len(self.sites)}.", "Set site in place of sites."
            )
        if new := [period for period in periods if period not in self._computed]:
            curves = self.model.curves(self.sites, new, quiet=True)
            self._computed |= {period: curves.curve(0, index) for index, period in enumerate(new)}
        return [self._computed[period] for period in periods]

    @cached_property
    def alternatives(self) -> list[tuple[list[HazardCurve], Floats]]:
        """For each region that has several models: the curve if each of them is the true one, and their weights."""
        regions = [branch.region for branch in self.model.branches] if self.model else []
        if not (self.model and self.imt and len(set(regions)) < len(regions)):
            return []
        curves = self.model.curves(self.sites, [self.imt.period], self.curve.im, quiet=True)
        rates, weights = curves.by_branch[:, 0, 0], np.array([branch.weight for branch in curves.branches])
        result = []
        for region in (region for region in dict.fromkeys(regions) if regions.count(region) > 1):
            own = np.array(regions) == region
            paths = np.minimum.accumulate(rates[own] + weights[~own] @ rates[~own], axis=1)
            result.append(([HazardCurve(self.curve.im, np.maximum(path, 1e-30)) for path in paths], weights[own]))
        return result

    def covers(self, shortest: float, longest: float) -> bool:
        """A power law across a wide gap between periods would cut off the spectrum's peak."""
        periods = sorted(own.imt.period for own in self.curves if own.imt)
        gaps = (pair for pair in pairwise(periods) if pair[0] < longest and pair[1] > shortest)
        close = all(high <= max(_WIDEST_GAP * low, _AFTER_PGA) for low, high in gaps)
        return bool(self.model) or (
            len(periods) > 1 and close and max(periods[0], PGA_PERIOD) <= shortest and periods[-1] >= longest
        )

    def target(self, im: float, shortest: float, longest: float, kind: str) -> Target:
        """The uniform hazard spectrum through `im`, or the conditional mean spectrum, between two periods."""
        assert self.imt
        periods = np.geomspace(shortest, longest, 2 + int(np.log(longest / shortest) / _TARGET_STEP))
        periods = np.union1d(periods, np.clip(self.imt.period, shortest, longest))
        if not self.around:
            if kind == "cms":
                raise InputError(
                    "a conditional mean spectrum needs the earthquakes behind the curve.",
                    'Give sources, or set target = "uhs".',
                )
            own = sorted(
                ((max(c.imt.period, PGA_PERIOD), c.curve) for c in self.curves if c.imt), key=lambda pair: pair[0]
            )
            first = max(index for index, (period, _) in enumerate(own) if period <= shortest)
            last = min(index for index, (period, _) in enumerate(own) if period >= longest)
            known, curves = zip(*own[first : last + 1], strict=True)
            periods = np.union1d(periods, np.clip(known, shortest, longest))
            return Target(periods, Target(np.array(known), self._uniform(im, curves)).at(periods))
        conditional = self.around.conditional_spectrum(im, periods)
        spectrum = conditional.median if kind == "cms" else self._uniform(im, self._curves_at(periods.tolist()))
        return Target(periods, spectrum, conditional.magnitude, conditional.epsilon)

    def _uniform(self, im: float, curves: Sequence[HazardCurve]) -> Floats:
        rate = float(self.curve.rate(im))
        return np.array([curve.intensity(rate) for curve in curves])


def read_hazard(section: HazardSection, imt: IntensityMeasure | None) -> Hazard:
    site = section.site or SiteSection()
    if not section.sources:
        files = section.curve if isinstance(section.curve, list) else [section.curve] if section.curve else []
        place = None if site.lon is None or site.lat is None else (site.lon, site.lat)
        curves: list[NamedCurve] = []
        for file in files:
            with located(file):
                own = read_hazard_curves(file, years=section.years)
                curves += at_site(own, site.name, place) if section.site else own
        if len(files) > 1 and not all(own.imt for own in curves):
            raise InputError(
                "one of the files does not say which intensity measure it is for.", "Give that file alone."
            )
        if imt:
            of_measure([own for own in curves if own.site == curves[0].site], imt)
        return Hazard(imt, curves)
    model = read_hazard_model(section)
    if not imt:
        raise InputError("no intensity measure is set.", 'Set imt, such as "PGA" or "SA(1.0)".', place="hazard.imt")
    for branch in (
        branch for branch in model.branches if max([imt.period, *(section.periods or ())]) > branch.periods[1]
    ):
        raise InputError(
            f"{branch.name} ends at a period of {branch.periods[1]:g} s.", "Use shorter periods, or another model."
        )
    if section.sites:
        sites = read_sites(section.sites)
        check_hazard(section, model, len(sites))
        return Hazard(imt, model=model, sites=sites)
    if site.lon is None or site.lat is None or site.vs30 is None:
        raise InputError(
            "the site needs lon, lat and vs30.",
            "Write site = { lon = -70.6, lat = -33.5, vs30 = 600 }.",
            place="hazard.site",
        )
    return Hazard(imt, model=model, sites=[Site(lon=site.lon, lat=site.lat, vs30=site.vs30, name=site.name or "site")])


def read_hazard_model(section: HazardSection) -> HazardModel:
    sources = read_sources(section.sources) if isinstance(section.sources, Path) else section.sources or []
    check_sources(sources, None)
    integration = Integration(**{name: getattr(section, name) for name in Integration.model_fields})
    with located(None, "hazard.models"):
        models = {region: chosen_models(given) for region, given in section.models.items()}
        return HazardModel(sources, models, integration)


def chosen_models(given: str | Mapping[str, float]) -> Mapping[Choice, float]:
    return {_model(name): weight for name, weight in ({given: 1.0} if isinstance(given, str) else given).items()}


def _model(name: str) -> Choice:
    """A built-in model's name as it is; for "file.py:Class", an instance. That runs the file."""
    file, _, attribute = name.rpartition(":")
    if not file:
        return name
    remedy = f"The file must define a class {attribute} that takes no arguments."
    model: Choice = load(Path(file), attribute, remedy, instance=True)
    return model
