"""Each kind of shaking as fields to be drawn: their weights, and the moments of the shaking at each asset."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, warn
from quakerisk.hazard.catalogue import Catalogue
from quakerisk.hazard.logic_tree import Branch
from quakerisk.hazard.models.base import Earthquakes
from quakerisk.hazard.patches import Surfaces
from quakerisk.hazard.psha import METRICS
from quakerisk.hazard.rupture_choices import Footprint
from quakerisk.region.shaking import ground
from quakerisk.region.shaking import medians_kernel as kernels
from quakerisk.region.shaking.kinds import Mapped, Scenario
from quakerisk.region.shaking.scatter import DEFAULT_SHARE, Scatter

_SCENARIO_STEP, _CATALOGUE_STEP = 0.005, 0.08  # in the logarithm of Vs30
_FAINTEST, _STRONGEST = -50.0, math.log(20)  # logarithms of g
_REACH = 5.0  # standard deviations


@dataclass(frozen=True, eq=False)
class OfEarthquake:
    """One earthquake's `moments` by branch, period, moment and asset, and the branch of each field."""

    moments: Floats
    branch: Integers

    def of_assets(self, which: Integers) -> Self:
        return replace(self, moments=np.ascontiguousarray(self.moments[..., which], dtype=np.float32))

    def bounds(self) -> Floats:
        """By period, the least and the greatest logarithm of shaking that matter."""
        return _bounds(self.moments.transpose(2, 1, 0, 3))

    def fill(self, first: int, sites: Integers, between: Floats, within: Floats, shaking: Floats) -> None:
        """The fields from `first`, by period, asset and field."""
        branches = self.branch[first : first + between.shape[1]]
        for branch in np.unique(branches):
            own = shaking if branch == branches[0] else np.empty_like(shaking)
            for period, moments in enumerate(self.moments[branch]):
                kernels.fill_from_moments(moments, sites, between[period], within[period], own[period])
            if own is not shaking:
                columns = np.flatnonzero(branches == branch)
                shaking[..., columns] = own[..., columns]


@dataclass(frozen=True, eq=False)
class Events:
    """What every part of a portfolio shares of a catalogue."""

    ruptures: kernels.Ruptures
    attenuation: kernels.Attenuation


@dataclass(frozen=True, eq=False)
class OfEvents:
    events: Events
    assets: kernels.Assets

    def of_assets(self, which: Integers) -> Self:
        places, node, beyond = self.assets
        return replace(self, assets=kernels.Assets(places[:, which].copy(), node[which], beyond[which]))

    @property
    def moments(self) -> Floats:
        return self.events.attenuation.moments

    def bounds(self) -> Floats:
        return _bounds(self.moments.reshape(-1, 1, *self.moments.shape[3:]).T)

    def fill(self, first: int, sites: Integers, between: Floats, within: Floats, shaking: Floats) -> None:
        events, size = self.events, between.shape[1]
        positions, moments = np.empty((size, kernels.TILE), np.float32), np.empty((3, size), np.float32)
        room = kernels.Room(np.empty((4, kernels.TILE)), positions, moments)
        kernels.fill_from_events(
            events.ruptures, events.attenuation, self.assets, sites, first, between, within, room, shaking
        )


def _bounds(moments: Floats) -> Floats:
    reach = _REACH * np.hypot(moments[1], moments[2])
    return np.column_stack([(moments[0] - reach).min(axis=(1, 2)), (moments[0] + reach).max(axis=(1, 2))])


def of_map(shaking: Mapped, order: Integers, scatter: Scatter | None) -> Floats:
    """Moments by branch, period, moment and asset."""
    if not (shaking.ln_median < _STRONGEST).all():
        raise InputError("the shaking at an asset is missing, or above 20 g.", "Give the logarithm of the median in g.")
    sigma = np.broadcast_to(np.nan if shaking.dispersion is None else shaking.dispersion, shaking.ln_median.shape)
    if scatter and not scatter.dispersion and not ((sigma >= 0) & (sigma < 5)).all():
        raise InputError(
            "the map does not give the uncertainty of its shaking at every asset.",
            "Give the scatter a dispersion, or use the median shaking.",
        )
    mean = np.maximum(shaking.ln_median[:, order], _FAINTEST)
    return ground.moments(mean, sigma[:, order], DEFAULT_SHARE, scatter).transpose(1, 0, 2)[None]


def of_scenario(
    shaking: Scenario, places: Floats, vs30: Floats, periods: Sequence[float], scatter: Scatter | None
) -> Floats:
    """The same for a rupture, from its models at each asset's own distance."""
    rupture, soils, room = shaking.rupture, ground.Soils.of(vs30, _SCENARIO_STEP), np.empty((4, vs30.size))
    magnitude, depth, rake = (np.full(vs30.size, own) for own in (rupture.magnitude, rupture.depth, rupture.rake))
    by_branch = []
    for branch in shaking.branches:
        ruptures = _ruptures(rupture.surface(), [branch], np.zeros(1, dtype=int), np.zeros(1, dtype=int))
        kernels.fill_distances(ruptures, 0, np.ascontiguousarray(places.T), 0, vs30.size, room)
        earthquakes = Earthquakes(magnitude, room[1], depth, rake, math.nan)
        by_branch.append(ground.at_sites(branch, earthquakes, soils, periods, scatter))
        ground.warn_of_sites(branch, vs30, periods)
        if outside := np.count_nonzero(branch.outside(earthquakes)):
            warn(f"{ground.span(branch)} The rupture is beyond that for {outside:,} of {vs30.size:,} assets.")
    return np.array(by_branch)


def of_events(
    catalogue: Catalogue, places: Floats, vs30: Floats, periods: Sequence[float], scatter: Scatter | None
) -> OfEvents:
    """Each model is tabulated over distance and Vs30, for each magnitude, depth and rake that its events have."""
    if catalogue.footprint.nearest(places).max() > Footprint.blur:
        raise InputError("the catalogue was drawn for assets at other places.", "Draw one for this portfolio.")
    uses_depth = np.array([branch.uses_depth for branch in catalogue.branches])[catalogue.branch]
    keys = np.column_stack([catalogue.branch, catalogue.magnitude, catalogue.depth * uses_depth, catalogue.rake])
    kinds, rows = np.unique(keys.round(6), axis=0, return_inverse=True)
    farthest, soils = catalogue.integration.max_distance, ground.Soils.of(vs30, _CATALOGUE_STEP)
    overhang = np.linalg.norm(catalogue.surfaces.patches, axis=2).sum(axis=1).max()  # of a hypocentre
    nodes = np.arange(2 + ((1 + farthest + overhang) ** 0.25 - 1) * kernels.NODES_PER_ROOT)
    distances = (1 + nodes / kernels.NODES_PER_ROOT) ** 4 - 1
    tables = np.empty((len(kinds), soils.nodes.size, distances.size, len(periods), 3), dtype=np.float32)
    for index in np.unique(catalogue.branch):
        branch, own = catalogue.branches[index], kinds[:, 0] == index
        magnitude, depth, rake = np.repeat(kinds[own, 1:], distances.size, axis=0).T
        for node, speed in enumerate(soils.nodes.tolist()):
            earthquakes = Earthquakes(magnitude, np.tile(distances, own.sum()), depth, rake, speed)
            moments = ground.predict(branch, earthquakes, periods, scatter)
            tables[own, node] = moments.transpose(2, 0, 1).reshape(-1, *tables.shape[2:])
        ground.warn_of_sites(branch, vs30, periods)
    events = Events(
        _ruptures(catalogue.surfaces, catalogue.branches, catalogue.branch, rows.ravel()),
        kernels.Attenuation(tables, _truncation(*catalogue.integration.cuts), float(farthest)),
    )
    return OfEvents(events, kernels.Assets(places.T, soils.node, soils.beyond))


def _ruptures(surfaces: Surfaces, branches: Sequence[Branch], branch: Integers, rows: Integers) -> kernels.Ruptures:
    metrics = np.array([METRICS[own.model.distance] for own in branches])[branch]
    arrays = surfaces.frames, surfaces.depths, surfaces.starts, surfaces.patches, metrics, rows
    return kernels.Ruptures(*map(np.ascontiguousarray, arrays))


def _truncation(lower: float, upper: float) -> Floats:
    """The values of a truncated normal variable with the same ranks as standard normal ones."""
    steps = np.arange(2 * kernels.WIDEST * kernels.STEPS_PER_SIGMA + 2) / kernels.STEPS_PER_SIGMA - kernels.WIDEST
    return np.asarray(
        np.clip(ndtri(ndtr(lower) + ndtr(steps) * (ndtr(upper) - ndtr(lower))), lower, upper), dtype=np.float32
    )
