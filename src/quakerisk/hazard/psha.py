"""Probabilistic seismic hazard analysis (Poulos et al. 2017, Eq. 7)."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, nearest, warn
from quakerisk.core.settings import Settings
from quakerisk.hazard import sphere
from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.exceedance_kernel import WIDEST, fill_exceedance
from quakerisk.hazard.limits import check_division, check_tally
from quakerisk.hazard.logic_tree import Branch, Models, branches_of
from quakerisk.hazard.models.base import Earthquakes
from quakerisk.hazard.ruptures import Floating, Rectangles, ruptures_of
from quakerisk.hazard.ruptures_kernel import NEAR, RHYPO, RJB, RRUP, Tally
from quakerisk.hazard.sites import Site
from quakerisk.hazard.sources import Source

LEVELS = np.array([float(f"{level:.3g}") for level in np.geomspace(0.001, 10, 81)])  # g
METRICS = {"rrup": RRUP, "rjb": RJB, "rhypo": RHYPO}
_NODE_STEP = 0.025
_WITHOUT_SCATTER = 4.0  # times finer: nothing then smooths the steps of the discretisation
_OVERHANG = 1000.0  # km by which a hypocentre may lie beyond its rupture's nearest point
_TALLIED, _AT_ONCE = 8_000_000, 4096  # numbers held for a batch of sites; earthquakes whose chances are held
_DESIGN_RATE, _NOTICEABLE = 1 / 475, 0.05
_IMPLAUSIBLE = 5.0  # g
_MOST_PATHS = 100_000


class Integration(Settings):
    """How far, and how finely, hazard is summed."""

    truncation: float = Field(default=3.0, ge=0, le=1000)
    """Standard deviations at which ground motion is cut off; 0 leaves the median alone."""
    tails: Literal["both", "upper"] = "both"
    """Which tails are cut."""
    max_distance: float = Field(default=500.0, gt=0, le=3000)
    """Ruptures further than this, in km, are left out."""
    magnitude_step: float = Field(default=0.1, ge=0.005, le=0.5)
    """Width of the magnitude bins."""
    refinement: float = Field(default=1.0, ge=0.5, le=8)
    """Makes every spatial step this many times finer, to check convergence."""

    @property
    def cuts(self) -> tuple[float, float]:
        upper = min(self.truncation, WIDEST)
        return (-WIDEST if self.tails == "upper" and upper else -upper), upper


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """Annual rates of exceedance `by_branch`, site, period and level. A branch has only its own region's sources."""

    branches: Sequence[Branch]
    periods: Floats
    levels: Floats
    by_branch: Floats

    @cached_property
    def mean(self) -> Floats:
        """By site, period and level."""
        return np.tensordot([branch.weight for branch in self.branches], self.by_branch, axes=1)

    def curve(self, site: int = 0, period: int = 0) -> HazardCurve:
        """The mean curve for a site and a period, by their positions, as far as its rates are positive."""
        rates = np.minimum.accumulate(self.mean[site, period])
        if np.count_nonzero(rates) < 2:
            raise InputError(
                "no source shakes the site at these levels.", "Check lon and lat, their order, and max_distance."
            )
        return HazardCurve(self.levels[rates > 0], rates[rates > 0])

    def fractiles(self, fractions: Sequence[float]) -> Floats:
        """By fraction, site, period and level: the lowest rate that paths of this total weight do not exceed."""
        regions = defaultdict(list)
        for index, branch in enumerate(self.branches):
            regions[branch.region].append(index)
        if math.prod(map(len, regions.values())) > _MOST_PATHS:
            raise InputError(
                f"the logic tree has over {_MOST_PATHS:,} paths.", "Use fewer models, or ask for no fractiles."
            )
        paths = np.array(list(product(*regions.values())))
        weights = np.array([branch.weight for branch in self.branches])[paths].prod(axis=1)
        by_site = (self.by_branch[:, site][paths].sum(axis=1) for site in range(self.by_branch.shape[1]))
        return np.stack(
            [np.quantile(rates, fractions, axis=0, weights=weights, method="inverted_cdf") for rates in by_site], axis=1
        )


@dataclass(frozen=True, eq=False)
class SiteRates:
    """Rates by branch, site, period and level; and the part of the first period's that is `outside` a model's range."""

    rates: Floats
    outside: Floats


class HazardModel:
    """Sources, with ground-motion models by tectonic region: a name, a model of your own, or weights for several."""

    def __init__(self, sources: Sequence[Source], models: Models, integration: Integration | None = None) -> None:
        self.sources, self.branches = list(sources), branches_of(models)
        self.integration = settings = integration or Integration()
        regions = dict.fromkeys(source.region for source in sources)
        for region in (region for region in regions if region not in models):
            match = nearest(region, set(models) - set(regions))
            raise InputError(
                f"the region '{region}' has no ground-motion model.",
                f"Is '{match}' meant to be it?" if match else "Add it to models.",
            )
        if idle := [region for region in models if region not in regions]:
            warn(f"no source is in these regions, so their models were not used: {listed(idle)}.")
            self.branches = [branch for branch in self.branches if branch.region in regions]
        refinement = settings.refinement * (1.0 if settings.truncation else _WITHOUT_SCATTER)
        check_division(sources, settings.magnitude_step, refinement)
        self._ruptures = [ruptures_of(source, settings.magnitude_step, refinement) for source in sources]
        self._step = _NODE_STEP / refinement ** (1 if settings.truncation else 2)
        self._distances = NEAR * np.expm1(
            np.arange(0, math.log1p((settings.max_distance + _OVERHANG) / NEAR), self._step)
        )
        for branch in self.branches:
            own = (
                r.classes for source, r in zip(sources, self._ruptures, strict=True) if source.region == branch.region
            )
            check_tally(np.concatenate(list(own)), branch.uses_depth, self._distances.size)

    def curves(
        self,
        sites: Sequence[Site],
        periods: ArrayLike,
        levels: ArrayLike = LEVELS,
        *,
        quiet: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> HazardCurves:
        """At periods in s, where 0 is PGA, and at rising levels in g. Unless `quiet`, it warns of models' ranges."""
        periods, levels = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (periods, levels))
        if not ((periods >= 0).all() and levels[0] > 0 and (np.diff(levels) > 0).all()):
            raise InputError(
                "the periods or the levels are out of range.", "Give periods from 0, and positive, rising levels."
            )
        return self._curves_of(self._rates(sites, periods, levels, progress), sites, periods, levels, quiet=quiet)

    def _rates(
        self, sites: Sequence[Site], periods: Floats, levels: Floats, progress: Callable[[int, int], None] | None = None
    ) -> SiteRates:
        rates, outside = (
            np.zeros((len(self.branches), len(sites), periods.size, levels.size)),
            np.zeros((len(self.branches), len(sites), levels.size)),
        )
        alike = defaultdict(list)
        for index, branch in enumerate(self.branches):
            alike[branch.region, branch.model.distance, branch.uses_depth].append(index)
        finished = 0
        for indices in alike.values():
            first = self.branches[indices[0]]
            ruptures = [
                own for source, own in zip(self.sources, self._ruptures, strict=True) if source.region == first.region
            ]
            for members, earthquakes, tallies in self._tallies(ruptures, first, sites):
                for index in indices:
                    own, outside[index, members] = self._sum(
                        self.branches[index], earthquakes, tallies, periods, levels
                    )
                    rates[index, members] = own
                finished += len(members)
                if progress and len(sites) > 1:
                    progress(finished, len(alike) * len(sites))
        return SiteRates(rates, outside)

    def _curves_of(
        self, found: SiteRates, sites: Sequence[Site], periods: Floats, levels: Floats, *, quiet: bool = False
    ) -> HazardCurves:
        curves = HazardCurves(self.branches, periods, levels, found.rates)
        if not quiet:
            self._warn_of_ranges(curves, found.outside, sites)
        return curves

    def earthquakes(self, site: Site) -> Iterator[tuple[Source, Branch, Earthquakes, Floats]]:
        """For each source and each of its models, the earthquakes around a site, with their weighted annual rates."""
        for source, ruptures in zip(self.sources, self._ruptures, strict=True):
            for branch in (branch for branch in self.branches if branch.region == source.region):
                for _, earthquakes, tallies in self._tallies([ruptures], branch, [site]):
                    yield source, branch, earthquakes, branch.weight * tallies[0]

    def _tallies(
        self, ruptures: Sequence[Rectangles | Floating], branch: Branch, sites: Sequence[Site]
    ) -> Iterator[tuple[list[int], Earthquakes, Floats]]:
        """Batches of sites on one ground, the earthquakes that reach any of them, and their rates by site."""
        keys = np.concatenate([own.classes for own in ruptures]).round(6) * [1, branch.uses_depth, 1]
        classes, inverse = np.unique(keys, axis=0, return_inverse=True)
        rows = np.split(inverse.ravel(), np.cumsum([len(own.classes) for own in ruptures])[:-1])
        farthest, size = self.integration.max_distance, max(_TALLIED // (len(classes) * self._distances.size), 1)
        by_ground = defaultdict(list)
        for index, site in enumerate(sites):
            by_ground[site.vs30].append(index)
        for vs30, members in (
            (vs30, own[at : at + size]) for vs30, own in by_ground.items() for at in range(0, len(own), size)
        ):
            tallies = np.zeros((len(members), len(classes), self._distances.size))
            for rates, index in zip(tallies, members, strict=True):
                place = sphere.unit_vectors([sites[index].lon, sites[index].lat])
                for own, own_rows in zip(ruptures, rows, strict=True):
                    if own.reaches(place, farthest):
                        own.add(place, own_rows, Tally(rates, self._step, METRICS[branch.model.distance], farthest))
            kind, node = np.nonzero(tallies.any(axis=0))
            if kind.size:
                magnitude, depth, rake = classes[kind].T
                yield members, Earthquakes(magnitude, self._distances[node], depth, rake, vs30), tallies[:, kind, node]

    def _sum(
        self, branch: Branch, earthquakes: Earthquakes, tallies: Floats, periods: Floats, levels: Floats
    ) -> tuple[Floats, Floats]:
        """Rates by site, period and level; and the part of the first period's that is beyond the model's range."""
        rates, outside = np.zeros((len(tallies), periods.size, levels.size)), np.zeros((len(tallies), levels.size))
        beyond, chances = branch.outside(earthquakes), np.empty((_AT_ONCE, levels.size))
        for index, period in enumerate(periods.tolist()):
            mean, sigma = branch.predict(earthquakes, period)
            for part in (slice(at, at + _AT_ONCE) for at in range(0, mean.size, _AT_ONCE)):
                own = chances[: mean[part].size]
                fill_exceedance(mean[part], sigma[part], np.log(levels), *self.integration.cuts, own)
                rates[:, index] += tallies[:, part] @ own
                if index == 0:
                    outside += (tallies[:, part] * beyond[part]) @ own
        return rates, outside

    def _warn_of_ranges(self, curves: HazardCurves, outside: Floats, sites: Sequence[Site]) -> None:
        total = curves.mean[:, 0]
        design = np.abs(np.log(np.maximum(total, 1e-300) / _DESIGN_RATE)).argmin(axis=1)
        at_design = np.arange(len(sites)), design
        if quiet := [site.name for site, rates in zip(sites, total, strict=True) if not rates.any()]:
            warn(f"no source shakes these sites at these levels: {listed(quiet)}. Check lon and lat, and max_distance.")
        places, farthest = sphere.unit_vectors([(site.lon, site.lat) for site in sites]), self.integration.max_distance
        unfelt = (
            source.name
            for source, own in zip(self.sources, self._ruptures, strict=True)
            if not any(own.reaches(place, farthest) for place in places)
        )
        if names := listed(unfelt):
            warn(f"these sources are beyond max_distance, {farthest:g} km, and were left out: {names}.")
        if (total[:, curves.levels >= _IMPLAUSIBLE] > _DESIGN_RATE).any():
            warn(
                f"{_IMPLAUSIBLE:g} g is exceeded more often than once in 475 years, which no real site sees. "
                "Check the sources' rates, and that a model of your own gives g."
            )
        for branch, beyond in zip(self.branches, outside, strict=True):
            limits, share = branch.limits, branch.weight * beyond[at_design] / np.maximum(total[at_design], 1e-300)
            if share.max() > _NOTICEABLE:
                span = "magnitudes of {:g} to {:g} within {:g} km".format(*limits["magnitude"], limits["distance"][1])
                warn(
                    f"{branch.name} is meant for {span}. "
                    f"Up to {share.max():.0%} of the hazard nearest to 475 years comes from beyond that."
                )
            low, high = limits.get("vs30", (0, math.inf))
            if any(not low <= site.vs30 <= high for site in sites):
                warn(f"{branch.name} is meant for a Vs30 of {low:g} to {high:g} m/s, and a site is outside that.")
            if ((curves.periods > 0) & (curves.periods < branch.periods[0])).any():
                warn(
                    f"{branch.name} starts at {branch.periods[0]:g} s. "
                    "Shorter periods are interpolated towards PGA, at 0.01 s."
                )
